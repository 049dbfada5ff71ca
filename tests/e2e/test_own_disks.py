"""Nodes that find other files under the same names, as on disks of their own."""

import shutil

import h5py
import pytest
import yaml
from folders import run

PARAMS = {"Scheduler:cell_particles": 60}


@pytest.fixture
def disks(write_case):
    return [write_case(end=1e-4, params=PARAMS, folder=name) for name in "01"]


@pytest.fixture
def run_apart(troupe, binary):
    env = {"LD_PRELOAD": str(binary.with_name("libown_disk.so"))}
    return lambda *options, status=0: troupe(*run(*options, nodes=2), env=env, status=status)


@pytest.mark.parametrize("tail", [0, 8])
def test_a_stale_draft_is_not_taken_for_the_shared_one(troupe, write_case, disks, run_apart, tail):
    """It has the very bytes that are due, and may end in an earlier draft's mark."""
    alone = write_case(end=1e-4, params=PARAMS, folder="alone")
    troupe(*run(), cwd=alone)
    right = (alone / "snap_0001.hdf5").read_bytes()
    stale = disks[1] / "snap_0001.hdf5.partial"
    stale.write_bytes(right + b"m" * tail)
    run_apart()
    assert (disks[0] / "snap_0001.hdf5").read_bytes() == right
    assert stale.read_bytes() == right + b"m" * tail


def test_a_stale_part_is_not_joined_to_a_new_snapshot(disks, run_apart, tmp_path):
    keys = ("-P", "Snapshots:distributed:1", "-P", f"Restarts:subdir:{tmp_path}/restart")
    run_apart(*keys, "--steps=1")
    shutil.copy(disks[1] / "snap_0000.1.hdf5", disks[0] / "snap_0001.1.hdf5")
    run_apart(*keys, "--restart")
    assert not (disks[0] / "snap_0001.1.hdf5").exists()
    assert (disks[1] / "snap_0001.1.hdf5").exists()


@pytest.mark.parametrize(("dataset", "row"), [("Masses", 999), ("Coordinates", 0)])
def test_copies_of_the_input_must_have_the_same_particles(disks, run_apart, dataset, row):
    with h5py.File(disks[1] / "ic.hdf5", "a") as file:
        file.attrs["Note"] = "other bytes"
    run_apart("--dry-run")
    with h5py.File(disks[1] / "ic.hdf5", "a") as file:
        file["PartType0"][dataset][row] *= 1.001
    assert "different copies of ic.hdf5" in run_apart(status=2).stderr
    assert not list(disks[0].glob("snap_*"))


@pytest.mark.parametrize(
    ("key", "texts"),
    [
        ("output_list", ["# Time\n2e-5\n", "# Time\n3e-5\n"]),
        ("select_output", [yaml.dump({"Default": {"Masses_Gas": on}}) for on in ("on", "off")]),
    ],
)
def test_copies_of_the_files_that_choose_outputs_must_agree(disks, run_apart, key, texts):
    keys = ("-P", f"Snapshots:{key}_on:1", "-P", f"Snapshots:{key}:choice", "--dry-run")
    for disk in disks:
        (disk / "choice").write_text(texts[0])
    run_apart(*keys)
    (disks[1] / "choice").write_text(texts[1])
    assert "node 1 sees another copy of choice" in run_apart(*keys, status=2).stderr
