"""diff, plot, --follow and output selections, with collisionless particles and with cosmology."""

import re
import shutil
import subprocess

import h5py
import mixtures
import numpy as np
import pytest
from mixtures import A_BEGIN, COUNTS, by_id, run_mixture, write_mixture
from test_monitoring import wait_for

GADGET = {"Snapshots:format": "gadget"}


def test_diff_compares_every_type_and_field(troupe, tmp_path):
    path, copy = run_mixture(troupe, "."), tmp_path / "copy.hdf5"
    assert f"Identical: {sum(COUNTS)} particles" in troupe("diff", path, path).stdout
    names = ("Potentials", "Coordinates", "Velocities", "Masses", "Softenings", "Potentials")
    for kind, name in enumerate(names):
        shutil.copy(path, copy)
        with h5py.File(copy, "r+") as file:
            file[f"PartType{kind}/{name}"][3] += 1
        rows = troupe("diff", path, copy, status=1).stdout.splitlines()[1:-1]
        assert [row.split()[:2] for row in rows] == [[f"PartType{kind}/" * (kind > 0) + name, "1"]]


def test_diff_without_gas_and_of_a_missing_type(troupe):
    two, one = (run_mixture(troupe, str(len(types)), types=types) for types in ((1, 4), (1,)))
    assert f"Identical: {COUNTS[1]} particles" in troupe("diff", one, one).stdout
    assert (
        f"PartType4/ParticleIDs: {COUNTS[4]} only in" in troupe("diff", two, one, status=1).stdout
    )


def test_diff_joins_the_parts_of_every_type(troupe):
    cells = {"Scheduler:cell_particles": 100}
    whole = run_mixture(troupe, "whole", cells)
    joined = run_mixture(troupe, "parts", cells | {"Snapshots:distributed": 1}, "--nodes", 3)
    for path in (joined, joined.with_suffix(".1.hdf5")):
        assert f"Identical: {sum(COUNTS)} particles" in troupe("diff", whole, path).stdout


@pytest.mark.parametrize(
    "keys", [{}, {"Snapshots:distributed": 1}, {"Snapshots:compression": 1}], ids=str
)
def test_groups_have_swifts_names_too(troupe, keys):
    names = {0: "Gas", 1: "DM", 2: "DMBackground", 4: "Stars", 5: "BH"}
    keys = keys | {"Scheduler:cell_particles": 100}
    with h5py.File(run_mixture(troupe, ".", keys, "--nodes", 2, types=tuple(names))) as file:
        assert "SinkParticles" not in list(file)
        for kind, name in names.items():
            assert file[f"{name}Particles"] == file[f"PartType{kind}"]


def picture(troupe, *arguments):
    troupe("plot", *arguments, "--pixels", 64)
    return (troupe.folder / "plot.png").read_bytes()


def test_plot_chooses_types(troupe):
    path = run_mixture(troupe, "all")
    pictures = {kind: picture(troupe, path, "--type", kind) for kind in ("gas", "dm", "1,4", "all")}
    assert len(set(pictures.values())) == len(pictures)
    assert picture(troupe, path) == pictures["gas"]
    dark = run_mixture(troupe, "dark", types=(1, 4))
    assert picture(troupe, dark) == pictures["1,4"]
    troupe("plot", dark, "--axis", "r", "--centre", "densest")
    for options, cause in (
        ("--type gas", "no gas"),
        ("--type 2", "no particles of that type"),
        ("--type 1,6", "--type"),
        ("--field temperature", "only gas"),
    ):
        assert cause in troupe("plot", dark, *options.split(), status=2).stderr


@pytest.mark.parametrize("layout", [{}, GADGET], ids=["swift", "gadget"])
def test_a_cosmological_snapshot_is_valid_input(troupe, layout):
    first = run_mixture(troupe, "first", comoving=True)
    source = run_mixture(troupe, "source", layout, comoving=True)
    again = run_mixture(
        troupe, "again", {"InitialConditions:file_name": str(source)}, comoving=True
    )
    physical = by_id(first, "InternalEnergies", 0) / A_BEGIN**2
    np.testing.assert_allclose(physical, mixtures.ENERGY, rtol=1e-6)
    common = [(name, k) for name in ("Coordinates", "Velocities", "Masses") for k in range(6)]
    for name, kind in [*common, ("InternalEnergies", 0)]:
        np.testing.assert_allclose(by_id(again, name, kind), by_id(first, name, kind), rtol=1e-6)


def test_both_layouts_give_the_same_picture(troupe):
    paths = [
        run_mixture(troupe, str(k), layout, comoving=True) for k, layout in enumerate(({}, GADGET))
    ]
    for options in (
        "-f temperature --min 23000 --max 24000",
        "-f pressure",
        "-f vx --at 300",
        "-t all",
        "-t dm -f potential",
    ):
        swift, gadget = (picture(troupe, path, *options.split()) for path in paths)
        assert swift == gadget, options


def test_the_history_shows_potential_energy(troupe, tmp_path):
    path = run_mixture(troupe, ".", {"ConstantPotential:g_cgs": [1e-8, 0, 0]}, "-g").with_name(
        "statistics.txt"
    )
    np.savetxt(tmp_path / "short.txt", np.loadtxt(path)[:, :11])
    assert picture(troupe, path) != picture(troupe, "short.txt")


def test_the_monitor_shows_the_redshift_and_the_age(troupe, tmp_path):
    write_mixture(tmp_path, {"TimeIntegration:dt_max": 1e-9}, comoving=True)
    run = troupe.start("run", "params.yml", "-t", 1, stdout=subprocess.DEVNULL)
    wait_for(lambda: (tmp_path / "snap_0000.hdf5").exists() or run.poll() is not None)
    shown = re.search(r"z (\S+)   time (\S+) of", troupe("monitor", ".", "--once").stdout)
    troupe("ctl", ".", "stop")
    with h5py.File(tmp_path / "snap_0000.hdf5") as file:
        expected = [3, file["Header"].attrs["Time"][0]]
    assert [float(number) for number in shown.groups()] == pytest.approx(expected, rel=1e-3)


def test_follow_a_star_through_the_expansion(troupe, tmp_path):
    write_mixture(tmp_path, comoving=True)
    star = mixtures.IDS[mixtures.TYPES == 4][0]
    lines = troupe("run", "params.yml", "-t", 1, "--follow", star).stdout.splitlines()
    last = dict(re.findall(r"(\S+)=(\S+)", [line for line in lines if "follow" in line][-1]))
    with h5py.File(tmp_path / "snap_0001.hdf5") as file:
        assert float(last["time"]) == pytest.approx(file["Header"].attrs["Time"][0])
        assert float(last["redshift"]) == pytest.approx(file["Header"].attrs["Redshift"][0])
    assert last["type"] == "4"
    position = by_id(tmp_path / "snap_0001.hdf5", "Coordinates", 4)[0]
    assert [float(x) for x in last["x"].split(",")] == pytest.approx(position)


def test_a_selection_for_each_type(troupe, tmp_path):
    lines = ("Masses_DM: off", "Standard_Stars: off", "Potentials_BH: off", "Masess_Sink: off")
    (tmp_path / "select.yml").write_text("Default:\n" + "".join(f"  {line}\n" for line in lines))
    write_mixture(
        tmp_path, {"Snapshots:select_output_on": 1, "Snapshots:select_output": "select.yml"}
    )
    assert "Masess_Sink" in troupe("run", "params.yml", "-t", 1).stderr
    with h5py.File(tmp_path / "snap_0001.hdf5") as file:
        has = [{"Masses", "Potentials"} & set(file.get(f"PartType{k}", ())) for k in range(6)]
    both = {"Masses", "Potentials"}
    assert has == [both, {"Potentials"}, both, both, set(), {"Masses"}]
    assert f"{sum(COUNTS) - COUNTS[4]} particles" in troupe("diff", *["snap_0001.hdf5"] * 2).stdout
