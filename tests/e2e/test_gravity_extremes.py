"""Self-gravity with very unequal masses and scales, and its potentials within steps."""

import matter
import numpy as np
import pytest
import test_cosmology as cosmos
from folders import run, snapshots, steps
from gases import lattice
from test_gravity import exact_at, relative_errors


def scattered(count, seed=0):
    return np.random.default_rng(seed).random((count, 3))


def in_space(periodic):
    return matter.softening(0.002, 0.002) | {"InitialConditions:periodic": periodic}


def assert_right_potentials(state, periodic, gravity=1.0):
    sample = np.arange(0, len(state["Masses"]), 17)
    _, exact = exact_at(state, sample, periodic)
    assert abs(state["Potentials"][sample] / gravity - exact).max() < 1e-3 * abs(exact).max()


def assert_right_forces(state, periodic, gravity=1.0):
    sample = np.arange(0, len(state["Masses"]), 17)
    exact, _ = exact_at(state, sample, periodic)
    assert relative_errors(state["Accelerations"][sample] / gravity, exact).max() < 3e-3


@pytest.mark.sanitize
@pytest.mark.parametrize(("mass", "periodic"), [(1e-50, 1), (0, 0)])
def test_tracers_feel_gravity_and_keep_their_masses(troupe, tmp_path, mass, periodic):
    masses = mass * np.linspace(1, 2, 300)
    types = {
        1: matter.particles(0.3 * scattered(200)),
        2: matter.particles(scattered(300, 1), masses),
    }
    matter.write(tmp_path, types, params=in_space(periodic))
    troupe(*run("-G", "--steps", 1, nodes=2))
    assert troupe(*run("-G", "--restart")).stderr == ""
    state = matter.read(tmp_path / "snap_0001.hdf5")
    assert state["Masses"][200:] == pytest.approx(masses, rel=1e-7, abs=0)
    assert_right_forces(state, periodic)
    assert_right_potentials(state, periodic)


@pytest.mark.parametrize("periodic", [0, 1])
def test_gas_far_too_hot_to_feel_its_gravity(troupe, tmp_path, periodic):
    gas = matter.particles(scattered(500), InternalEnergy=1e46)
    matter.write(tmp_path, {0: gas}, end=1e-27, params=in_space(periodic))
    troupe(*run("-G"))
    assert_right_potentials(matter.read(tmp_path / "snap_0001.hdf5"), periodic)


def test_a_tiny_gravitational_constant(troupe, tmp_path):
    types = {1: matter.particles(scattered(500), velocity=scattered(500, 1))}
    matter.write(tmp_path, types, params=in_space(0) | {"PhysicalConstants:G": 1e-100})
    troupe(*run("-G"))
    state = matter.read(tmp_path / "snap_0001.hdf5")
    assert_right_forces(state, False, 1e-100)
    assert_right_potentials(state, False, 1e-100)


@pytest.mark.slow
def test_one_particle_may_cross_the_box_very_often(troupe, tmp_path):
    velocity = np.zeros((1700, 3))
    velocity[0] = (4.321e8, 0, 0)
    types = {1: matter.particles(scattered(1700), velocity=velocity)}
    matter.write(tmp_path, types, params=in_space(1) | {"TimeIntegration:dt_max": 1e-3})
    troupe(*run("-G"))
    assert_right_forces(matter.read(tmp_path / "snap_0001.hdf5"), True)


@pytest.mark.parametrize(
    ("types", "periodic", "words"),
    [
        (
            {
                0: matter.particles(scattered(99), 1e-40, InternalEnergy=1.0),
                5: matter.particles(scattered(1), 2.0),
            },
            0,
            "the range from 1e-40, in the gas, to 2 is too wide",
        ),
        ({1: matter.particles(scattered(99), 0.0)}, 0, "all are 0"),
        ({1: matter.particles(scattered(99), velocity=1e25 * np.eye(99, 3))}, 1, "out of range"),
        ({1: matter.particles(scattered(99), velocity=1e18)}, 0, "can be told apart"),
        (
            {1: matter.particles(scattered(2000), velocity=1e6 * scattered(2000, 1))},
            1,
            "cross the periodic box",
        ),
    ],
)
def test_what_cannot_be_held_is_named(troupe, tmp_path, types, periodic, words):
    matter.write(tmp_path, types, params=in_space(periodic))
    result = troupe(*run("-G", nodes=2), status=None)
    assert result.returncode in (1, 2) and result.stderr.count(words) == 1


def write_orbits(folder, light_type, heavy_type, count):
    """Circular orbits around a particle that has 100 times the mass of all the others."""
    rng = np.random.default_rng(2)
    x = rng.normal(size=(count, 3))
    radius = rng.uniform(0.3, 1, (count, 1))
    x *= radius / np.linalg.norm(x, axis=1, keepdims=True)
    v = np.cross(x, rng.normal(size=x.shape))
    v /= np.linalg.norm(v, axis=1, keepdims=True) * np.sqrt(radius)
    x, v = np.r_[x, [[0, 0, 0]]], np.r_[v, [-0.01 * v.mean(0)]]
    mass, kind = np.r_[[0.01 / count] * count, 1], np.r_[[light_type] * count, heavy_type]
    types = {k: matter.particles(x[kind == k], mass[kind == k], v[kind == k]) for k in set(kind)}
    if 0 in types:
        types[0]["InternalEnergy"] = np.full(count, 1e-3)
    params = matter.softening(0.01, 0.01) | {"Scheduler:cell_particles": 48}
    return matter.write(folder, types, end=1 if 0 in types else 4, params=params)


@pytest.mark.parametrize(
    ("light", "heavy", "count", "bound"), [(1, 5, 150, 2e-5), (4, 4, 3, 2e-5), (0, 1, 100, 2e-3)]
)
def test_a_heavy_particle_among_light_ones_keeps_the_momentum(
    troupe, tmp_path, light, heavy, count, bound
):
    write_orbits(tmp_path, light, heavy, count)
    troupe(*run("-G"))
    state = matter.read(tmp_path / "snap_0001.hdf5")
    momenta = state["Masses"][:, None] * state["Velocities"]
    assert np.linalg.norm(momenta.sum(0)) < bound * np.linalg.norm(momenta, axis=1).sum()


def test_a_heavy_particle_steps_as_its_pull_asks_of_its_partners(troupe, tmp_path):
    """A tracer right beside it does not count."""
    types = {
        1: matter.particles(np.r_[np.eye(3), -np.eye(3)] * 2, 1e-3),
        2: matter.particles(np.array([[0.05, 0, 0]]), 1e-20),
        5: matter.particles(np.zeros((1, 3)), 3.0),
    }
    matter.write(tmp_path, types, end=4, params=matter.softening(0.02, 0.01))
    troupe(*run("-G", "--steps", 0))
    longest = np.sqrt(2 * 0.025 * 0.02 / (3 / 2**2))
    assert longest / 2 < matter.read(tmp_path / "snap_0000.hdf5")["TimeSteps"][-1] <= longest


@pytest.mark.sanitize
def test_snapshots_nodes_and_restarts_leave_a_heavy_particles_run_the_same(troupe, tmp_path):
    alone, shared = (write_orbits(tmp_path / name, 1, 5, 300) for name in "ab")
    short = ("-G", "-P", "TimeIntegration:time_end:0.2")
    often = ("-P", "Snapshots:delta_time:0.025")
    troupe(*run(*short, "-P", "Snapshots:delta_time:0.1"), cwd=alone)
    troupe(*run(*short, *often, "--steps", 9, nodes=3), cwd=shared)
    troupe(*run(*short, *often, "--restart", "--simd", "portable", threads=2), cwd=shared)
    assert len({row[3] for row in steps(alone)}) > 1
    assert steps(shared) == steps(alone)
    troupe("diff", alone / "snap_0001.hdf5", shared / "snap_0004.hdf5")
    troupe("diff", alone / "snap_0002.hdf5", shared / "snap_0008.hdf5")


@pytest.mark.parametrize(
    ("periodic", "nodes"), [(0, 2), pytest.param(1, 3, marks=pytest.mark.slow)]
)
def test_potentials_within_steps(troupe, tmp_path, periodic, nodes):
    """In a cold collapse, most of a potential's change is due to the others' motion."""
    x = 0.3 + 0.4 * (lattice(7, 7, 7) + 0.3 * scattered(343)) / 7
    params = matter.softening(0.02) | {
        "InitialConditions:periodic": periodic,
        "Snapshots:time_first": 0.051,
        "Snapshots:delta_time": 0.043,
        "Scheduler:cell_particles": 48,
    }
    matter.write(tmp_path, {1: matter.particles(x)}, end=0.14, params=params)
    troupe(*run("-G", nodes=nodes))
    assert len(snapshots(tmp_path)) >= 3
    for name in snapshots(tmp_path):
        assert_right_potentials(matter.read(tmp_path / name), periodic)


def test_comoving_potentials_within_steps(troupe, tmp_path):
    """The softening shrinks, so it too must be that of the snapshot's time."""
    x = (lattice(5, 5, 5) + scattered(125)) / 5 * cosmos.BOX
    types = {1: matter.particles(x, cosmos.box_mass(cosmos.FLAT) / 125)}
    params = matter.softening(0.2) | {
        "Gravity:comoving_DM_softening": 4,
        "Snapshots:delta_time": 1.3,
        "TimeIntegration:dt_max": 0.2,
    }
    cosmos.write(tmp_path, types, cosmos.FLAT, last=0.1, params=params)
    troupe(*run("-G", "-c"))
    assert_right_potentials(matter.read(tmp_path / "snap_0001.hdf5"), True, cosmos.G)
