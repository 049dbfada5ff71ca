"""The disc viscosity, locally isothermal gas, and `troupe ic disc`."""

import sys
from pathlib import Path

import gases
import matter
import numpy as np
import pytest
from folders import assert_same_run, run, snapshots
from reference import Physics, length
from reference_schemes import PairSums, dot
from runs import SCHEMES
from test_cosmology import BOX, FLAT, G, box_mass, hubble
from test_cosmology import write as write_comoving
from test_same_bits import SHUFFLED
from test_sums import PATHS, slow_unless

sys.path.append(str(Path(__file__).resolve().parents[1] / "bench"))
import ring

ALPHA = 0.3
CENTRE = np.array([0.1, 0.5, 0.0])
POINT_MASS = {
    "PhysicalConstants:G": 1,
    "PointMassPotential:position": CENTRE.tolist(),
    "PointMassPotential:useabspos": 1,
    "PointMassPotential:mass": 0.1,
    "InitialConditions:periodic": 0,
}
VISCOUS = {**POINT_MASS, "SPH:disc_alpha": ALPHA}
LOCAL = {
    "EoS:kind": "locally_isothermal",
    "EoS:sound_speed": 0.7,
    "EoS:reference_radius": 0.5,
    "EoS:sound_speed_slope": 0.75,
}
STATE = ("Coordinates", "SmoothingLengths", "Masses", "Velocities", "InternalEnergies")
FLAGS = ("--hydro", "--external-gravity")


def viscosity_of(state):
    """Of ideal gas round POINT_MASS."""
    radii = length(state["Coordinates"] - CENTRE)
    frequency = np.sqrt(POINT_MASS["PointMassPotential:mass"] / radii**3)
    return ALPHA * 5 / 3 * state["Pressures"] / state["Densities"] / frequency


class DiscViscosity(PairSums):
    def __init__(self, nu, *arguments):
        self.nu = nu
        super().__init__(*arguments)

    def add_forces(self, pressure):
        a, b, r, e = self.list_pairs()
        slopes = sum(
            self.nu[k] * self.physics.weights(r, self.support[k])[1] / self.density[k]
            for k in (a, b)
        )
        d = self.physics.dimension
        friction = (d + 2) * slopes / np.where(r > 0, r, np.inf)
        self.damping = -self.total(a, self.mass[b] * friction) / d
        v = friction * self.receding
        self.adopt(a, [(self.mass[b] * v)[:, None] * e], [-self.mass[b] * v * self.receding / 2])


def without_gravity(state):
    offset = state["Coordinates"] - CENTRE
    pull = -POINT_MASS["PointMassPotential:mass"] * offset / length(offset)[:, None] ** 3
    return state["Accelerations"] - pull


def small_gas(dimension, **changes):
    return gases.unequal(3, side={1: 60, 2: 14, 3: 6}[dimension], dimension=dimension, **changes)


@pytest.mark.parametrize(
    ("scheme", "dimension"),
    [slow_unless(d == 2 + k % 2, s, d) for k, s in enumerate(SCHEMES) for d in (2, 3)],
)
def test_the_viscosity_replaces_the_linear_term(simulate, scheme, dimension):
    params = {**VISCOUS, "SPH:scheme": scheme, "SPH:viscosity_alpha": 0.8}
    result = simulate(small_gas(dimension, speed=1, end=1e-6), params, *FLAGS, "--check")
    state = result.snapshot(0)
    rest = result.sums(state)
    rest.sound_speed = np.zeros(rest.count)
    rest.add_forces(state["Pressures"])
    disc = DiscViscosity(viscosity_of(state), rest.physics, *(state[name] for name in STATE))

    acceleration, heating = without_gravity(state), state["InternalEnergyRates"]
    error = length(acceleration - rest.acceleration - disc.acceleration)
    assert (error < 1e-4 * (rest.acceleration_terms + disc.acceleration_terms)).all()
    error = abs(heating - rest.energy_rate - disc.energy_rate)
    assert (error < 1e-4 * (rest.energy_rate_terms + disc.energy_rate_terms)).all()

    mass, force = state["Masses"], state["Masses"][:, None] * acceleration
    scale = length(force).sum()
    assert length(force.sum(0)) < 1e-6 * scale
    power = dot(force, state["Velocities"]) + mass * heating
    assert abs(power.sum()) < 1e-6 * abs(power).sum()
    if scheme != "reconstructed":  # whose pressure is not a central force
        assert length(np.cross(state["Coordinates"], force).sum(0)) < 1e-6 * scale


@pytest.mark.parametrize("courant", [0.05, 0.3])
def test_the_viscosity_limits_the_step(simulate, courant):
    """By diffusion with the first, and with the second by damping."""
    params = {**VISCOUS, "SPH:disc_alpha": 100 * ALPHA, "SPH:CFL_condition": courant}
    result = simulate(small_gas(2, end=1e-4), params, *FLAGS)
    state = result.snapshot(0)
    nu = 100 * viscosity_of(state)
    disc = DiscViscosity(nu, result.physics(state), *(state[name] for name in STATE))
    longest = np.minimum(0.1 * courant * disc.support**2 / nu, 0.5 / disc.damping)
    share = state["TimeSteps"] / np.minimum(longest, 1e-4 / 4)
    assert 0.95 < share.max() <= 1 and np.median(share) > 0.5


def assert_follows_the_law(state, centre, reference=0.5):
    speeds = np.sqrt(state["Pressures"] / state["Densities"])
    law = 0.7 * (length(state["Coordinates"] - centre) / reference) ** -0.75
    np.testing.assert_allclose(speeds, law, rtol=2e-6)


def test_locally_isothermal_gas_keeps_its_law_within_steps(simulate):
    params = {**POINT_MASS, **LOCAL, "PointMassPotential:softening": 0.05}
    result = simulate(small_gas(2, speed=2, end=0.01), params, *FLAGS, times=[0.37])
    for number in range(5):
        assert_follows_the_law(result.snapshot(number), CENTRE)


def test_the_heaviest_sink_is_the_centre_as_it_moves(troupe, tmp_path):
    x = gases.uniform(6)["positions"]
    types = {
        0: matter.particles(x, 1e-6, InternalEnergy=1.0),
        3: matter.particles(
            np.array([[2.0, 2, 2], [0.5, 0.5, -0.1]]), [1e-6, 2e-6], [[0, 0, 0], [3, 0, 1]]
        ),
    }
    params = {
        **LOCAL,
        "Sinks:accretion_radius": 0.02,
        "Snapshots:delta_time": 0.0037,
        "Gravity:eta": None,
    }
    case = matter.write(tmp_path, types, 0.02, params)
    troupe(*run("--hydro", "--sinks"))
    for name in snapshots(case):
        state = matter.read(case / name)
        gas = {
            key: state[key][state["Type"] == 0] for key in ("Coordinates", "Pressures", "Densities")
        }
        assert_follows_the_law(gas, state["Coordinates"][-1])


def test_without_a_sink_yet_the_scheme_keeps_its_viscosity(simulate):
    sinks = {"Physics:sinks": 1, "Sinks:accretion_radius": 0.01, "Sinks:creation_density": 1e9}
    simulate(small_gas(2, speed=1), {**sinks, "SPH:disc_alpha": ALPHA}).check_end()


def test_with_cosmology_both_laws_are_physical(troupe, tmp_path):
    a, mass, gas = 0.5, 1e4, gases.uniform(6, speed=300)
    x, count = BOX * gas["positions"], len(gas["Masses"])
    types = {0: matter.particles(x, box_mass(FLAT) / count, gas["Velocities"], InternalEnergy=1.0)}
    params = {
        **LOCAL,
        "EoS:sound_speed": 500,
        "EoS:reference_radius": 10,
        "PointMassPotential:position": [0, 0, 0],
        "PointMassPotential:useabspos": 0,
        "PointMassPotential:mass": mass,
        "SPH:viscosity_alpha": 0,
    }
    states = []
    for alpha in (0, ALPHA):
        case = write_comoving(
            tmp_path / str(alpha),
            types,
            FLAT,
            a,
            1.001 * a,
            params | {"SPH:disc_alpha": alpha, "InitialConditions:periodic": 0},
        )
        troupe(*run(*FLAGS, "--cosmology"), cwd=case)
        states.append(matter.read(case / "snap_0000.hdf5"))
    inviscid, state = states
    x = a * (state["Coordinates"] - BOX / 2)
    squared_speeds = 500**2 * (length(x) / 10) ** -1.5
    np.testing.assert_allclose(state["InternalEnergies"] / a**2, 1.5 * squared_speeds, rtol=1e-5)
    nu = ALPHA * squared_speeds / np.sqrt(G * mass / length(x) ** 3)
    physics = Physics(3, None, "cubic-spline", 5 / 3, 0, 1.2348, np.inf, "gonnet", {})
    velocities = state["Velocities"] + hubble(FLAT, a) * x
    disc = DiscViscosity(
        nu, physics, x, a * state["SmoothingLengths"], state["Masses"], velocities, 0 * nu
    )
    error = length(state["Accelerations"] - inviscid["Accelerations"] - disc.acceleration)
    assert (error < 1e-4 * disc.acceleration_terms).all()


@pytest.mark.parametrize(
    "key",
    [
        {"SPH:disc_alpha": 0.1},
        LOCAL,
        {"Cooling:kind": "beta", "Cooling:beta": 3, "Physics:cooling": 1},
    ],
    ids=["viscosity", "eos", "beta"],
)
@pytest.mark.parametrize("sinks", [{}, {"Physics:sinks": 1, "Sinks:accretion_radius": 0.01}])
def test_a_centre_is_needed(troupe, write_case, key, sinks):
    case = write_case(**small_gas(2, params=key | sinks))
    message = troupe(*run(), status=2).stderr
    assert next(iter(key)) in message and "PointMassPotential" in message and "--sinks" in message
    assert sorted(path.name for path in case.iterdir()) == ["ic.hdf5", "params.yml"]


def assert_same_bits(troupe, plain, other, *flags):
    """One snapshot falls between the checkpoint and the next step."""
    shuffled = [word for key, value in SHUFFLED.items() for word in ("-P", f"{key}:{value}")]
    first = run(*flags, "--check", "--steps", 13, "-P", "Snapshots:time_first:1e9", nodes=3)
    troupe(*first, *shuffled, cwd=other)
    times = np.loadtxt(other / "timesteps.txt")[:, 1]
    soon = ("-P", f"Snapshots:time_first:{times[-1] + np.diff(times).min() / 3}")
    troupe(*run(*flags, *soon, "--restart", threads=2), cwd=other)
    troupe(*run(*flags, *soon, "--simd", PATHS[0]), cwd=plain)
    assert_same_run(other, plain)
    updates = np.loadtxt(plain / "timesteps.txt")[:, 3]
    assert updates.min() < updates.max() / 2


@pytest.mark.parametrize("scheme", [slow_unless(s == "sphenix", s) for s in SCHEMES])
def test_same_bits(troupe, write_case, scheme):
    params = {**VISCOUS, **LOCAL, "SPH:scheme": scheme, "PointMassPotential:softening": 0.05}
    gas = small_gas(2, end=0.02, params={**params, "Scheduler:cell_particles": 40})
    gas["positions"] **= 2
    assert_same_bits(troupe, *(write_case(**gas, folder=name) for name in "ab"), *FLAGS)


@pytest.mark.slow
def test_same_bits_round_sinks(troupe, tmp_path):
    for name in "ab":
        troupe(
            "ic",
            "disc",
            name,
            "--particles",
            400,
            "-P",
            "orbits=0.1",
            "-P",
            "planet_mass=20",
            "-P",
            "snapshots=1",
        )
    assert_same_bits(troupe, tmp_path / "a", tmp_path / "b")


@pytest.mark.slow
def test_the_ring_spreads_as_it_should(binary, tmp_path):
    x = np.linspace(0.9, 1.1, 201)
    peaks = [ring.surface_density(x, y).max() for y in (ring.FIRST_AGE, ring.LAST_AGE)]
    np.testing.assert_allclose(peaks, [2.237, 1.129], atol=1e-3)
    coarse, fine = (
        ring.Ring(count, 3, "gonnet").measure(binary, tmp_path / str(count))[0] - 1
        for count in (2000, 8000)
    )
    assert abs(fine) < min(0.1, abs(coarse) / 2)


def start_disc(troupe, *options, **values):
    """The gas's first state, as seen from the star."""
    words = [word for name, value in values.items() for word in ("-P", f"{name}={value}")]
    troupe("ic", "disc", "disc", *options, *words, "-P", "orbits=1e-6", "-P", "snapshots=1")
    # Unrelaxed particles push too weakly, by about their own share of their density.
    many = ("-P", "SPH:resolution_eta:2")
    result = troupe(*run("-P", "Snapshots:derivatives:1", *many), cwd="disc")
    assert result.stderr == ""
    state = matter.read(troupe.folder / "disc/snap_0000.hdf5")
    is_gas, star = state["Type"] == 0, np.argmax(state["Masses"])
    assert length(state["Masses"] @ state["Velocities"]) < 1e-9
    names = ("Coordinates", "Velocities", "Accelerations")
    return state["Masses"][is_gas], *((state[name] - state[name][star])[is_gas] for name in names)


@pytest.mark.parametrize(
    ("dimension", "self_gravity"), [(2, 0), slow_unless(False, 3, 0), slow_unless(False, 3, 1)]
)
def test_the_disc_starts_in_equilibrium(troupe, dimension, self_gravity):
    values = {"star_mass": 2, "mass": 0.1, "inner_radius": 1, "radius": 8, "reference_radius": 3}
    values |= {"aspect_ratio": 0.07, "density_slope": 1.5, "sound_speed_slope": 0.5}
    size = ("--dimension", dimension, "--particles", 4000 if dimension == 2 else 16000)
    mass, x, v, acceleration = start_disc(troupe, *size, **values, self_gravity=self_gravity)
    radius = length(x[:, :2])
    assert mass.sum() == pytest.approx(0.1) and radius.min() > 1 and radius.max() < 8
    circles, counts = np.unique(radius.round(6), return_counts=True)
    inner, _, outer = np.diff(np.interp([2, 3, 4, 6], circles, np.cumsum(counts) - counts / 2))
    assert outer / inner == pytest.approx(2**0.5, rel=0.01)
    assert np.std(x[:, 2] / radius) == pytest.approx(0.07 * (dimension - 2), rel=0.01)

    # As shares of gravity, of which the pressure takes 1% in 2D and 1.7% in 3D.
    body = (radius > 2) & (radius < 5)
    excess = (dot(acceleration[:, :2], x[:, :2]) + dot(v, v)) * radius / 2
    print(excess[body].mean())
    assert abs(excess[body].mean()) < 2e-3


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (["inner_radius=200"], "must be below radius"),
        (["accretion_radius=11"], "must not exceed inner_radius"),
        (["planet_mass=2000"], "must be below star_mass"),
        (["aspect_ratio=0.3", "sound_speed_slope=0"], "too hot for a disc"),
    ],
)
def test_an_impossible_disc_is_refused(troupe, tmp_path, values, cause):
    words = [word for value in values for word in ("-P", value)]
    assert cause in troupe("ic", "disc", "disc", *words, status=2).stderr
    assert not (tmp_path / "disc").exists()
