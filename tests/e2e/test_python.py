"""A run from Python is the command's run, and bad use leaves it as it was."""

import os
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml
from runs import read_snapshot
from scripts import bits, hot_spot, last_bits, plane, sections

pytestmark = pytest.mark.filterwarnings("error")


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*"))


def problem(troupe, name, count):
    troupe("ic", name, "case", "--particles", count)
    return Path("case/params.yml")


@pytest.mark.parametrize(("name", "count"), [("sedov", 1000), ("evrard", 300), ("zeldovich", 200)])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_looking_changes_nothing_that_the_command_writes(package, troupe, name, count):
    params = problem(troupe, name, count)
    shutil.copytree("case", "command")
    troupe("run", "params.yml", "--threads", 1, cwd="command")
    with package.Simulation(params, folder="case", threads=2) as sim:
        for time in np.linspace(sim.time, sim.end, 9)[:-1] * 1.0001:
            sim.advance(time)
            assert sim.time == time and sim.statistics["mass"] > 0
            assert all(len(values) for values in sim.gas.values())
        sim.write_snapshot("look.hdf5")
        assert bits(read_snapshot("look.hdf5")) == bits(sim.gas)
        sim.advance()
        last, statistics = dict(sim.gas), sim.statistics

    assert files_in("case") == files_in("command")
    for snapshot in Path("command").glob("snap_*.hdf5"):
        troupe("diff", snapshot, Path("case", snapshot.name))
    for log in ("statistics.txt", "used_parameters.yml"):
        assert Path("case", log).read_text() == Path("command", log).read_text()
    written = read_snapshot(max(Path("command").glob("snap_*.hdf5")))
    for field in set(last) & set(written):
        assert np.array_equal(last[field], written[field]), field
    row = np.loadtxt("command/statistics.txt")[-1]
    assert list(statistics.values()) == pytest.approx(row, rel=1e-8, abs=1e-300)


def test_a_checkpoint_of_either_restarts_in_the_other(package, troupe):
    params = problem(troupe, "sedov", 1000)
    straight = last_bits(package.Simulation(params))
    troupe("run", "params.yml", "--steps", 7, cwd="case")
    with package.Simulation(params, folder="case", restart=True) as sim:
        assert sim.step == 7
        pause = 0.6123 * sim.end
        sim.advance(pause)
        sim.checkpoint()
        seen = bits(sim.gas)
    with package.Simulation(params, folder="case", restart=True) as sim:
        assert (sim.time, bits(sim.gas)) == (pause, seen)
    troupe("run", "params.yml", "--restart", "--nodes", 2, cwd="case")
    assert bits(read_snapshot("case/snap_0001.hdf5")) == straight


def test_without_a_folder_it_writes_only_what_is_asked(package):
    params = sections(Restarts={"onexit": True})
    straight = last_bits(package.Simulation(params, **hot_spot()))
    assert not files_in(".")
    with package.Simulation(params, **hot_spot()) as sim:
        sim.advance(0.03)
        sim.checkpoint()
    saved = files_in(".")
    assert all(name.startswith("restart") for name in saved)

    with package.Simulation(params, **plane()) as other:
        with pytest.raises(package.Error, match="another run's checkpoints"):
            other.checkpoint()
        other.advance(0.01)
    assert files_in(".") == saved
    params["InitialConditions"] = {"periodic": 1}
    assert last_bits(package.Simulation(params, restart=True)) == straight
    with package.Simulation(params, overwrite=True, **plane()) as other:
        other.checkpoint()
    with package.Simulation(params, restart=True) as sim:
        assert len(sim.gas["Masses"]) == 144


def test_a_folder_keeps_its_place_and_is_not_overwritten_unasked(package, troupe):
    with package.Simulation(sections(), folder="runs/a b", **hot_spot()) as sim:
        with pytest.raises(package.Error, match="another run is using"):
            package.Simulation(sections(), folder="runs/a b", **plane())
        os.chdir("runs")
        sim.advance(0.03)
        sim.checkpoint()
        shutil.copytree("a b", "../copy")
        sim.advance()
        last = bits(sim.gas)
    assert [path.name for path in Path().iterdir()] == ["a b"]
    troupe("run", "used_parameters.yml", "--restart", cwd="copy")
    assert (
        bits(read_snapshot("a b/snap_0001.hdf5"))
        == bits(read_snapshot("../copy/snap_0001.hdf5"))
        == last
    )
    with pytest.raises(package.Error, match="earlier run"):
        package.Simulation(sections(), folder="a b", **plane())
    package.Simulation(sections(), folder="a b", overwrite=True, **plane()).close()
    assert not list(Path().rglob("*.hdf5"))


def test_a_request_to_stop_is_an_exception(package):
    params = sections(Restarts={"stop_steps": 1})
    with package.Simulation(params, folder=".", **hot_spot()) as sim:
        Path("restart").mkdir()
        Path("restart/stop").touch()
        with pytest.raises(package.Stopped):
            sim.advance()
        assert sim.step == 1 and list(Path("restart").glob("*.manifest"))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_arrays_and_a_dict_give_what_files_do(package, troupe):
    params = problem(troupe, "evrard", 300)
    with h5py.File("case/ic.hdf5") as file:
        gas = {name: data[:] for name, data in file["PartType0"].items()}
        box = file["Header"].attrs["BoxSize"]
    gas["Coordinates"] = np.asfortranarray(gas["Coordinates"])
    gas["ParticleIDs"] = list(map(int, gas["ParticleIDs"]))
    given = yaml.safe_load(params.read_text())
    del given["InitialConditions"]["file_name"]
    sim = package.Simulation(given, particles={"gas": gas}, box=box)
    gas["Coordinates"][:] = 0
    assert last_bits(sim) == last_bits(package.Simulation(params))


def test_types_come_in_the_order_of_their_ids(package):
    rng = np.random.default_rng(1)
    ids = rng.permutation(150).astype("u8") + np.uint64(2**63)
    x, masses = rng.random((150, 3)), rng.uniform(1, 2, 150).astype("f4")
    parts = {"gas": slice(100), "stars": slice(100, 120), 1: slice(120, 150)}
    particles = {
        kind: {"Coordinates": x[part], "Masses": masses[part], "ParticleIDs": ids[part]}
        for kind, part in parts.items()
    }
    particles["gas"]["InternalEnergies"] = 1
    softenings = {"max_physical_DM_softening": 0.1, "max_physical_baryon_softening": 0.1}
    params = sections(Physics={"self_gravity": True}, Gravity={"eta": 0.025, **softenings})
    with package.Simulation(params, particles=particles) as sim:
        assert list(sim.particles) == [0, 1, 4] and "stars" in sim.particles
        for kind, part in parts.items():
            order = np.argsort(ids[part])
            for name, values in (("ParticleIDs", ids), ("Coordinates", x), ("Masses", masses)):
                assert np.array_equal(sim.particles[kind][name], values[part][order])
        assert sim.particles[5]["Velocities"].shape == (0, 3)
        assert "Densities" not in sim.particles["dark_matter"]
        sim.particles["stars"]["Velocities"] = 2
        assert sim.statistics["px"] == pytest.approx(2 * masses[100:120].sum())


def test_what_is_read_can_be_set_and_can_start_a_run(package):
    with package.Simulation(sections(), **hot_spot()) as sim:
        sim.advance(0.03)
        energies, heat = sim.gas["InternalEnergies"], sim.statistics["internal"]
        with pytest.raises(ValueError, match="read-only"):
            energies[0] = 1
        sim.gas["InternalEnergies"] = 2 * energies
        assert sim.gas["InternalEnergies"] == pytest.approx(2 * energies, rel=1e-6)
        assert sim.statistics["internal"] == pytest.approx(2 * heat, rel=1e-6)
        params = sections(InitialConditions={"dimension": 2})
        with package.Simulation(params, particles=sim.particles, box=1) as copy:
            assert copy.gas["Densities"] == pytest.approx(sim.gas["Densities"], rel=1e-3)


def test_bad_calls_leave_the_run_as_it_was(package):
    straight = last_bits(package.Simulation(sections(), **hot_spot()))
    sim = package.Simulation(sections(), **hot_spot())
    sim.advance(0.03)
    gas, ones = sim.gas, np.ones(400)
    Path("file").touch()
    assign = gas.__setitem__
    for call, arguments, cause in [
        (assign, ("Masses", ones[1:]), "needs 400 x 1 values .* not 399 x 1"),
        (assign, ("Velocities", ones), "needs 400 x 3"),
        (assign, ("Velocities", np.ones((3, 400))), "not 3 x 400"),
        (assign, ("Velocities", np.ones((400, 3, 1))), r"shape \(400, 3, 1\)"),
        (assign, ("Masses", np.r_[ones[1:], np.nan]), "ID 400 is nan"),
        (assign, ("Masses", -ones), "must be positive"),
        (assign, ("Masses", ["heavy"] * 400), "real numbers"),
        (assign, ("Masses", 1j * ones), "real numbers"),
        (assign, ("Masses", None), "real numbers"),
        (assign, ("Masses", np.ma.masked_less(np.arange(400), 1)), "masked"),
        (assign, ("Densities", ones), "cannot be set"),
        (assign, ("ParticleIDs", ones), "cannot be set"),
        (assign, ("Mass", ones), "no field 'Mass'"),
        (gas.__getitem__, ("Heat",), "no field 'Heat' .* Densities"),
        (gas.__getitem__, (0,), "no field 0"),
        (sim.particles.__getitem__, (6,), "no particle type 6"),
        (sim.statistics.__getitem__, ("heat",), "no statistic 'heat'"),
        (sim.advance, (0.01,), "already at 0.03"),
        (sim.advance, (1,), "ends at 0.1"),
        (sim.advance, (np.nan,), "must be a number"),
        (sim.advance, ("soon",), "must be a number"),
        (sim.write_snapshot, ("file/snap.hdf5",), "cannot write file/snap.hdf5"),
        (sim.write_snapshot, (".",), "name of a file"),
        (sim.write_snapshot, ("a\0b",), "zero byte"),
        (sim.add_source, ("drag",), "callable"),
        (sim.add_source, (0,), "needs a function"),
        (sim.add_source, (print, -1), "above 0"),
        (sim.add_source, (print, 1e-12), "dt_min"),
        (sim.remove_source, (print,), "no such source"),
    ]:
        with pytest.raises(package.Error, match=cause):
            call(*arguments)
    assert last_bits(sim) == straight

    sim.close()
    reads = (lambda: sim.time, lambda: sim.gas, lambda: sim.statistics, lambda: gas["Densities"])
    for call in (*reads, sim.advance, sim.checkpoint, lambda: assign("Masses", ones)):
        with pytest.raises(package.Error, match="closed"):
            call()


@pytest.mark.parametrize(
    ("params", "arguments", "cause"),
    [
        (sections(Snapshots={"basenme": "a"}), plane(), "did you mean basename"),
        (sections(Snapshot={"basename": "a"}), plane(), "did you mean Snapshots"),
        (sections(), {**plane(), "overrides": {"SPH": {"heat": 1}}}, "SPH:heat"),
        (sections(Snapshots=1), plane(), "section Snapshots must be a dict"),
        (sections(end="late"), plane(), "time_end"),
        (sections(), {}, "file_name is missing"),
        ("absent.yml", {}, "absent.yml"),
        (None, {}, "must be text"),
        (sections(), plane(Masses=-1), "Masses of particle 0 .* positive"),
        (sections(), plane(Masses=np.ones(3)), "Masses needs 144 x 1 values, not 3 x 1"),
        (sections(), plane(Velocities=np.ones(144)), "Velocities needs 144 x 2"),
        (sections(), plane(Velocities=np.nan), "NaN"),
        (sections(), plane(Heat=1), "no field 'Heat'"),
        (sections(), plane(InternalEnergy=1), "twice"),
        (sections(), plane(ParticleIDs=1), "ID 1 is repeated"),
        (sections(), plane(ParticleIDs=np.arange(144) - 1), "whole numbers"),
        (sections(), {"particles": {"gas": {"Coordinates": [0.5]}}}, "Masses is missing"),
        (sections(), {"particles": {"gas": {"Masses": 1}}}, "no Coordinates"),
        (sections(), {"particles": {"dust": {}}}, "no particle type 'dust'"),
        (sections(), {"particles": {}}, "no gas"),
        (sections(), {**plane(), "box": -1}, "box"),
        (sections(), {**plane(), "threads": 0}, "threads"),
        (sections(InitialConditions={"periodic": 1}), {"restart": True}, "no checkpoint"),
    ],
)
def test_bad_arguments_are_named(package, params, arguments, cause):
    with pytest.raises(package.Error, match=cause):
        package.Simulation(params, **arguments)


def test_a_files_unknown_key_gets_the_commands_warning(package, troupe, write_case):
    write_case(params={"SPH:heat": 1})
    (expected,) = re.findall("warning: (.*)", troupe("run", "params.yml", "--dry-run").stderr)
    with pytest.warns(package.RunWarning) as heard:
        package.Simulation("params.yml").close()
    assert [(str(each.message), each.filename) for each in heard] == [(expected, __file__)]
    with pytest.raises(package.RunWarning):
        package.Simulation("params.yml", folder=".")
    assert not Path(".troupe.lock").exists()


def test_a_run_that_has_failed_says_so(package):
    with package.Simulation(sections(), **plane()) as sim:
        with pytest.raises(package.Error, match="dt_min"):
            sim.gas["InternalEnergies"] = 1e18
        with pytest.raises(package.Error, match="can only be closed"):
            sim.advance()
