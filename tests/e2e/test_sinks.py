"""Sinks: their forces, what they swallow, where they form, and what all that conserves. G is 1."""

import matter
import numpy as np
import pytest
import test_cosmology as cosmos
from folders import run, snapshots, statistics, steps
from gases import lattice
from matter import particles
from reference_gravity import direct, ewald, softened

RADIUS = 0.05
SINKS = {"Physics:sinks": 1, "Sinks:accretion_radius": RADIUS, "Gravity:eta": None}
SELF_GRAVITY = {"Physics:self_gravity": 1, "Gravity:eta": 0.025, **matter.softening(0.03, 0.005)}
TOGETHER = {"TimeIntegration:individual_steps": 0}
COLD = 1e-12


def gas(x, mass, velocity=0.0, energy=COLD):
    return particles(np.asarray(x, float), mass, velocity, InternalEnergy=energy)


def sinks(x, mass, velocity=0.0):
    return particles(np.asarray(x, float), mass, velocity)


def ball(side, radius):
    """A lattice with a particle in its middle, which comes first."""
    x = (np.indices((side,) * 3).reshape(3, -1).T - side // 2) / (side // 2)
    r = np.linalg.norm(x, axis=1)
    return radius * x[np.argsort(r, kind="stable")][: np.count_nonzero(r <= 1)]


def spinning(x, rate):
    return np.cross([0.2 * rate, 0, rate], x)


@pytest.fixture
def evolve(troupe, tmp_path):
    """Returns the first and the last snapshot."""

    def ends(types, end, params=None, *options, folder="run"):
        case = matter.write(tmp_path / folder, types, end, SINKS | (params or {}))
        result = troupe(*run(*options), cwd=folder)
        assert "drifted" not in result.stderr
        return (matter.read(case / snapshots(case)[k]) for k in (0, -1))

    return ends


def of_sinks(state, name):
    return state[name][state["Type"] == 3]


def conserved(state):
    """The mass, the momentum, and the angular momentum with the sinks' spin."""
    mass, x, v = state["Masses"][:, None], state["Coordinates"], state["Velocities"]
    spin = of_sinks(state, "SwallowedAngularMomentum").sum(0) if 3 in state["Type"] else 0
    return mass.sum(), (mass * v).sum(0), (mass * np.cross(x, v)).sum(0) + spin


def assert_conserved(first, last):
    for before, after in zip(conserved(first), conserved(last), strict=True):
        assert np.linalg.norm(after - before) < 1e-6 * np.linalg.norm(before)


def balance(folder):
    """The greatest change of the energy with what was accreted, over what was accreted."""
    table = statistics(folder)
    return np.ptp(table["total"] + table["accreted"]) / abs(table["accreted"][-1])


def mixture():
    rng = np.random.default_rng(1)
    return {
        0: gas(rng.random((700, 3)), rng.uniform(1, 2, 700) / 1000),
        1: particles(rng.random((200, 3)), 1e-3),
        3: sinks(
            np.r_[[[0.01, 0.98, 0.5], [0.03, 0.99, 0.5]], rng.random((4, 3))], 0.2 * rng.random(6)
        ),
    }


def relative_errors(found, expected):
    scale = np.sqrt((expected**2).sum(1).mean())
    size = np.maximum(np.linalg.norm(expected, axis=1), 0.1 * scale)
    return np.linalg.norm(found - expected, axis=1) / size


@pytest.mark.parametrize("periodic", [0, 1])
def test_without_self_gravity_only_pairs_with_a_sink_attract(evolve, tmp_path, periodic):
    state, _ = evolve(mixture(), 1e-9, {"InitialConditions:periodic": periodic})
    x, mass, is_sink = state["Coordinates"], state["Masses"], state["Type"] == 3
    apart = x - x[:, None]
    apart -= periodic * np.round(apart)
    depth, pull = softened(np.linalg.norm(apart, axis=2), RADIUS)
    attract = (is_sink | is_sink[:, None]) & ~np.eye(len(x), dtype=bool)
    expected = np.einsum("ij,ijk->ik", attract * pull * mass, apart)
    assert relative_errors(state["Accelerations"], expected).max() < 2e-5
    potentials = -(attract * depth) @ mass
    assert state["Potentials"] == pytest.approx(potentials, rel=2e-6)
    assert statistics(tmp_path / "run")["potential"][0] == pytest.approx(
        mass @ potentials / 2, rel=1e-6
    )


@pytest.mark.parametrize("periodic", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_with_self_gravity_every_pair_counts_once(evolve, tmp_path, periodic):
    keys = SELF_GRAVITY | {"InitialConditions:periodic": periodic, "Gravity:force_error": 1e-5}
    state, _ = evolve(mixture(), 1e-9, keys)
    x, mass = state["Coordinates"], state["Masses"]
    support = np.choose(state["Type"], [0.015, 0.09, 0, RADIUS])
    sample = np.r_[0:900:15, 900:906]
    expected, potentials = (
        ewald(sample, x, mass, support, 1.0) if periodic else direct(sample, x, mass, support)
    )
    assert relative_errors(state["Accelerations"][sample], expected).max() < 3e-4
    assert state["Potentials"][sample] == pytest.approx(potentials, abs=2e-4)
    energy = statistics(tmp_path / "run")["potential"][0]
    assert energy == pytest.approx(mass @ state["Potentials"] / 2, abs=1e-4)


def test_which_gas_is_taken_and_by_which_sink(evolve):
    """Sinks of mass 1 and 4. Round the first, a circular orbit at R has a speed of 4.47."""
    fates = [  # from the first sink in R, velocity, and the sink that takes it
        ([-0.79, 0, 0], [-50, 20, 0], 0),  # unbound, but within the core
        ([0, -0.9, 0], [0, 0, 4.9], 0),  # r v = 0.2205, against sqrt(G M R) = 0.2236
        ([0, 0.9, 0], [0, 0, 5.05], None),  # bound, with too much angular momentum
        ([0, 0, 0.9], [0, 0, 6.6], 0),  # the speed of escape is 6.67
        ([0, 0, -0.9], [0, 0, -6.75], None),
        ([-1.01, 0, 0], [0, 0, 0], None),
        ([0.7, 0, 0], [0, 0, 0], 1),  # nearer to the first, but bound more by the second
    ]
    x, v, takers = zip(*fates, strict=True)
    masses = 1e-3 * 2.0 ** np.arange(len(fates))
    types = {
        0: gas(RADIUS * np.array(x), masses, v),
        3: sinks([[0, 0, 0], [1.65 * RADIUS, 0, 0]], [1, 4]),
    }
    first, last = evolve(types, 1e-9, {"SPH:h_max": 0.001, "TimeIntegration:dt_max": 1e-9})
    assert len(first["Masses"]) == len(fates) + 2
    left = [k + 1 for k, taker in enumerate(takers) if taker is None]
    assert list(last["ParticleIDs"][last["Type"] == 0]) == left
    gains = [masses[np.equal(takers, sink)].sum() for sink in (0, 1)]
    assert of_sinks(last, "Masses") == pytest.approx(np.add([1, 4], gains), rel=1e-7)
    assert list(of_sinks(last, "NumberOfGasSwallows")) == [3, 1]
    assert_conserved(first, last)


def infall(side=11):
    x = ball(side, 0.3)[1:] * [1, 0.9, 1.1]
    return {
        0: gas(x + 0.5, 0.2 / len(x), np.add(spinning(x, 1.5), [0.3, 0, 0.1]), 0.01),
        3: sinks([[0.52, 0.5, 0.5]], 1, [0.3, 0.2, 0]),
    }


@pytest.mark.parametrize("keys", [{}, SELF_GRAVITY | {"Gravity:force_error": 1e-6}], ids=["", "G"])
def test_accretion_conserves_and_is_booked(evolve, tmp_path, keys):
    first, last = evolve(infall(), 0.12, TOGETHER | keys)
    lost = len(first["Masses"]) - len(last["Masses"])
    assert of_sinks(last, "NumberOfGasSwallows") == [lost] and lost > 100
    assert_conserved(first, last)
    assert balance(tmp_path / "run") < 0.01
    table = statistics(tmp_path / "run")
    assert table["spin_z"][-1] > 0.01 * table["Lz_cm"][0]
    assert table["Lz_cm"] == pytest.approx(table["Lz_cm"][0], rel=1e-4)


def test_a_heavy_sink_keeps_gains_that_are_below_its_rounding(evolve):
    x = np.c_[np.linspace(0.06, 0.2, 40), np.zeros((40, 2))]
    types = {0: gas(x, 2e-8), 3: sinks([[0, 0, 0]], 1)}
    _, last = evolve(types, 0.1, {"SPH:h_max": 1e-4})
    assert list(last["Type"]) == [3]
    assert last["Masses"][0] - 1 == pytest.approx(40 * 2e-8, abs=6e-8)


def test_a_fast_sink_does_not_jump_over_gas(evolve):
    x = lattice(12, 12, 12) / 12
    types = {0: gas(x, 1e-15), 3: sinks([[0.01, 0.53, 0.52]], 1e-9, [10, 0, 0])}
    keys = {"InitialConditions:periodic": 1, "Sinks:accretion_radius": 0.15}
    _, last = evolve(types, 0.1, keys)
    from_path = np.hypot(x[:, 1] - 0.53, x[:, 2] - 0.52) / 0.15
    is_left = np.isin(1 + np.arange(len(x)), last["ParticleIDs"])
    assert not is_left[from_path < 0.75].any() and is_left[from_path > 0.8].all()


def pair(masses, separation, share_of_circular=1.0):
    weights = np.array([[masses[1]], [-masses[0]]]) / sum(masses)
    speed = share_of_circular * np.sqrt(sum(masses) / separation)
    x, v = weights * [separation, 0, 0] + 0.5, weights * [0, speed, 0] + [0.1, 0, 0.2]
    return sinks(x, masses, v)


@pytest.mark.parametrize(
    ("separation", "speed", "merges"), [(0.09, 1.4, True), (0.09, 1.43, False), (0.11, 1, False)]
)
def test_sinks_merge_if_they_are_close_and_bound(evolve, tmp_path, separation, speed, merges):
    first, last = evolve({3: pair([1, 3], separation, speed)}, 1e-3, {"Sinks:merge_radius": 0.1})
    assert list(last["ParticleIDs"]) == ([2] if merges else [1, 2])
    assert last["NumberOfSinkSwallows"].sum() == merges
    assert_conserved(first, last)
    table = statistics(tmp_path / "run")
    assert np.ptp(table["total"] + table["accreted"]) < 1e-5 * 3 / separation


CREATING = SELF_GRAVITY | TOGETHER | {"Sinks:creation_density": 1000, "Gravity:force_error": 1e-6}


def clump(energy=1.0, inflow=1.0, spin=5.0, radius=0.08):
    """Its middle has a density of some 2000, and its kernel binds about 3 per unit mass."""
    x = ball(9, radius)
    x *= (np.linalg.norm(x, axis=1, keepdims=True) / radius) ** 0.1
    return gas(x + 0.5, 3 / len(x), spinning(x, spin) - inflow * x + [1, 0, 0], energy)


def test_a_sink_is_made_of_the_densest_gas_and_its_neighbours(evolve, tmp_path):
    keys = CREATING | {"TimeIntegration:dt_max": 1e-6}
    first, last = evolve({0: clump()}, 1e-6, keys)
    x = first["Coordinates"]
    within = np.linalg.norm(x - x[0], axis=1) < 1.825742 * first["SmoothingLengths"][0]
    assert list(of_sinks(last, "ParticleIDs")) == [1]
    assert list(last["ParticleIDs"][1:]) == list(first["ParticleIDs"][~within])
    assert of_sinks(last, "NumberOfGasSwallows") == [within.sum()]
    assert_conserved(first, last)
    table = statistics(tmp_path / "run")
    assert np.ptp(table["total"] + table["accreted"]) < 1e-3 * abs(table["total"][0])
    assert np.ptp(table["total"]) > 0.02 * abs(table["total"][0])


@pytest.mark.parametrize(
    ("types", "keys"),
    [
        ({0: clump()}, {"Sinks:creation_density": 1e4}),
        ({0: clump()}, {"Sinks:accretion_radius": 0.03}),
        ({0: clump(inflow=-1)}, {}),
        ({0: clump(energy=6)}, {}),
        ({0: clump(spin=200)}, {}),
        ({0: clump(inflow=200)}, {}),
        ({0: clump(), 3: sinks([[0.5, 0.5, 0.5 + 4.9 * RADIUS]], 1e-9)}, {}),
        ({0: clump(), 1: particles(np.array([[0.5, 0.5, 0.6]]), 30)}, {}),
    ],
    ids=["thin", "wide", "expanding", "hot", "spinning", "unbound", "near a sink", "on a slope"],
)
def test_gas_that_does_not_become_a_sink(evolve, types, keys):
    first, last = evolve(types, 1e-7, CREATING | keys)
    assert list(last["Type"]) == list(first["Type"])


@pytest.mark.parametrize(("density", "count"), [(1200, 1), (1e4, 0)])
def test_dense_enough_gas_need_not_be_bound(evolve, density, count):
    keys = CREATING | {"Sinks:forcing_density": density}
    first, last = evolve({0: clump(energy=6, inflow=-1)}, 1e-7, keys)
    assert len(of_sinks(last, "Masses")) == count
    assert_conserved(first, last)


def test_the_older_sink_survives_a_merger(evolve):
    types = {0: clump(), 3: sinks([[0.5, 0.5, 0.9]], 1e-3, [1, 0, 0])}
    _, last = evolve(types, 1e-6, CREATING | {"Sinks:merge_radius": 0.5})
    assert list(of_sinks(last, "ParticleIDs")) == [len(clump()["Masses"]) + 1]
    assert of_sinks(last, "NumberOfSinkSwallows") == [1]
    assert of_sinks(last, "Masses") > 0.3


@pytest.mark.parametrize(
    ("masses", "speed", "orbits"),
    [
        ([1, 1e-3], 0.7, 3),
        pytest.param([0.5, 0.5], 1, 100, marks=pytest.mark.slow),
    ],
)
def test_a_binary_keeps_its_orbit(evolve, tmp_path, masses, speed, orbits):
    axis = 1 / (2 - speed**2)
    end = orbits * 2 * np.pi * (axis**3 / sum(masses)) ** 0.5
    first, last = evolve({3: pair(masses, 1, speed)}, end, {"Statistics:delta_time": end / 77})
    binding = np.prod(masses) / (2 * axis)
    assert np.ptp(statistics(tmp_path / "run")["total"]) < 3e-4 * binding
    before, after = (np.diff(state["Coordinates"], axis=0) for state in (first, last))
    assert np.linalg.norm(after - before) < 1e-3 * orbits


def test_a_fast_passage_is_deflected_as_rutherford_says(evolve):
    speed, miss = 100.0, 0.1
    types = {3: sinks([[0, 0, 0], [-50, miss, 0]], [1, 1e-6], [[0, 0, 0], [speed, 0, 0]])}
    _, last = evolve(types, 1.0)
    v = last["Velocities"][1]
    assert np.arctan2(-v[1], v[0]) == pytest.approx(2 * np.arctan(1 / (miss * speed**2)), rel=2e-3)


def test_a_comoving_binary_keeps_its_physical_size(troupe, tmp_path):
    """It is far denser than the universe, which doubles in size while it makes some orbits."""
    a, mass, separation = 0.5, 300.0, 0.1
    speed = np.sqrt(cosmos.G * 2 * mass / separation)
    flow = cosmos.hubble(cosmos.FLAT, a) * separation
    x = np.array([[1, 0, 0], [-1, 0, 0]]) * separation / a / 2 + 25
    v = np.array([[-flow, speed, 0], [flow, -speed, 0]]) / 2
    keys = SINKS | {"Sinks:accretion_radius": 0.01, "Physics:cosmology": 1, **matter.NO_SPH}
    case = cosmos.write(tmp_path, {3: sinks(x, mass, v)}, cosmos.FLAT, a, 0.6, keys)
    troupe(*run())
    last = matter.read(case / snapshots(case)[-1])
    assert 0.6 * np.linalg.norm(np.diff(last["Coordinates"], axis=0)) == pytest.approx(
        separation, rel=1e-3
    )


def cluster():
    """Two clumps that form sinks, which swallow all the gas of some cells, and merge."""
    rng = np.random.default_rng(2)
    x = np.concatenate(
        [ball(9, 0.08) * rng.uniform(0.97, 1.03, (257, 3)) + [at, 0.5, 0.5] for at in (0.35, 0.65)]
    )
    keys = SELF_GRAVITY | {
        "EoS:kind": "isothermal",
        "EoS:isothermal_internal_energy": 0.5,
        "Sinks:creation_density": 3000,
        "Sinks:accretion_radius": 0.04,
        "Sinks:merge_radius": 0.28,
        "Scheduler:cell_particles": 64,
        "Snapshots:delta_time": 0.011,
    }
    return {0: gas(x, 3 / 257, spinning(x - 0.5, 4), 0.5)}, 0.04, keys


def disc():
    keys = {
        "EoS:kind": "locally_isothermal",
        "EoS:sound_speed": 0.1,
        "EoS:sound_speed_slope": 0.25,
        "Snapshots:delta_time": 0.03,
        "InitialConditions:periodic": 1,
    }
    types = infall()
    types[3] = sinks([[0.52, 0.5, 0.5], [0.35, 0.5, 0.55]], [1, 0.1], [[0.3, 0.2, 0], [0, -2, 0]])
    return types, 0.06, keys


@pytest.mark.sanitize
@pytest.mark.parametrize("case", [cluster, pytest.param(disc, marks=pytest.mark.slow)])
def test_same_bits(troupe, tmp_path, case):
    types, end, keys = case()
    plain = matter.write(tmp_path / "plain", types, end, SINKS | keys)
    troupe(*run("--check"), cwd=plain)
    last = matter.read(plain / snapshots(plain)[-1])
    assert of_sinks(last, "NumberOfGasSwallows").sum() > 50
    assert of_sinks(last, "NumberOfSinkSwallows").sum() == (case is cluster)

    shuffled = {"Scheduler:message_seed": 5, "Scheduler:repartition_every": 7}
    other = matter.write(tmp_path / "other", types, end, SINKS | keys | shuffled)
    count = len(steps(plain))
    troupe(*run("--steps", count // 3, "--simd", "portable", threads=2), cwd=other)
    troupe(*run("--restart", "--steps", 2 * count // 3, nodes=3), cwd=other)
    troupe(*run("--restart"), cwd=other)
    assert steps(other) == steps(plain)
    assert (other / "statistics.txt").read_text() == (plain / "statistics.txt").read_text()
    for name in snapshots(plain):
        troupe("diff", plain / name, other / name)


@pytest.mark.parametrize(
    ("keys", "status", "words"),
    [
        ({"Sinks:accretion_radius": None}, 2, "Sinks:accretion_radius"),
        (
            {"Sinks:accretion_radius": 0.6, "InitialConditions:periodic": 1},
            2,
            "half of the periodic box",
        ),
        ({"Sinks:forcing_density": 1}, 2, "needs a Sinks:creation_density"),
        ({"Sinks:softening": 1e-30}, 2, "out of all proportion"),
        ({}, 0, "--sinks has no effect"),
        ({"Physics:sinks": 0}, 0, "needs the flag --sinks"),
    ],
)
def test_keys_that_cannot_work(troupe, tmp_path, keys, status, words):
    matter.write(tmp_path, {0: infall()[0]}, 1e-6, SINKS | keys)
    assert words in troupe(*run(), status=status).stderr
