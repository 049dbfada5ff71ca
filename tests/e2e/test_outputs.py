"""SWIFT's habits: the initial snapshot, selections, units, the XDMF file and the logs' columns."""

import re
from xml.etree import ElementTree

import gases
import h5py
import numpy as np
import pytest
from folders import assert_same_run, gas, run, snapshots, statistics, time_of

SMALL_CELLS = {"Scheduler:cell_particles": 40}


@pytest.mark.parametrize(("first", "times"), [(0, [0, 0.01]), (0.004, [0, 0.004, 0.01])])
def test_the_initial_snapshot(troupe, write_case, first, times):
    case = write_case(params={"Snapshots:initial": 1, "Snapshots:time_first": first})
    troupe(*run())
    assert [time_of(case / name) for name in snapshots(case)] == pytest.approx(times)


def test_an_output_list_chooses_selections(troupe, write_case):
    keys = {
        "select_output_on": 1,
        "select_output": "select.yml",
        "output_list_on": 1,
        "output_list": "times.txt",
    }
    case = write_case(params={f"Snapshots:{key}": value for key, value in keys.items()})
    (case / "select.yml").write_text(
        "Default:\n  Pressures_Gas: off\nSmall:\n  Standard_Gas: off\n  ParticleIDs_Gas: on\n"
    )
    (case / "times.txt").write_text("# Time, Select Output\n0, Snipshot\n")
    assert "Snipshot" in troupe(*run(), status=2).stderr
    (case / "times.txt").write_text("# Time, Select Output\n0, Small\n")
    troupe(*run(nodes=2))
    assert set(gas(case / "snap_0000.hdf5")) == {"ParticleIDs"}
    assert {"Pressures", "Densities"} & set(gas(case / "snap_0001.hdf5")) == {"Densities"}


def test_snapshot_units(troupe, write_case):
    units = {
        f"Snapshots:Unit{name}_in_cgs": size
        for name, size in (("Mass", 2), ("Length", 8), ("Velocity", 32))
    }
    plain, scaled = (
        write_case(**gases.uniform(6, params={"SPH:scheme": "sphenix", **more}), folder=name)
        for name, more in (("a", {}), ("b", units))
    )
    for case in (plain, scaled):
        troupe(*run(), cwd=case)
    sizes = {
        "Coordinates": 8,
        "Masses": 2,
        "InternalEnergies": 32**2,
        "Densities": 2 / 8**3,
        "VelocityDivergences": 4,
    }
    for name, size in sizes.items():
        np.testing.assert_allclose(
            gas(scaled / "snap_0001.hdf5")[name] * size,
            gas(plain / "snap_0001.hdf5")[name],
            rtol=1e-12,
        )
    assert time_of(scaled / "snap_0001.hdf5") == pytest.approx(4e-3)


@pytest.mark.parametrize("layout", ["swift", "gadget"])
def test_the_xmf_file_lists_each_snapshot_once(troupe, write_case, layout):
    keys = {"basename": "a<b&c", "delta_time": 0.004, "format": layout}
    case = write_case(params={f"Snapshots:{key}": value for key, value in keys.items()})
    troupe(*run("--steps", 1))
    troupe(*run("--restart", "--steps", 3, "-P", "Restarts:enable:0"))
    troupe(*run("--restart"))
    series = ElementTree.parse(case / "a<b&c.xmf")
    assert [float(time.get("Value")) for time in series.iter("Time")] == pytest.approx(
        [0, 0.004, 0.008, 0.01]
    )
    for item in series.iter("DataItem"):
        name, dataset = item.text.split(":")
        with h5py.File(case / name) as file:
            assert file[dataset].shape == tuple(map(int, item.get("Dimensions").split()))
            assert isinstance(file.get(dataset, getlink=True), h5py.HardLink)


def test_logs_in_swifts_columns(troupe, write_case):
    own, swift = (
        write_case(**gases.uniform(6, params={"Statistics:format": name}), folder=name)
        for name in ("troupe", "swift")
    )
    troupe(*run(), cwd=own)
    troupe(*run("--steps", 2), cwd=swift)
    troupe(*run("--restart"), cwd=swift)
    ours, theirs = (np.loadtxt(case / "statistics.txt") for case in (own, swift))
    assert theirs.shape == (5, 40)
    np.testing.assert_equal(
        theirs[:, [1, 4, 13, 14, *range(21, 27)]], np.delete(ours, 4, 1)[:, :10]
    )
    state = gas(swift / "snap_0001.hdf5")
    assert theirs[-1, 17:21] == pytest.approx(
        state["Masses"] @ np.c_[state["Entropies"], state["Coordinates"]]
    )
    ours, theirs = (np.loadtxt(case / "timesteps.txt") for case in (own, swift))
    assert theirs.shape[1] == 15
    np.testing.assert_equal(theirs[:, [0, 1, 4, 7]], ours[:, :4])


def test_rows_have_the_time_step_and_the_time_left(troupe, write_case):
    write_case()
    assert re.search(r"step +2 .* ms  dt 2.500e-03  0:00:\d\d remaining", troupe(*run()).stdout)


@pytest.mark.sanitize
@pytest.mark.parametrize("key", ["compression:0", "compression:3", "format:gadget"])
def test_a_single_file_does_not_depend_on_who_writes_it(troupe, write_case, key):
    cases = [
        write_case(params={**SMALL_CELLS, "Scheduler:repartition_every": 2}, folder=name)
        for name in "ab"
    ]
    for case, nodes in zip(cases, (1, 3), strict=True):
        troupe(*run("-P", f"Snapshots:{key}", nodes=nodes), cwd=case)
    assert_same_run(*cases)
    assert (cases[0] / "snap_0001.hdf5").read_bytes() == (cases[1] / "snap_0001.hdf5").read_bytes()


def test_each_part_indexes_only_its_own_cells(troupe, write_case):
    case = write_case(params={**SMALL_CELLS, "Snapshots:distributed": 1})
    troupe(*run(nodes=3))
    for name in ("snap_0001.hdf5", "snap_0001.1.hdf5"):
        with h5py.File(case / name) as file:
            positions = file["PartType0/Coordinates"][:]
            tables = [
                file[f"Cells/{table}/PartType0"][:]
                for table in ("OffsetsInFile", "Counts", "MinPositions", "MaxPositions")
            ]
        assert tables[1].sum() == len(positions)
        for first, count, low, high in zip(*tables, strict=True):
            rows = positions[first : first + count]
            np.testing.assert_allclose([rows.min(0), rows.max(0)], [low, high], atol=1e-8)


OPEN = {"InitialConditions:periodic": 0}


@pytest.mark.parametrize(
    ("params", "shift", "speed", "stream"),
    [
        (OPEN, -0.5, 0, "stderr"),
        (OPEN, 0.5, 0, "stderr"),
        (OPEN, 0, 50, "stdout"),
        (OPEN, 0, 0, None),
        (OPEN | {"Snapshots:format": "gadget"}, -0.5, 0, None),
    ],
)
def test_a_run_says_once_that_yt_would_miss_particles(
    troupe, write_case, params, shift, speed, stream
):
    positions = (np.indices((4, 4, 4)).reshape(3, -1).T + 0.5) / 4 + [0, 0, shift]
    params = params | {"Snapshots:delta_time": 0.005}
    write_case(positions, params=params, Velocities=np.full(positions.shape, float(speed)))
    result = troupe(*run())
    for name in ("stdout", "stderr"):
        assert getattr(result, name).count("For yt, set Snapshots:format") == (name == stream)


def test_angular_momentum_about_the_centre_of_mass(troupe, write_case):
    """It does not see where the gas is, or how fast it passes."""
    cloud = gases.unequal(side=6, params={"InitialConditions:periodic": 0})
    x, v, m = cloud["positions"], cloud["Velocities"], cloud["Masses"]
    moved = {"positions": x + np.array([30, -20, 10]), "Velocities": v + np.array([1, 2, -3])}
    case = write_case(**cloud | moved)
    troupe(*run())
    table = statistics(case)
    assert list(table)[8:] == ["Lx", "Ly", "Lz", "Lx_cm", "Ly_cm", "Lz_cm"]
    spin = m @ np.cross(x - np.average(x, 0, m), v)
    for axis, expected in zip("xyz", spin, strict=True):
        assert table[f"L{axis}_cm"] == pytest.approx(expected, rel=1e-4)
        assert abs(table[f"L{axis}"]).min() > 1000 * abs(expected)


def test_a_restart_keeps_the_columns_of_an_earlier_release(troupe, write_case):
    whole, old = (write_case(**gases.uniform(5), folder=name) for name in ("whole", "old"))
    troupe(*run(), cwd=whole)
    troupe(*run("--steps", 2), cwd=old)
    np.savetxt(old / "statistics.txt", np.loadtxt(old / "statistics.txt")[:, :11])
    troupe(*run("--restart"), cwd=old)
    expected = np.loadtxt(whole / "statistics.txt")[:, :11]
    np.testing.assert_equal(np.loadtxt(old / "statistics.txt"), expected)
