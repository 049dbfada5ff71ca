"""Smooth backgrounds, steps in external potentials, and what does not fit the box."""

import matter
import numpy as np
import pytest
import test_cosmology as cosmic
from folders import run, steps
from gases import lattice
from scipy.integrate import solve_ivp
from test_cosmology import BOX, FLAT, last_state

OPEN = {"InitialConditions:periodic": 0}
PERIODIC = {"InitialConditions:periodic": 1}
MEAN_DENSITY = cosmic.box_mass(FLAT) / BOX**3
PUSH = 0.3 * 70**2 / 2  # Omega_m H0^2 / 2


def assert_quiet(result):
    """But for yt's fault with particles below 0, where these cases have theirs."""
    assert [line for line in result.stderr.splitlines() if "For yt" not in line] == []


def ball(across):
    x = (2 * np.indices((across,) * 3).reshape(3, -1).T + 1) / across - 1
    x += np.random.default_rng(1).uniform(-0.02, 0.02, x.shape) / across
    return x[(x * x).sum(1) < 1]


def radii(x):
    return np.linalg.norm(x, axis=1)


def field(x, mass, push):
    apart = x[None] - x[:, None]
    inverse = 1 / (np.linalg.norm(apart, axis=2) + np.diag(np.full(len(x), np.inf)))
    return (
        cosmic.G * mass * np.einsum("ijk,ij->ik", apart, inverse**3) + push * x,
        -cosmic.G * mass * inverse.sum(1) - push * radii(x) ** 2 / 2,
    )


def write_sphere(folder, across=8, kind=1, at=0, params=None, **fields):
    x = 5 * ball(across)
    bodies = matter.particles(x + at, MEAN_DENSITY * (10 / across) ** 3, **fields)
    cosmic.write(folder, {kind: bodies}, FLAT, last=0.1, params=OPEN | (params or {}))
    return x, bodies["Masses"][0]


@pytest.mark.parametrize(("kind", "background"), [(1, 1), (0, 1), (1, 0)])
def test_an_open_sphere_at_the_mean_density_follows_the_expansion(
    troupe, tmp_path, kind, background
):
    """Without the background it shrinks by a tenth. The gas is too cold to matter."""
    params = {} if background else {"Gravity:comoving_background": 0}
    fields = {} if kind else {"InternalEnergy": 1.0}
    x, mass = write_sphere(tmp_path, 6, kind=kind, params=params, **fields)
    assert_quiet(troupe(*run("-c", "-G")))

    def rates(log_a, y):
        a = np.exp(log_a)
        position, momentum = y.reshape(2, -1, 3)
        pull, _ = field(position, mass, background * PUSH)
        return np.ravel([momentum / a**2, pull / a]) / cosmic.hubble(FLAT, a)

    end = solve_ivp(rates, np.log([0.05, 0.1]), np.ravel([x, 0 * x]), rtol=1e-5).y[: x.size, -1]
    found = last_state(tmp_path)["Coordinates"]
    assert np.allclose(found.ravel(), end, atol=1e-3)
    assert radii(found).mean() / radii(x).mean() == pytest.approx(
        1 if background else 0.89, abs=0.01
    )
    table = np.loadtxt(tmp_path / "statistics.txt")
    assert np.ptp(table[:, 14]) < 3e-4 * abs(table[0, 11])


def test_the_force_error_is_relative_to_what_the_background_leaves(troupe, tmp_path):
    x, mass = write_sphere(tmp_path, 14, params={"Gravity:comoving_DM_softening": 0.05})
    troupe(*run("-c", "-G", "--steps", 0))
    state = matter.read(tmp_path / "snap_0000.hdf5")
    net, potential = field(x, mass, PUSH)
    errors = radii(state["Accelerations"] * 0.05**2 - net) / radii(net)
    assert np.quantile(errors, 0.99) < 0.003
    assert np.allclose(state["Potentials"], potential, rtol=1e-3)


def test_a_sphere_away_from_the_origin_is_told_the_shift_that_centres_it(troupe, tmp_path):
    write_sphere(tmp_path, at=25)
    advice = troupe(*run("-c", "-G", "--dry-run")).stderr.split("InitialConditions:shift: ")[1]
    shift = f"InitialConditions:shift:{advice.strip()}"
    assert_quiet(troupe(*run("-c", "-G", "-P", shift)))
    assert abs(last_state(tmp_path)["Coordinates"].mean(0)).max() < 0.02


@pytest.mark.parametrize("term", [4.0, -4.0])
def test_the_lambda_term_pushes_from_the_origin(troupe, tmp_path, term):
    x = np.array([[-1.0, 0, 0], [3, 2, 1]])
    params = matter.softening(0.5) | {"Gravity:lambda_term": term}
    matter.write(tmp_path, {1: matter.particles(x, 1e-60)}, end=1, params=params)
    assert_quiet(troupe(*run("-G")))
    state = last_state(tmp_path)
    assert np.allclose(state["Coordinates"], x * np.cosh(np.sqrt(term + 0j)).real, rtol=1e-3)
    assert np.allclose(state["Potentials"], -term * radii(state["Coordinates"]) ** 2 / 2)
    total = np.loadtxt(tmp_path / "statistics.txt")[:, 4]
    assert total == pytest.approx(total[0], rel=0.01, abs=0)


def test_the_lambda_term_is_not_used_in_a_periodic_box(troupe, tmp_path):
    params = matter.softening(0.01) | {"Gravity:lambda_term": 4} | PERIODIC
    matter.write(tmp_path, {1: matter.particles(np.full((1, 3), 0.5))}, params=params)
    assert "lambda_term is not used: it needs open" in troupe(*run("-G")).stderr
    assert abs(last_state(tmp_path)["Accelerations"]).max() < 1e-3


# With G = 1, each is its keys and its pull. The halo's scale length is 1.
NFW_MASS = 100 * 8**3 * (1e7 / 3.08567758149e24 * 1e15) ** 2
RADIAL = {
    "PointMass": ({"mass": 1}, lambda r: r**-2),
    "Isothermal": ({"vrot": 1, "epsilon": 0}, lambda r: 1 / r),
    "Hernquist": ({"mass": 4, "scalelength": 1, "epsilon": 0}, lambda r: 4 / (1 + r) ** 2),
    "NFW": (
        {"M_200": NFW_MASS, "concentration": 8, "h": 1e15, "epsilon": 0},
        lambda r: NFW_MASS * (np.log1p(r) - r / (1 + r)) / r**2 / (np.log(9) - 8 / 9),
    ),
}


def write_orbits(folder, name, x, velocity=0.0, end=1.0, keys=None, params=None, **more):
    keys = {"position": [0, 0, 0], "useabspos": 1, "timestep_mult": 0.01} | (keys or {})
    section = {f"{name}Potential:{key}": value for key, value in (RADIAL[name][0] | keys).items()}
    times = {"TimeIntegration:dt_max": end, "TimeIntegration:dt_min": 1e-11, "Gravity:eta": None}
    bodies = matter.particles(np.array(x, float), 1e-6, velocity)
    matter.write(folder, {1: bodies}, end, section | times | (params or {}), **more)


def orbit(name, x, v, end):
    def rates(_, y):
        r = np.linalg.norm(y[:3])
        return np.r_[y[3:], -RADIAL[name][1](r) * y[:3] / r]

    return solve_ivp(rates, [0, end], np.r_[x, v], rtol=1e-8, atol=1e-10).y[:, -1]


@pytest.mark.parametrize(("name", "dimension"), list(zip(RADIAL, (3, 2, 1, 3), strict=True)))
def test_from_rest_a_particle_falls_and_one_at_the_centre_stays(troupe, tmp_path, name, dimension):
    write_orbits(tmp_path, name, [[1, 0, 0], [0, 0, 0]], header={"Dimension": dimension})
    assert_quiet(troupe(*run("-g")))
    fallen, centre = last_state(tmp_path)["Coordinates"]
    assert fallen == pytest.approx(orbit(name, [1, 0, 0], [0, 0, 0], 1)[:3], abs=3e-4)
    assert (centre == 0).all()
    assert np.isfinite(np.loadtxt(tmp_path / "statistics.txt")).all()
    assert len(steps(tmp_path)) < 500


@pytest.mark.parametrize("name", ["Isothermal", "Hernquist", "NFW"])
def test_a_radial_orbit_passes_an_unsoftened_centre(troupe, tmp_path, name):
    """It ends at rest on the other side, after twice the time of the fall."""

    def rates(_, y):
        return [y[1], -RADIAL[name][1](abs(y[0]))]

    def arrival(_, y):
        return y[0] - 1e-5

    arrival.terminal = True
    fall = solve_ivp(rates, [0, 100], [1, 0], events=arrival, rtol=1e-8, max_step=0.05).t[-1]
    keys = {"timestep_mult": 0.03 if name == "Isothermal" else 0.005}
    write_orbits(tmp_path, name, [[1, 0, 0]], end=float(2 * fall), keys=keys)
    troupe(*run("-g"))
    assert last_state(tmp_path)["Coordinates"][0, 0] == pytest.approx(-1, abs=0.01)


@pytest.mark.parametrize("name", ["Hernquist", "NFW"])
def test_a_fast_particle_does_not_skip_a_halo(troupe, tmp_path, name):
    x, v = [-20, 1, 0], [400, 0, 0]
    write_orbits(tmp_path, name, [x], v, end=0.1)
    troupe(*run("-g"))
    found = last_state(tmp_path)["Velocities"][0, 1]
    assert found == pytest.approx(orbit(name, x, v, 0.1)[4], rel=0.01)


def test_a_fall_into_a_point_mass_names_the_softening(troupe, tmp_path):
    write_orbits(tmp_path, "PointMass", [[1, 0, 0]], end=2, params={"TimeIntegration:dt_min": 1e-5})
    assert "`softening`" in troupe(*run("-g"), status=1).stderr


def ring(speed=1.0):
    angle = 2 * np.pi * (np.arange(8) + 0.5) / 8
    x = np.c_[np.cos(angle), np.sin(angle), 0 * angle]
    return x, speed * np.cross([0, 0, 1], x)


@pytest.mark.parametrize("name", RADIAL)
def test_a_ring_circles_the_corner_of_a_periodic_box(troupe, tmp_path, name):
    """Its steps are the key's share of the period, or of the time for a radian."""
    speed = np.sqrt(RADIAL[name][1](1.0))
    x, v = ring(speed)
    radians = 2 * np.pi if name in ("Hernquist", "NFW") else 1
    keys = {"timestep_mult": 1.01 * np.pi / 128 / radians}
    write_orbits(tmp_path, name, x, v, float(np.pi / speed), keys, PERIODIC, box=100.0)
    assert troupe(*run("-g")).stderr == ""
    assert np.allclose(last_state(tmp_path)["Coordinates"], -x % 100, atol=2e-3)
    assert int(steps(tmp_path)[-1][0]) == 128


def test_a_disc_on_a_periodic_face_pulls_from_both_sides(troupe, tmp_path):
    keys = {"surface_density": 1, "scale_height": 0.2, "x_disc": 0, "timestep_mult": 0.03}
    params = {f"DiscPatchPotential:{key}": value for key, value in keys.items()}
    x = np.array([[0.1, 0.5, 0.5], [0.8, 0.5, 0.5]])
    matter.write(tmp_path, {1: matter.particles(x)}, params=params | PERIODIC)
    troupe(*run("-g", "--steps", 0))
    found = last_state(tmp_path)["Accelerations"][:, 0]
    assert found == pytest.approx(2 * np.pi * np.tanh([-0.5, 1]))


def test_a_distant_body_has_no_images(troupe, tmp_path):
    keys = {"position": [10.5, 0.5, 0.5]}
    write_orbits(tmp_path, "PointMass", [[0.5, 0.5, 0.5]], keys=keys, params=PERIODIC)
    assert "PointMassPotential:position" in troupe(*run("-g", "--steps", 0)).stderr
    assert last_state(tmp_path)["Accelerations"][0] == pytest.approx([0.01, 0, 0])


def test_a_sine_wave_that_does_not_fit_the_box_is_named(troupe, tmp_path):
    params = {"SineWavePotential:amplitude": 1, "Gravity:eta": None} | PERIODIC
    for side in (2.0, 2.3):
        matter.write(tmp_path, {1: matter.particles(ball(2))}, params=params, box=side)
        assert ("wavelength" in troupe(*run("-g", "--dry-run")).stderr) == (side == 2.3)


@pytest.mark.parametrize(
    ("name", "box", "at", "status"),
    [*((name, 0.0, 0, 2) for name in RADIAL), ("NFW", 0.0, 1, 0), ("NFW", 100.0, 0, 0)],
)
def test_a_doubtful_middle_of_the_box_is_named(troupe, tmp_path, name, box, at, status):
    write_orbits(tmp_path, name, ring()[0] + at, keys={"useabspos": 0}, box=box)
    assert f"{name}Potential:useabspos" in troupe(*run("-g", "--dry-run"), status=status).stderr
    mended = ("-P", f"{name}Potential:useabspos:1")
    assert troupe(*run("-g", "--dry-run", *mended)).stderr == ""


@pytest.mark.parametrize(
    ("kind", "key", "periodic", "wide"),
    [
        (1, "max_physical_DM_softening", 1, 0.15),
        (4, "max_physical_baryon_softening", 0, 0.5),
        (2, "softening_type_2", 1, 5),
    ],
)
def test_a_softening_as_wide_as_the_system_is_named(troupe, tmp_path, kind, key, periodic, wide):
    for softening in (wide, 0.05):
        params = {f"Gravity:{key}": softening, "InitialConditions:periodic": periodic}
        matter.write(tmp_path, {kind: matter.particles(0.5 + 0.4 * ball(4))}, params=params)
        said = troupe(*run("-G", "--dry-run")).stderr
        assert f"Gravity:{key}" in said if softening == wide else said == ""


def write_zoom(folder, kind, params):
    """The middle eighth of a box has eight times as many particles."""
    coarse, fine = lattice(4, 4, 4) * BOX / 4, BOX / 4 + lattice(4, 4, 4) * BOX / 8
    coarse = coarse[abs(coarse - BOX / 2).max(1) > BOX / 4]
    mass = cosmic.box_mass(FLAT) / 64
    types = {1: matter.particles(fine, mass / 8), kind: matter.particles(coarse, mass)}
    if kind == 1:
        types[1] = matter.particles(np.r_[fine, coarse], np.repeat([mass / 8, mass], [64, 56]))
    return cosmic.write(folder, types, FLAT, last=0.053, params=params)


RATIO = {"Gravity:softening_ratio_background": 0.04}


@pytest.mark.parametrize("kind", [3, 5])
def test_coarse_particles_of_any_type_are_softened_by_their_mass(troupe, tmp_path, kind):
    write_zoom(tmp_path, kind, RATIO)
    assert troupe(*run("-c", "-G", "--steps", 1, nodes=2 if kind == 3 else 1)).stderr == ""
    assert troupe(*run("-c", "-G", "--restart")).stderr == ""
    expected = np.repeat([0.1, 0.04 * BOX / 4], [64, 56])
    assert last_state(tmp_path)["Softenings"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "params", "key"),
    [
        (5, {}, "softening_type_5"),
        (1, RATIO, "softening_type_1"),
        (2, {"Gravity:softening_ratio_background": 40}, "softening_ratio_background"),
        (
            2,
            RATIO | {"Gravity:comoving_DM_softening": 100, "Gravity:max_physical_DM_softening": 1},
            "comoving_DM_softening",
        ),
    ],
)
def test_a_zooms_doubtful_softening_is_named(troupe, tmp_path, kind, params, key):
    write_zoom(tmp_path, kind, params)
    assert f"Gravity:{key}" in troupe(*run("-c", "-G", "--dry-run")).stderr


def test_black_holes_and_stars_keep_the_baryons_softening(troupe, tmp_path):
    x = 5 * ball(8)
    mass = MEAN_DENSITY * (10 / 8) ** 3
    types = {
        1: matter.particles(x, mass),
        4: matter.particles(2 * x, mass / 5),
        5: matter.particles(3 * x[::100], 10 * mass),
    }
    cosmic.write(tmp_path, types, FLAT, params=OPEN | RATIO)
    assert_quiet(troupe(*run("-c", "-G", "--steps", 0)))
    assert last_state(tmp_path)["Softenings"] == pytest.approx(0.1)
