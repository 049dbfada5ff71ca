"""`troupe doctor`, and what becomes of local nodes when one of them is in trouble."""

import os
import re
import resource
import signal
import time
from pathlib import Path

import pytest
from sandbox import Sandbox, is_alive, wait_until

ENDLESS = ("doctor", "--nodes", 3, "--round-trips", "1e9")
TRANSPORTS = [pytest.param({}, id="memory"), pytest.param({"UCX_TLS": "tcp"}, id="tcp")]


def rows(output):
    return [re.split(r"  +", row.strip()) for row in output.splitlines() if row[3].isdigit()]


def joined_nodes(process):
    assert "have joined" in process.stdout.readline()
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()
    return [int(pid) for pid in children.split()]


def failure(process, nodes):
    """The lines of standard error, once all have exited, which must be within the promised 30 s."""
    stdout, stderr = process.communicate(timeout=30)
    assert process.returncode == 1
    assert not any(map(is_alive, nodes))
    return stderr or stdout


def test_one_node(troupe):
    def restrict():
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        resource.setrlimit(resource.RLIMIT_MEMLOCK, (32768, 32768))

    (row,) = rows(troupe("doctor", preexec_fn=restrict).stdout)
    assert row[:3] == ["0", os.uname().nodename, "1"]
    assert row[3] in ("avx512", "avx2", "portable")
    assert row[4:] == ["32 KiB", "none (one node)", "-", "-"]


@pytest.mark.sanitize
@pytest.mark.parametrize("env", TRANSPORTS)
def test_two_nodes_share_the_cores(troupe, env):
    table = rows(troupe("doctor", "--nodes=2", env=env).stdout)
    assert sum(int(row[2]) for row in table) == max(2, len(os.sched_getaffinity(0)))
    assert [row[5] for row in table] == ["tcp on lo" if env else "shared memory (sysv)"] * 2
    assert all(float(row[6].removesuffix(" us")) > 0 for row in table)


def test_unknown_transport_is_an_error(troupe):
    result = troupe("doctor", "--nodes=2", env={"UCX_TLS": "pigeon"}, status=1)
    assert "see UCX_TLS" in result.stderr


@pytest.mark.parametrize("env", TRANSPORTS)
def test_killed_node_is_named(troupe, env):
    process = troupe.start(*ENDLESS, env=env)
    nodes = joined_nodes(process)
    os.kill(nodes[1], signal.SIGKILL)
    errors = failure(process, nodes)
    assert re.findall(r"lost node (\d)", errors) == ["1"]
    assert f"node 1 (process {nodes[1]}) was killed by signal 9" in errors


@pytest.mark.parametrize("sign", [signal.SIGKILL, signal.SIGTERM])
def test_nodes_end_with_their_parent(troupe, sign):
    process = troupe.start(*ENDLESS)
    nodes = joined_nodes(process)
    process.send_signal(sign)
    wait_until(lambda: not any(map(is_alive, nodes)), "the nodes have ended", 30)


@pytest.mark.slow
@pytest.mark.parametrize("env", TRANSPORTS)
def test_a_pause_is_forgiven_but_silence_is_not(troupe, env):
    process = troupe.start(*ENDLESS, env=env)
    nodes = joined_nodes(process)
    os.kill(nodes[1], signal.SIGSTOP)
    time.sleep(10)
    os.kill(nodes[1], signal.SIGCONT)
    os.kill(nodes[2], signal.SIGSTOP)
    assert set(re.findall(r"lost node (\d)", failure(process, nodes))) == {"2"}


@pytest.mark.launchers
def test_cut_link_ends_all_nodes(binary):
    with Sandbox() as sandbox:
        process = sandbox.start(binary, *ENDLESS, env={"UCX_TLS": "tcp"})
        nodes = joined_nodes(process)
        sandbox.run("ip", "link", "set", "lo", "down")
        assert failure(process, nodes).count("lost node") == 3
        assert not sandbox.inmates()


def test_the_loss_of_the_first_node_is_reported_once(troupe):
    process = troupe.start("doctor", "--nodes", 10, "--round-trips", "1e9")
    nodes = joined_nodes(process)
    os.kill(nodes[0], signal.SIGKILL)
    assert re.findall(r"lost node (\d)", failure(process, nodes)) == ["0"]


def test_ucx_is_told_the_number_of_nodes(troupe, tmp_path):
    log = tmp_path / "ucx.log"
    troupe("doctor", "--nodes=3", env={"UCX_LOG_LEVEL": "debug", "UCX_LOG_FILE": f"{log}.%p"})
    logs = "".join(path.read_text() for path in tmp_path.glob("ucx.log.*"))
    assert re.findall(r"estimated number of endpoints is (\d+)", logs) == ["3"] * 3
