"""External potentials, boundary particles and equations of state."""

import gases
import matter
import numpy as np
import pytest
from folders import run
from runs import SCHEMES

G, CENTRE = 2.0, np.array([0.6, 0.3, 0.5])
AT = {"position": [0.1, -0.2, 0], "useabspos": 0}
HUBBLE = 0.7 * 1e7 / 3.08567758149e24 * 1e17  # with a time unit of 1e17 s
NFW_SCALE = (G * 3 / (100 * HUBBLE**2)) ** (1 / 3) / 8


def radius(x, softening):
    return np.sqrt(((x - CENTRE) ** 2).sum(1) + softening**2)


POTENTIALS = {
    "PointMass": (AT | {"mass": 3, "softening": 0.1}, lambda x: -G * 3 / radius(x, 0.1)),
    "Isothermal": (AT | {"vrot": 3, "epsilon": 0.1}, lambda x: 9 * np.log(radius(x, 0.1))),
    "Hernquist": (
        {
            "position": CENTRE.tolist(),
            "useabspos": 1,
            "mass": 3,
            "scalelength": 0.2,
            "epsilon": 0.1,
            "timestep_mult": 0.01,
        },
        lambda x: -G * 3 / (radius(x, 0.1) + 0.2),
    ),
    "NFW": (
        AT
        | {
            "M_200": 3,
            "concentration": 8,
            "h": 0.7,
            "epsilon": 0.1,
            "timestep_mult": 0.01,
            "diskfraction": 0.25,
        },
        lambda x: (
            -G * 2.25 * np.log1p(radius(x, 0.1) / NFW_SCALE) / radius(x, 0.1) / (np.log(9) - 8 / 9)
        ),
    ),
    "Constant": ({"g_cgs": [1e-17, -2e-17, 3e-17]}, lambda x: -x @ (1, -2, 3)),
    "SineWave": ({"amplitude": 3}, lambda x: 3 * np.cos(2 * np.pi * x[:, 0]) / (2 * np.pi)),
    "DiscPatch": (
        {"surface_density": 3, "scale_height": 0.2, "x_disc": 0.4, "timestep_mult": 0.03},
        lambda x: 2 * np.pi * G * 3 * 0.2 * np.log(np.cosh((x[:, 0] - 0.4) / 0.2)),
    ),
}


def section(name, keys):
    return {f"{name}Potential:{key}": value for key, value in keys.items()}


def gradient_of(potential, x):
    return np.transpose(
        [(potential(x + step) - potential(x - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    )


def write_potential(folder, name, keys, x, velocity=0.0, **more):
    params = section(name, keys) | {
        "PhysicalConstants:G": G,
        "Gravity:eta": None,
        "InternalUnitSystem:UnitLength_in_cgs": 1e17,
    }
    return matter.write(
        folder,
        {1: matter.particles(x, velocity=velocity)},
        params=params | more.pop("params", {}),
        **more,
    )


@pytest.mark.parametrize("name", POTENTIALS)
def test_the_field_is_the_gradient_and_orbits_keep_their_energy(troupe, tmp_path, name):
    keys, potential = POTENTIALS[name]
    rng = np.random.default_rng(1)
    x = rng.random((100, 3))
    write_potential(
        tmp_path,
        name,
        keys,
        x,
        rng.normal(size=x.shape),
        end=0.25,
        params={"TimeIntegration:dt_max": 1e-3},
    )
    assert troupe(*run("-g")).stderr == ""
    first, last = (matter.read(tmp_path / f"snap_000{k}.hdf5") for k in (0, 1))
    assert np.allclose(first["Accelerations"], -gradient_of(potential, x), rtol=1e-5, atol=1e-6)
    assert np.allclose(first["Potentials"], potential(x), rtol=1e-9)
    before, after = (
        (s["Velocities"] ** 2).sum(1) / 2 + potential(s["Coordinates"]) for s in (first, last)
    )
    assert abs(after - before).max() < 2e-3 * np.ptp(potential(x))
    table = np.loadtxt(tmp_path / "statistics.txt")
    assert table[0, 11] == pytest.approx(potential(x).mean(), rel=1e-6)


def test_potentials_are_summed(troupe, tmp_path):
    others = {}
    for name, (keys, _) in POTENTIALS.items():
        others |= section(name, keys)
    x = np.random.default_rng(1).random((100, 3))
    write_potential(tmp_path, "NFW", {}, x, params=others)
    result = troupe(*run("-g", "--steps", 0))
    assert result.stdout.count("External gravity: ") == len(POTENTIALS)

    def potential(x):
        return sum(each(x) for _, each in POTENTIALS.values())

    state = matter.read(tmp_path / "snap_0000.hdf5")
    assert np.allclose(state["Accelerations"], -gradient_of(potential, x), rtol=1e-5, atol=1e-6)
    assert np.allclose(state["Potentials"], potential(x), rtol=1e-9)
    assert np.loadtxt(tmp_path / "statistics.txt")[11] == pytest.approx(potential(x).mean())


def test_the_shortest_step_of_any_potential_holds(troupe, tmp_path):
    """Near the sphere's centre it is a share of an orbit, and far away the wave's limit."""
    x = CENTRE + np.outer(np.geomspace(0.01, 30, 40), [1, 0, 0])
    wave = section("SineWave", {"amplitude": 1, "timestep_limit": 0.05})
    write_potential(tmp_path, "Hernquist", POTENTIALS["Hernquist"][0], x, end=4, params=wave)
    troupe(*run("-g", "--steps", 0))
    r = radius(x, 0.1)
    of_orbit = 0.01 * 2 * np.pi * (r + 0.2) * np.sqrt(r / (G * 3))
    assert of_orbit.min() < 0.05 / 4 and of_orbit.max() > 0.05 * 4
    steps = matter.read(tmp_path / "snap_0000.hdf5")["TimeSteps"]
    assert (steps == 2 ** np.floor(np.log2(np.minimum(of_orbit, 0.05)))).all()


KPC, MASS = 3.08567758149e21, 1.98841e43  # the second is 1e10 suns
GALACTIC_G = 6.6743e-8 * MASS / KPC / 1e10
GALACTIC_UNITS = {
    "InternalUnitSystem:UnitMass_in_cgs": MASS,
    "InternalUnitSystem:UnitLength_in_cgs": KPC,
    "InternalUnitSystem:UnitVelocity_in_cgs": 1e5,
    "PhysicalConstants:G": None,
}
GALAXY = {
    "position": [0, 0, 0],
    "useabspos": 1,
    "idealizeddisk": 1,
    "h": 0.704,
    "concentration": 9,
    "diskfraction": 0.04,
    "bulgefraction": 0.014,
    "epsilon": 0,
    "timestep_mult": 0.01,
}
# Within it, 137 mass units are 200 times the critical density.
R200 = (137 / (4 / 3 * np.pi * 200 * 3 * 0.0704**2 / (8 * np.pi * GALACTIC_G))) ** (1 / 3)
V200 = np.sqrt(GALACTIC_G * 137 / R200)


@pytest.mark.parametrize(
    "size", [{"M200": 137, "V200": 1}, {"V200": float(V200), "R200": 1}, {"R200": R200}]
)
def test_the_halo_of_an_idealized_disc(troupe, tmp_path, size):
    r = np.geomspace(1, 500, 20)
    x = np.outer(r, [0.6, 0, 0.8])
    write_potential(tmp_path, "Hernquist", GALAXY | size, x, box=1000.0, params=GALACTIC_UNITS)
    assert troupe(*run("-g", "--steps", 0)).stderr == ""
    state = matter.read(tmp_path / "snap_0000.hdf5")
    mass, scale = 199.4, 52.19
    assert np.allclose(state["Potentials"], -GALACTIC_G * mass / (r + scale), rtol=1e-3)
    pull = GALACTIC_G * mass / (r + scale) ** 2
    assert np.allclose(state["Accelerations"], -x * (pull / r)[:, None], rtol=1e-3)
    assert troupe("run", "used_parameters.yml", "--restart").stderr == ""


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"M200": 0}, "params.yml: HernquistPotential:idealizeddisk: 1 needs one of M200, V200"),
        ({"M200": -1}, "M200: must be 0 or more"),
        ({"h": None}, "HernquistPotential:h is missing"),
        ({"diskfraction": None}, "HernquistPotential:diskfraction is missing"),
        ({"diskfraction": 0.99}, "add up to more than 1"),
        ({"concentration": 1e-30}, "a concentration of 1e-30 and an M200 of 137 give no halo"),
        ({"idealizeddisk": 0, "scalelength": 1}, "HernquistPotential:mass is missing"),
        ({"mass": 1, "h": 0}, "HernquistPotential:mass is not used: it needs idealizeddisk: 0"),
    ],
)
def test_a_bad_idealized_disc_is_named(troupe, tmp_path, changes, words):
    keys = GALAXY | {"M200": 137} | changes
    write_potential(tmp_path, "Hernquist", keys, np.eye(3), params=GALACTIC_UNITS)
    assert words in troupe(*run("-g"), status=2).stderr


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("SineWavePotential:amplitude:1", "may not change the external potential"),
        ("BoundaryParticles:boundary_particle_max_id:1", "remove the section BoundaryParticles"),
        ("ConstantPotential:g_cgs:[0,0,1]", "may not change ConstantPotential:g_cgs (from [1.0e"),
    ],
)
def test_a_restart_keeps_its_modules_and_their_keys(troupe, tmp_path, key, words):
    write_potential(tmp_path, "Constant", POTENTIALS["Constant"][0], np.eye(3))
    troupe(*run("-g", "--steps", 1))
    assert words in troupe(*run("-g", "--restart", "-P", key), status=2).stderr


def test_a_disc_grows_and_tapers(troupe, tmp_path):
    keys = POTENTIALS["DiscPatch"][0] | {"x_trunc": 0.3, "x_max": 0.5, "growth_time": 2}
    x = np.linspace(0, 1, 50)[:, None] * np.ones(3)
    write_potential(tmp_path, "DiscPatch", keys, x, end=1e-3)
    troupe(*run("-g"))
    state = matter.read(tmp_path / "snap_0001.hdf5")
    y = state["Coordinates"][:, 0] - 0.4
    taper = (1 + np.cos(np.pi * np.clip((abs(y) - 0.3) / 0.2, 0, 1))) / 2
    pull = 2 * np.pi * G * 3 * np.tanh(y / 0.2) * taper * 1e-3 / (2 * np.sqrt(0.2 / (G * 3)))
    assert np.allclose(state["Accelerations"][:, 0], -pull, atol=1e-7)


def test_a_potential_adds_to_self_gravity(troupe, tmp_path):
    x = np.array([[0.0, 0, 0], [2, 0, 0]])
    write_potential(
        tmp_path,
        "Constant",
        POTENTIALS["Constant"][0],
        x,
        params={"Gravity:eta": 0.025} | matter.softening(0.01),
    )
    troupe(*run("-g", "-G", "--steps", 0))
    state = matter.read(tmp_path / "snap_0000.hdf5")
    assert np.allclose(state["Accelerations"], [[1.25, -2, 3], [0.75, -2, 3]])
    assert np.loadtxt(tmp_path / "statistics.txt")[11] == pytest.approx(-G / 8 - 1)


@pytest.mark.parametrize("fixed", [0, 1])
def test_boundary_particles_are_not_accelerated(troupe, write_case, fixed):
    params = {
        "ConstantPotential:g_cgs": [0, -3, 0],
        "BoundaryParticles:boundary_particle_max_id": 100,
        "BoundaryParticles:enable_fixed_position": fixed,
    }
    case = write_case(**gases.uniform(8, end=0.02), params=params)
    troupe(*run("-g", "--check"))
    first, last = (matter.read(case / f"snap_000{k}.hdf5") for k in (0, 1))
    assert (last["Velocities"][:100] == first["Velocities"][:100]).all()
    assert (last["Coordinates"][:100] == first["Coordinates"][:100]).all() == bool(fixed)
    assert (last["Densities"][:100] != first["Densities"][:100]).all()
    assert (last["Velocities"] - first["Velocities"])[100:, 1].mean() == pytest.approx(
        -0.06, rel=0.3
    )


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("kind", ["isothermal", "barotropic"])
def test_sound_travels_as_the_equation_of_state_says(troupe, write_case, scheme, kind):
    """The input's energies have no effect. After a quarter period, a standing wave is at rest."""
    laws = {
        "isothermal": ({"EoS:isothermal_internal_energy": 6}, lambda rho: 4 * rho),
        "barotropic": (
            {"EoS:barotropic_vacuum_sound_speed": 2, "EoS:barotropic_core_density": 0.5},
            lambda rho: 4 * rho * np.sqrt(1 + (2 * rho) ** (5 / 3)),
        ),
    }
    keys, pressure = laws[kind]
    speed = np.sqrt((pressure(1.001) - pressure(0.999)) / 0.002)
    x = gases.lattice(200) / 200
    wave = np.sin(2 * np.pi * x[:, 0])
    params = keys | {"EoS:kind": kind, "SPH:scheme": scheme, "SPH:viscosity_alpha": 0}
    case = write_case(
        x,
        end=float(0.25 / speed),
        params=params,
        Velocities=np.outer(0.01 * wave, [1, 0, 0]),
        InternalEnergy=100 + 50 * wave,
    )
    assert troupe(*run()).stderr == ""
    state = matter.read(case / "snap_0001.hdf5")
    assert np.allclose(state["Pressures"], pressure(state["Densities"]), rtol=1e-5)
    assert abs(state["Velocities"][:, 0] @ wave) / (wave @ wave) < 0.03 * 0.01


def test_keys_of_an_equation_of_state_that_is_not_chosen_are_named(troupe, write_case):
    write_case(params={"EoS:isothermal_internal_energy": 1})
    assert "it needs EoS:kind: isothermal" in troupe(*run("--steps", 0)).stderr
