"""troupe run --dry-run: what it plans, and that the size of the run does not matter to it."""

import re
import resource

import h5py
import numpy as np
import pytest
from folders import contents, run, snapshots

UNITS = {"kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12}


def plan_of(printed):
    count, size, unit = re.search(r"Snapshots: (\d+) of about (\S+) (\w+) each", printed).groups()
    return {
        "particles": int(re.search(r"(\d+) particles", printed)[1]),
        "memory": 1e6 * int(re.search(r"Memory: about (\d+) MB on each node", printed)[1]),
        "snapshots": int(count),
        "size": float(size) * UNITS[unit],
        "rows": int(re.search(r"Statistics: (\d+) rows", printed)[1]),
    }


@pytest.fixture
def capped(troupe):
    """Plans with 2 GB of address space."""

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))

    if troupe("--version", preexec_fn=cap, status=None).returncode != 0:
        pytest.skip("a sanitizer needs more address space")
    return lambda **layout: troupe(*run("--dry-run", **layout), preexec_fn=cap).stdout


@pytest.mark.parametrize(
    "params",
    [
        {"Snapshots:delta_time": 4e-5},
        {"Snapshots:time_first": 5e-5, "Snapshots:derivatives": 1},
    ],
)
def test_the_plan_is_what_the_run_writes(troupe, write_case, params):
    case = write_case(end=1e-4, params={"InitialConditions:replicate": 2, **params})
    before = contents(case)
    plan = plan_of(troupe(*run("--dry-run")).stdout)
    assert contents(case) == before
    troupe(*run())
    assert plan["snapshots"] == len(snapshots(case))
    assert plan["rows"] == len(np.loadtxt(case / "statistics.txt"))
    assert plan["size"] == pytest.approx((case / "snap_0000.hdf5").stat().st_size, rel=0.1)


def test_billions_of_replicas(write_case, capped):
    write_case(params={"InitialConditions:replicate": 160})
    alone, shared = plan_of(capped()), plan_of(capped(nodes=2))
    assert alone["particles"] == 4_096_000_000
    assert 150 < alone["memory"] / alone["particles"] < 300
    assert shared["memory"] == pytest.approx(alone["memory"] / 2, rel=1e-3)


def test_billions_in_a_file(write_case, capped):
    """The file is sparse, and all of its particles are at the origin."""
    case = write_case(params={"SPH:initial_temperature": 1})
    with h5py.File(case / "ic.hdf5", "w") as file:
        file.create_group("Header").attrs.update(BoxSize=1.0, MassTable=[1.0, 0, 0, 0, 0, 0])
        for name in ("Coordinates", "Velocities"):
            file.create_dataset(f"PartType0/{name}", (4 * 10**9, 3), "f4")[-1] = 0
    printed = capped()
    (case / "ic.hdf5").unlink()
    assert plan_of(printed)["particles"] == 4 * 10**9
    assert "Checked: only 0.052% of it" in printed
