"""troupe relax."""

import re
import shlex

import h5py
import numpy as np
import pytest
from runs import read_snapshot
from test_setups import load, mean

POINT_MASS = {
    "Physics:external_gravity": 1,
    "PhysicalConstants:G": 1,
    "InitialConditions:periodic": 0,
    "PointMassPotential:useabspos": 1,
    "PointMassPotential:position": [0, 0, 0],
    "PointMassPotential:mass": 1,
}


def relax(troupe, *options, output="relaxed.hdf5", **expected):
    return troupe("relax", "params.yml", "-o", output, "-t", 1, *options, **expected)


def particles(troupe, name):
    with h5py.File(troupe.folder / name) as file:
        return load(file)


def run_as_told(troupe, result, *options):
    """Returns the rms speed over the sound speed, for each row of the statistics."""
    command = shlex.split(result.stdout.split("Run it with: troupe")[1])
    troupe(*command, "-t", 1, "--overwrite", *options)
    kinetic, internal = np.loadtxt(troupe.folder / "statistics.txt")[:, 2:4].T
    return np.sqrt(2 * kinetic / (10 / 9 * internal))


def scattered(count, dimension):
    return np.random.default_rng(1).random((count, dimension))


@pytest.mark.parametrize(
    ("dimension", "count"),
    [(1, 30), *(pytest.param(*case, marks=pytest.mark.slow) for case in [(2, 200), (3, 1000)])],
)
def test_random_points_become_a_glass(troupe, write_case, dimension, count):
    write_case(scattered(count, dimension), end=0.5)
    result = relax(troupe)
    assert not result.stderr
    assert {path.name for path in troupe.folder.iterdir()} == {
        "ic.hdf5",
        "params.yml",
        "relaxed.hdf5",
    }
    glass = read_snapshot(troupe.folder / "relaxed.hdf5")
    scatter = glass["Densities"].std() / glass["Densities"].mean()
    assert scatter < 0.02
    assert glass["InternalEnergies"] == pytest.approx(1.5)
    assert not glass["Velocities"].any()
    last_row = re.findall(r"^ +\d+ .*", result.stdout, re.M)[-1].split()
    assert float(last_row[3]) <= 0.005
    assert float(last_row[4]) == pytest.approx(scatter, rel=0.1, abs=1e-3)
    assert run_as_told(troupe, result).max() < 0.02


def test_the_bits_do_not_depend_on_threads_or_vectors(troupe, write_case):
    write_case(scattered(100, 2), params={"Scheduler:cell_particles": 20})
    relax(troupe, "--rounds", 1, "--tolerance", 1)
    relax(troupe, "--rounds", 1, "--tolerance", 1, "-t", 3, "--simd", "portable", output="b.hdf5")
    troupe("diff", "relaxed.hdf5", "b.hdf5")


def test_a_box_keeps_its_flight_and_says_what_it_loses(troupe, write_case):
    noise = np.random.default_rng(2).normal(0, 0.2, (30, 3))
    write_case(scattered(30, 1), Velocities=noise - noise.mean(axis=0) + [3, 0, 1])
    lost = re.search(r"other motion too, of (\S+)", relax(troupe).stderr)[1]
    assert float(lost) == pytest.approx(np.sqrt(noise.var(axis=0).sum() / (5 / 3)), rel=0.03)
    assert np.abs(particles(troupe, "relaxed.hdf5")[2] - [3, 0, 1]).max() < 1e-6


def test_a_driven_box_is_not_stirred(troupe):
    troupe("ic", "driven", ".", "--dimension", 1, "--particles", 30)
    assert not relax(troupe, "--tolerance", 1e-4).stderr


@pytest.mark.slow
def test_the_gas_does_not_cool_meanwhile(troupe, write_case):
    write_case(scattered(30, 1), params={"LambdaCooling:lambda_nH2_cgs": 1e-46})
    relax(troupe, output="plain.hdf5")
    assert "turned off" in relax(troupe, "-PPhysics:cooling:1").stdout
    troupe("diff", "plain.hdf5", "relaxed.hdf5")


def test_what_was_done_to_the_input_is_not_done_again(troupe, write_case):
    changes = {"InitialConditions:replicate": 2, "InitialConditions:shift": [0.3, 0, 0]}
    write_case(scattered(15, 1), params=changes)
    run_as_told(troupe, relax(troupe))
    start, glass = (particles(troupe, name)[1] for name in ("snap_0000.hdf5", "relaxed.hdf5"))
    assert start == pytest.approx(glass)


@pytest.mark.slow
def test_an_atmosphere_settles_into_its_potential(troupe, write_case):
    """Isentropic gas in equilibrium has the same enthalpy plus potential everywhere."""
    line = (np.arange(60)[:, None] + 0.5) / 30 - 1
    params = {**POINT_MASS, "PointMassPotential:softening": 0.5}
    write_case(line, box=2, params=params, InternalEnergy=0.3, Densities=1.0)
    assert "that the input states" in relax(troupe, "--tolerance", 1e-3).stdout
    gas = read_snapshot(troupe.folder / "relaxed.hdf5")
    assert gas["InternalEnergies"] == pytest.approx(0.3 * gas["Densities"] ** (2 / 3), rel=2e-3)
    potential = -1 / np.hypot(gas["Coordinates"][:, 0], 0.5)
    assert np.ptp((5 / 3 * gas["InternalEnergies"] + potential)[5:-5]) < 0.02 * np.ptp(potential)


@pytest.mark.slow
def test_a_disc_keeps_its_shear(troupe, write_case):
    radius, angle = np.sqrt(1 + 3 * scattered(300, 1)), 2.4 * np.arange(300)[:, None]
    half = radius * np.c_[np.cos(angle), np.sin(angle)]
    x = np.r_[half, -half]
    v = np.cross([0, 0, 1], np.pad(x, ((0, 0), (0, 1)))) / np.r_[radius, radius] ** 1.5
    write_case(x, box=3, params=POINT_MASS, Velocities=v, InternalEnergy=0.01)
    result = relax(troupe, "--keep", "energy", "--tolerance", 0.02)
    assert "particle by particle" in result.stdout
    gas = read_snapshot(troupe.folder / "relaxed.hdf5")
    spin = np.cross(gas["Coordinates"], gas["Velocities"])[:, 2]
    assert spin == pytest.approx(np.sqrt(np.r_[radius, radius][:, 0]), rel=1e-4)
    radius = np.linalg.norm(gas["Coordinates"], axis=1)
    # By the virial theorem, pressure bears what rotation does not.
    assert np.mean(1 / radius - (spin / radius) ** 2) == pytest.approx(2 * 2 / 3 * 0.01, rel=0.2)


@pytest.mark.slow
def test_a_star_comes_to_rest_with_its_entropy(troupe):
    troupe("ic", "star", ".", "-P", "duration=3", "-P", "index=2", "-P", "radius=3")
    result = relax(troupe, "--tolerance", 0.01)
    before, after = (read_snapshot(troupe.folder / name) for name in ("ic.hdf5", "relaxed.hdf5"))
    assert after["Entropies"] == pytest.approx(before["Entropies"], rel=5e-3)
    assert np.ptp(before["Entropies"]) > 0.5 * before["Entropies"].min()
    assert run_as_told(troupe, result).max() < 0.02  # unrelaxed, it reaches 0.08


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["gas", "sink"])
def test_a_binary_keeps_its_orbit_and_spins(troupe, kind):
    shape = [f"-Pkind_1={kind}", "-Pmass_1=2", "-Pspin=2", "-Peccentricity=0.2", "-Pseparation=5"]
    troupe("ic", "binary", ".", "--particles", 500, *shape)
    assert "other motion" not in relax(troupe, "--rounds", 3, "--tolerance", 0.1).stderr
    states = [particles(troupe, name) for name in ("ic.hdf5", "relaxed.hdf5")]
    first = states[0][1][:, 0] < 25
    for star in first, ~first:
        kept = []
        for _, x, v, m, _ in states:
            centre, velocity = mean(x[star], m[star]), mean(v[star], m[star])
            spin = m[star] @ np.cross(x[star] - centre, v[star] - velocity)
            kept.append([*centre, *velocity, *spin])
        assert kept[1] == pytest.approx(kept[0], abs=1e-4)
    assert np.abs(states[1][1] - states[0][1]).max() > 0.02
    relax(troupe, "--rounds", 3, "--tolerance", 0.1, "-t", 2, output="again.hdf5")
    troupe("diff", "relaxed.hdf5", "again.hdf5")


def test_gas_that_is_still_moving_is_a_failure(troupe, write_case):
    write_case(scattered(30, 1) ** 2)
    assert "far from rest" in relax(troupe, "--rounds", 1, status=1).stderr


def test_nothing_is_overwritten_unasked(troupe, write_case):
    write_case(scattered(30, 1))
    original = (troupe.folder / "ic.hdf5").read_bytes()
    assert "--overwrite" in relax(troupe, output="ic.hdf5", status=2).stderr
    assert (troupe.folder / "ic.hdf5").read_bytes() == original
    relax(troupe, "--overwrite", output="ic.hdf5")
    assert (troupe.folder / "ic.hdf5").read_bytes() != original


@pytest.mark.parametrize(
    ("problem", "arguments", "cause"),
    [
        ("box", "", "-o FILE"),
        ("box", "-o .", "not the name of a file"),
        ("box", "-o params.yml/out.hdf5", "params.yml"),
        ("box", "-o out.hdf5 --tolerance 0", "--tolerance"),
        ("box", "-o out.hdf5 --keep mass", "entropy or energy"),
        ("ball", "-o out.hdf5", "nothing holds this gas"),
        ("kepler", "-o out.hdf5", "no gas"),
        ("zeldovich", "-o out.hdf5", "expanding universe"),
    ],
)
def test_what_cannot_be_relaxed_is_refused(troupe, problem, arguments, cause):
    troupe("ic", problem, ".", "--particles", 100)
    assert cause in troupe("relax", "params.yml", *arguments.split(), status=2).stderr
    assert len(list(troupe.folder.iterdir())) == 2
