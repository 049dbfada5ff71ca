"""Lost nodes, full disks and too little memory end a run with a message, and lose nothing."""

import os
import re
import resource
import shlex
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import HANG_SECONDS
from folders import ALWAYS, ENDLESS, assert_same_run, children, contents, manifests, read_until, run
from sandbox import Sandbox, is_alive, need

MEGABYTE = 1 << 20


def limit(kind, size):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (size, size))}


@pytest.mark.parametrize("victim", [0, 2])
def test_a_killed_node_is_named_by_the_others(troupe, write_case, victim):
    write_case()
    process = troupe.start(*run(*ENDLESS, "-P", "TimeIntegration:dt_max:1", nodes=3))
    read_until(process, "step      2")
    nodes = children(process)
    os.kill(nodes[victim], signal.SIGKILL)
    _, errors = process.communicate(timeout=30)
    assert process.returncode == 1
    assert errors.count(f"lost node {victim}") == 1, errors
    assert not any(map(is_alive, nodes))


@pytest.mark.slow
def test_a_cut_link_is_named(binary, write_case):
    case = write_case()
    with Sandbox() as sandbox:
        tcp = {"UCX_TLS": "tcp", "UCX_NET_DEVICES": "lo"}
        process = sandbox.start(binary, *run(*ENDLESS, nodes=2), cwd=case, env=tcp)
        read_until(process, "step      2")
        sandbox.run("ip", "link", "set", "lo", "down")
        output, _ = process.communicate(timeout=30)
        assert process.returncode == 1
        assert "lost node 0" in output
        assert "lost node 1" in output
        assert sandbox.inmates() == []


@pytest.mark.parametrize(
    ("size", "options", "path"),
    [
        (500, (), "used_parameters.yml"),
        (20_000, (), "snap_0001.hdf5"),
        (20_000, ("-P", "Snapshots:distributed:1"), "snap_0001.0.hdf5"),
        (20_000, ALWAYS, "restart/checkpoint_000002.0.cells"),
        (4_000, ("-P", "Statistics:delta_time:1e-5"), "statistics.txt"),
    ],
)
def test_a_failed_write_spares_what_was_there(troupe, write_case, size, options, path):
    whole, case = write_case(folder="a"), write_case(folder="b")
    troupe(*run(), cwd=whole)
    troupe(*run("--steps", 1), cwd=case)
    before = contents(case)
    small = limit(resource.RLIMIT_FSIZE, size)
    nodes = 2 if size > 10_000 else 1
    errors = troupe(*run("--restart", *options, nodes=nodes), cwd=case, status=1, **small).stderr
    assert errors.count(f"cannot write {path}: File too large") == 1, errors
    changed = {name for name, _ in set(contents(case).items()) ^ set(before.items())}
    assert changed <= {"timesteps.txt", "statistics.txt", "used_parameters.yml", "monitor.json"}
    troupe(*run("--restart"), cwd=case)
    assert_same_run(case, whole)


@pytest.fixture
def mounted(binary, tmp_path):
    """Runs a shell script in tmp_path with mounts of its own. `troupe` is a command there."""
    need("unshare", "mount")
    if subprocess.run(["unshare", "--mount", "true"], check=False).returncode != 0:
        pytest.skip("this user cannot make a mount namespace")
    prelude = f'troupe() {{ {shlex.quote(str(binary))} "$@"; }}\n'
    return lambda script: subprocess.run(
        ["unshare", "--mount", "sh", "-ec", prelude + script],
        cwd=tmp_path,
        env={**os.environ, "UCX_NET_DEVICES": "lo"},
        capture_output=True,
        text=True,
        timeout=HANG_SECONDS,
        check=False,
    )


def test_a_full_disk_spares_the_last_checkpoint(troupe, write_case, mounted, tmp_path):
    whole = write_case(folder="whole")
    troupe(*run(), cwd=whole)
    write_case(folder="input")
    result = mounted("""
        mkdir disk && mount -t tmpfs -o size=2m none disk && cp input/* disk && cd disk
        trap 'rm filler; cp -r . ../saved' EXIT
        troupe run params.yml --steps 1
        head -c $((($(stat -f -c '%a * %S' .)) - 40000)) /dev/zero > filler
        troupe run params.yml --restart --nodes 2 -P Restarts:delta_hours:0""")
    assert result.returncode == 1
    assert re.search(r"restart/checkpoint_000002\.\d\.cells: No space left", result.stderr)
    saved = tmp_path / "saved"
    assert len(manifests(saved)) == 1
    assert list(saved.glob("restart/*000002*")) == []
    troupe(*run("--restart"), cwd=saved)
    assert_same_run(saved, whole)


@pytest.mark.parametrize("key", [None, "Snapshots:subdir", "Restarts:subdir"])
def test_an_unwritable_folder_is_found_at_the_start(write_case, mounted, key):
    case = write_case(folder="case")
    (case / "locked").mkdir()
    before = contents(case)
    locked = "case/locked" if key else "case"
    options = f"-P {key}:locked/below" if key else ""
    result = mounted(f"""
        mount --bind -o ro {locked} {locked} && cd case
        troupe run params.yml --nodes 2 {options}""")
    assert result.returncode == 1
    assert result.stderr.count("Read-only file system") == 1
    assert ("locked/below" if key else str(case)) in result.stderr
    assert contents(case) == before


@pytest.mark.parametrize(
    ("make", "cause"),
    [(Path.touch, "Not a directory"), (lambda path: path.symlink_to("gone"), "No such file")],
)
def test_what_is_not_a_folder_is_found_at_the_start(troupe, write_case, make, cause):
    case = write_case()
    make(case / "restart")
    before = contents(case)
    assert f"restart/checkpoint_N: {cause}" in troupe(*run(), status=1).stderr
    assert contents(case) == before


@pytest.mark.parametrize("nodes", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_too_little_memory_gives_a_message(troupe, write_case, nodes):
    if troupe("--version", status=None, **limit(resource.RLIMIT_AS, 1 << 30)).returncode != 0:
        pytest.skip("a sanitizer needs the whole address space")
    write_case(np.random.default_rng(3).random((40_000, 3)))
    size = 16 * MEGABYTE
    while troupe("--version", status=None, **limit(resource.RLIMIT_AS, size)).returncode != 0:
        size += 8 * MEGABYTE
    sized = 0
    while True:
        arguments = run("--overwrite", "--steps", 0, nodes=nodes, threads=2)
        result = troupe(*arguments, status=None, **limit(resource.RLIMIT_AS, size))
        if result.returncode == 0:
            break
        assert result.returncode == 1, f"with {size} bytes: {result.stderr}"
        assert "troupe: " in result.stderr
        assert "signal" not in result.stderr
        sized += bool(re.search(r"out of memory: asked for \d+ bytes", result.stderr))
        size += 3 * MEGABYTE
    assert sized > 0
