"""A busy port, a ZeroMQ without CURVE, a slow disk and few descriptors do the least harm."""

import json
import resource
import socket

import pytest
from folders import run


def preload(binary, name):
    return {"LD_PRELOAD": str(binary.with_name(f"lib{name}.so"))}


def has_finished(case):
    return json.loads((case / "monitor.json").read_text())["last_status"]["state"] == "finished"


def test_a_busy_port_ends_the_run_only_if_the_user_chose_it(troupe, write_case):
    case = write_case()
    with socket.create_server(("127.0.0.1", 0)) as holder:
        command = run("--monitor", f"tcp://127.0.0.1:{holder.getsockname()[1]}")
        assert "already in use" in troupe(*command, status=2).stderr
        (warning,) = troupe(*command, "--optional-monitor").stderr.splitlines()
    assert warning.startswith("troupe: warning:") and "already in use" in warning
    assert has_finished(case)


def test_the_lack_of_curve_ends_the_run_only_if_the_user_chose_a_port(troupe, write_case, binary):
    case = write_case()
    env = preload(binary, "no_curve")
    assert "CURVE" in troupe(*run("--monitor", "tcp://127.0.0.1:7001"), env=env, status=2).stderr
    (warning,) = troupe(*run("--monitor", "tcp://127.0.0.1:*"), env=env).stderr.splitlines()
    assert warning.startswith("troupe: warning:") and "CURVE" in warning
    assert has_finished(case)


def test_the_heartbeats_thread_touches_no_file(troupe, write_case, binary):
    """The packets of so many steps fill the trace's buffer, which the loop records them in."""
    write_case(params={"Scheduler:cell_particles": 30, "TimeIntegration:dt_max": 1e-4})
    command = run("--trace", "trace.json", "--steps", 50, nodes=2)
    calls = set(troupe(*command, env=preload(binary, "file_calls")).stderr.splitlines())
    assert {f"off the loop: {name}" for name in ("mkostemp", "rename", "pwrite")} <= calls
    assert not [call for call in calls if call.startswith("on the loop")]


def open_files(soft, hard):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))}


def test_the_soft_limit_of_open_files_is_raised(troupe, write_case):
    case = write_case()
    assert troupe(*run(nodes=2), **open_files(10, 256)).stderr == ""
    assert has_finished(case)


@pytest.mark.parametrize(
    ("nodes", "limits"),
    [(1, (8, 14, 20, 26)), pytest.param(2, range(8, 72, 3), marks=pytest.mark.slow)],
)
def test_the_hard_limit_of_open_files_is_named(troupe, write_case, nodes, limits):
    write_case()
    named = 0
    for limit in limits:
        result = troupe(*run("--overwrite", nodes=nodes), status=None, **open_files(limit, limit))
        assert result.returncode in (0, 1) and "signal" not in result.stderr, (limit, result)
        assert "open files" in result.stderr or (result.returncode, result.stderr) == (0, "")
        named += f"limit of {limit} open files" in result.stderr
    assert named >= 4
