"""Forms of input whose handling takes a whole run to see. tests/sph has the readers' own tests."""

import h5py
import numpy as np
import pytest
from folders import assert_same_run, contents, gas, run

COUNT = 1000


def with_one(value, others):
    values = np.array(np.broadcast_to(others, (COUNT, *np.shape(value))))
    values[-1] = value
    return values


@pytest.mark.parametrize("nodes", [1, 3])
@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"ParticleIDs": with_one(17, np.arange(1, COUNT + 1))}, ["ID", "17"]),
        ({"Masses": with_one(0.0, 1e-3)}, ["Masses", "999"]),
        ({"InternalEnergy": with_one(-1.0, 1.5)}, ["InternalEnergy", "999"]),
        ({"Velocities": with_one([0, np.nan, 0], 0.0)}, ["Velocities", "999"]),
        ({"Masses": np.ones(COUNT - 1)}, ["Masses"]),
    ],
    ids=["repeated ID", "no mass", "negative energy", "NaN", "short dataset"],
)
def test_bad_input_is_named_once_and_nothing_is_written(troupe, write_case, fields, words, nodes):
    case = write_case(params={"Snapshots:subdir": "out"}, **fields)
    before = contents(case)
    errors = troupe(*run("--overwrite", nodes=nodes), status=2).stderr
    assert errors.count("troupe:") == 1
    assert all(word in errors for word in ["ic.hdf5", *words]), errors
    assert contents(case) == before


@pytest.mark.parametrize("setting", ["format:swift", "format:gadget", "distributed:1"])
def test_a_snapshot_is_input(troupe, write_case, setting):
    first = write_case(folder="first é")
    troupe(*run("-P", f"Snapshots:{setting}", nodes=2), cwd=first)
    source = "../first é/snap_0001.hdf5"
    second = write_case(folder="second", params={"InitialConditions:file_name": source})
    troupe(*run("--steps", 0, "-P", f"Snapshots:{setting}"), cwd=second)
    old, new = gas(second / source), gas(second / "snap_0000.hdf5")
    for name in ("ParticleIDs", "Coordinates", "Velocities", "Masses", "InternalEnergy"):
        assert new[name] == pytest.approx(old[name], rel=2**-23), name
    assert new["Density"] == pytest.approx(old["Density"], rel=1e-3)


def test_entropy_becomes_energy_once(troupe, write_case):
    entropy = np.linspace(1, 2, COUNT)
    whole, pieces = (
        write_case(folder=name, box=2, Masses=0.04, InternalEnergy=entropy) for name in "ab"
    )
    for case in (whole, pieces):
        with h5py.File(case / "ic.hdf5", "a") as file:
            file["Header"].attrs["Flag_Entropy_ICs"] = 1
    troupe(*run(), cwd=whole)
    start = gas(whole / "snap_0000.hdf5")
    assert start["InternalEnergy"] == pytest.approx(
        1.5 * entropy * start["Density"] ** (2 / 3), 1e-5
    )
    troupe(*run("--steps", 0, nodes=2), cwd=pieces)
    troupe(*run("--restart"), cwd=pieces)
    assert_same_run(pieces, whole)


def test_particles_without_ids_are_numbered_alike_on_any_nodes(troupe, write_case):
    clean, bare = write_case(folder="a"), write_case(folder="b", ParticleIDs=None)
    troupe(*run(), cwd=clean)
    troupe(*run(nodes=3), cwd=bare)
    assert_same_run(bare, clean)


def test_a_temperature_stands_in_for_energies(troupe, write_case):
    params = {"SPH:initial_temperature": 100, "SPH:H_mass_fraction": 1}
    case = write_case(end=1e-8, params=params, InternalEnergy=None)
    troupe(*run("--steps", 0))
    neutral_hydrogen = 1.5 * 1.380649e-16 * 100 / 1.672622e-24
    assert gas(case / "snap_0000.hdf5")["InternalEnergy"] == pytest.approx(neutral_hydrogen, 1e-5)


def test_other_particle_types_get_one_warning(troupe, write_case):
    case = write_case()
    with h5py.File(case / "ic.hdf5", "a") as file:
        file["PartType1/Coordinates"] = np.zeros((5, 3))
        for name in ("NumPart_ThisFile", "NumPart_Total"):
            file["Header"].attrs[name] = [COUNT, 5, 0, 0, 0, 0]
    errors = troupe(*run("--steps", 0, nodes=3)).stderr
    assert errors.count("warning") == errors.count("skip") == 1, errors
    assert len(gas(case / "snap_0000.hdf5")["Masses"]) == COUNT


def test_one_column_of_velocities_must_be_zeros(troupe, write_case):
    write_case(Velocities=np.zeros(1000))
    troupe("run", "params.yml", "-t", 1, "--steps", 1)
    write_case(Velocities=np.arange(1000.0), folder="moving")
    assert "1 columns" in troupe("run", "params.yml", cwd="moving", status=2).stderr


def test_two_equal_sides_in_three_stated_dimensions_are_a_cube(troupe, write_case):
    with h5py.File(write_case(box=2) / "ic.hdf5", "r+") as file:
        file["Header"].attrs["BoxSize"] = [2.0, 2.0]
    assert "2 x 2 x 2" in troupe("run", "params.yml", "--dry-run").stdout
