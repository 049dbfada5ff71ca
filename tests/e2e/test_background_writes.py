"""Files reach the disk behind the steps, and count as written only when they have."""

import itertools

import numpy as np
import pytest
from conftest import HANG_SECONDS
from folders import (
    ALWAYS,
    ENDLESS,
    assert_same_run,
    assert_same_snapshot,
    gas,
    manifests,
    read_until,
    run,
    snapshots,
)

PARAMS = {"Scheduler:cell_particles": 100, "Snapshots:delta_time": 0.005}
PARTS = ("-P", "Snapshots:distributed:1")
PACKED = ("-P", "Snapshots:compression:1")


@pytest.fixture
def spoiled(binary):
    def environment(name, node=None):
        env = {"LD_PRELOAD": str(binary.with_name("libbad_sync.so")), "BAD_SYNC": name}
        return env if node is None else {**env, "BAD_SYNC_NODE": str(node)}

    return environment


@pytest.mark.parametrize(("nodes", "is_mended"), [(1, True), (2, True), (2, False)])
def test_steps_go_on_while_a_snapshot_waits(troupe, write_case, spoiled, nodes, is_mended):
    case = write_case()
    (case / "hold").touch()
    env = spoiled("snap_0000.hdf5.partial", nodes - 1)
    process = troupe.start(*run(*ENDLESS, nodes=nodes), env=env)
    assert "step      9" in next(x for x in process.stdout if "wrote" in x or "step      9" in x)
    assert snapshots(case) == []
    if is_mended:
        (case / "mended").touch()
    (case / "hold").unlink()
    if is_mended:
        read_until(process, "wrote snap_0000.hdf5")
        assert snapshots(case) == ["snap_0000.hdf5"]
        return
    output, errors = process.communicate(timeout=HANG_SECONDS)
    assert process.returncode == 1 and "wrote" not in output
    assert errors.count("cannot write snap_0000.hdf5: Input/output error") == 1
    assert list(case.glob("snap*")) == []


@pytest.mark.parametrize(
    ("name", "nodes", "options"),
    [
        ("snap_0001.hdf5", 1, ()),
        ("snap_0001.hdf5", 2, PACKED),
        ("snap_0001.1.hdf5", 2, PARTS),
        ("snap_0002.hdf5", 2, PARTS),
        ("restart/checkpoint_000003.1.cells", 2, ()),
        ("restart/checkpoint_000003.manifest", 1, ()),
    ],
)
def test_a_failed_sync_loses_nothing(troupe, write_case, spoiled, name, nodes, options):
    """The restart gives every snapshot, so no checkpoint has claimed the one that failed."""
    whole, case = (write_case(params=PARAMS, folder=folder) for folder in "ab")
    troupe(*run(), cwd=whole)
    command = run(*ALWAYS, *options, nodes=nodes)
    result = troupe(*command, cwd=case, env=spoiled(f"{name}.partial"), status=1)
    assert result.stderr.count(f"cannot write {name}: Input/output error") == 1, result.stderr
    stem = name.split(".")[0]
    assert list(case.glob(f"{stem}*")) == list(case.rglob("*.partial")) == []
    assert stem not in result.stdout
    assert result.stdout.count("wrote snap_") == len(snapshots(case))
    if "checkpoint" in name:
        assert "wrote checkpoint 3" not in result.stdout
        assert [path.stem[-1] for path in manifests(case)] == ["1", "2"]
    troupe(*run("--restart"), cwd=case)
    assert_same_run(case, whole)


def test_a_snapshot_outlasts_a_failure_to_list_it(troupe, write_case, spoiled):
    case = write_case()
    result = troupe(*run(*PARTS, nodes=2), env=spoiled("snap.xmf"), status=1)
    assert "cannot write snap.xmf" in result.stderr and "wrote snap_0000.hdf5" in result.stdout
    assert len(list(case.glob("snap*"))) == 3


@pytest.mark.parametrize(
    ("action", "name"),
    [("snapshot", "snap_0001.hdf5"), ("checkpoint", "manifest"), ("stop", "manifest")],
)
def test_a_request_whose_file_fails_is_not_served(troupe, write_case, spoiled, action, name):
    write_case()
    process = troupe.start(*run(*ENDLESS), env=spoiled(f"{name}.partial"))
    read_until(process, "step      2")
    assert "the run has failed" in troupe("ctl", action, status=1).stderr
    output, _ = process.communicate(timeout=HANG_SECONDS)
    assert process.returncode == 1 and "stopped early" not in output


def test_many_parts_and_waves_give_the_same_snapshot(troupe, write_case):
    """Enough cells for several in a task, and enough rows for a chunk that spans two waves."""
    positions = np.random.default_rng(1).random((70_000, 2))
    paths = []
    for options, nodes in itertools.product([(), PACKED], [1, 2]):
        case = write_case(
            positions, params={"Scheduler:cell_particles": 30}, folder=f"{len(paths)}"
        )
        troupe(*run("--steps", 0, *options, nodes=nodes, threads=2), cwd=case)
        paths.append(case / "snap_0000.hdf5")
    assert np.array_equal(gas(paths[0])["Coordinates"][:, :2], positions)
    assert_same_snapshot(paths[2], paths[0])
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert paths[2].read_bytes() == paths[3].read_bytes()
