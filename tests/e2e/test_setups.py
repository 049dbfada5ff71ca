"""troupe ic star, binary and cloud, and their physical parameters."""

import re

import h5py
import numpy as np
import pytest
import yaml

G, MSUN, RSUN, PARSEC, AU = 6.6743e-8, 1.98841e33, 6.957e10, 3.08567758149e18, 1.495978707e13


class Setup:
    """What `troupe ic` has written, in cgs and about the middle of the box."""

    def __init__(self, troupe, problem, particles, *options, **parameters):
        pairs = [f"-P{name}={value}" for name, value in parameters.items()]
        command = ["ic", problem, ".", "--overwrite", "--particles", particles, *options, *pairs]
        self.said = troupe(*command).stdout
        self.params = yaml.safe_load((troupe.folder / "params.yml").read_text())
        mass, length, speed = (
            self.key(f"InternalUnitSystem:Unit{name}_in_cgs")
            for name in ("Mass", "Length", "Velocity")
        )
        self.length, self.speed, self.density = length, speed, mass / length**3
        self.end = self.key("TimeIntegration:time_end") * length / speed
        with h5py.File(troupe.folder / "ic.hdf5") as file:
            self.types, self.x, self.v, self.m, self.u = load(file)
            self.x = (self.x - file["Header"].attrs["BoxSize"] / 2) * length
        self.v, self.m, self.u = self.v * speed, self.m * mass, self.u * speed**2

    def key(self, name):
        section, key = name.split(":")
        return float(self.params[section][key])


def load(file):
    """The types, positions, velocities, masses and energies of all particles, by ID."""
    groups = {int(name[-1]): file[name] for name in file if name.startswith("PartType")}
    order = np.argsort(np.concatenate([group["ParticleIDs"] for group in groups.values()]))
    names = ("Coordinates", "Velocities", "Masses", "InternalEnergies")
    columns = [
        [np.full(len(group["Masses"]), kind) for kind, group in groups.items()],
        *([g.get(name, 0 * g["Masses"][:]) for g in groups.values()] for name in names),
    ]
    return [np.concatenate(parts)[order] for parts in columns]


def mean(values, masses):
    return np.average(values, axis=0, weights=masses)


def binding_energy(x, m):
    i, j = np.triu_indices(len(m), 1)
    return G * np.sum(m[i] * m[j] / np.linalg.norm(x[i] - x[j], axis=1))


@pytest.mark.parametrize("index", [0, 1.5, 3])
def test_a_polytrope_has_ritters_energies(troupe, index):
    star = Setup(troupe, "star", 1000, "--gamma", 1.5, mass=3, radius=7, index=index, duration=5)
    mass, radius = 3 * MSUN, 7 * RSUN
    binding = 3 / (5 - index) * G * mass**2 / radius
    assert star.m.sum() == pytest.approx(mass)
    assert binding_energy(star.x, star.m) == pytest.approx(binding, rel=0.03)
    assert 3 * (1.5 - 1) * star.m @ star.u == pytest.approx(binding, rel=0.04)
    assert star.end == pytest.approx(5 * np.sqrt(radius**3 / (G * mass)), rel=1e-5)
    assert star.key("PhysicalConstants:G") == pytest.approx(G * MSUN / RSUN / star.speed**2)
    assert ("convects" in star.said) == (index < 2)


def test_a_polytrope_of_index_one_is_a_sine(troupe):
    star = Setup(troupe, "star", 1000, index=1, spin=0.2)
    phase = np.pi * np.linalg.norm(star.x, axis=1) / RSUN
    assert star.u == pytest.approx(0.75 * G * MSUN / RSUN * np.sin(phase) / phase, rel=1e-3)
    rate = 0.2 * np.sqrt(G * MSUN / RSUN**3)
    assert star.v == pytest.approx(np.cross([0, 0, rate], star.x), abs=1e-9 * rate * RSUN)


@pytest.mark.slow
def test_any_star_can_be_verified(troupe):
    Setup(troupe, "star", 1000, mass=20, radius=0.1, duration=0.1)
    troupe("run", "params.yml", "-t", 1)
    assert "mass_outside" in troupe("verify", "star", "snap_0001.hdf5").stdout
    assert "no exact solution" in troupe("verify", "cloud", "snap_0001.hdf5", status=2).stderr


@pytest.mark.parametrize("kinds", [("gas", "gas"), ("sink", "gas"), ("sink", "sink")])
def test_a_binary_is_on_keplers_orbit(troupe, kinds):
    shape = {"mass_1": 2, "mass_2": 0.5, "radius_2": 0.6, "separation": 9, "eccentricity": 0.4}
    binary = Setup(troupe, "binary", 3000, kind_1=kinds[0], kind_2=kinds[1], orbits=3, **shape)
    sides = binary.x[:, 0] < 0, binary.x[:, 0] > 0
    assert [set(binary.types[side]) for side in sides] == [{3 * (k == "sink")} for k in kinds]
    assert [binary.m[side].sum() / MSUN for side in sides] == pytest.approx([2, 0.5])
    x, v = (
        mean(values[sides[1]], binary.m[sides[1]]) - mean(values[sides[0]], binary.m[sides[0]])
        for values in (binary.x, binary.v)
    )
    gm = 2.5 * G * MSUN
    axis = 1 / (2 / np.linalg.norm(x) - v @ v / gm)
    assert axis == pytest.approx(9 * RSUN)
    assert np.cross(x, v)[2] == pytest.approx(np.sqrt(gm * axis * (1 - 0.4**2)))
    assert np.abs(mean(binary.v, binary.m)).max() < 1e-9 * np.linalg.norm(v)
    assert binary.end == pytest.approx(3 * 2 * np.pi * np.sqrt(axis**3 / gm), rel=1e-5)
    assert ("Sinks" in binary.params) == ("sink" in kinds)


def test_a_locked_binary_turns_as_a_solid(troupe):
    binary = Setup(troupe, "binary", 1000, spin=1, separation=5)
    rate = np.sqrt(2 * G * MSUN / (5 * RSUN) ** 3)
    assert binary.v == pytest.approx(np.cross([0, 0, rate], binary.x), abs=1e-9 * rate * RSUN)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["gas", "sink"])
def test_a_binary_makes_a_quarter_turn(troupe, kind):
    binary = Setup(troupe, "binary", 500, kind_1="sink", kind_2=kind, separation=5, orbits=0.25)
    assert "warning" not in troupe("run", "params.yml", "-t", 1).stderr
    with h5py.File(troupe.folder / "snap_0020.hdf5") as file:
        _, x, _, m, _ = load(file)
    second = binary.x[:, 0] > 0
    line = mean(x[second], m[second]) - x[~second][0]
    assert line == pytest.approx([0, 5, 0], abs=0.03)


def test_a_cloud_has_the_energies_that_were_asked_for(troupe):
    shape = {"mass": 5, "radius": 0.1, "temperature": 15, "molecular_weight": 2}
    turbulent = Setup(troupe, "cloud", 1000, turbulence=0.7, **shape)
    binding = 0.6 * G * 5 * MSUN / (0.1 * PARSEC)
    assert (turbulent.v**2).sum(axis=1).mean() / 2 == pytest.approx(0.7 * binding)
    assert np.abs(turbulent.v.mean(axis=0)).max() < 1e-9 * np.sqrt(binding)
    squared_speed = 1.380649e-16 * 15 / (2 * 1.67262192e-24)
    energy = turbulent.key("EoS:isothermal_internal_energy") * turbulent.speed**2
    assert 2 / 3 * energy == pytest.approx(squared_speed)
    fast = Setup(troupe, "cloud", 1000, mach=4, core_density=1e-14, **shape)
    assert (fast.v**2).sum(axis=1).mean() == pytest.approx(16 * squared_speed)
    assert fast.key("EoS:barotropic_core_density") * fast.density / 1e-14 == pytest.approx(1)
    turning = Setup(troupe, "cloud", 1000, turbulence=0, rotation=0.1, **shape)
    assert (turning.v**2).sum(axis=1).mean() / 2 == pytest.approx(0.1 * binding, rel=0.04)


@pytest.mark.slow
def test_the_turbulence_has_no_divergence_and_follows_larsons_law(troupe):
    cloud = Setup(troupe, "cloud", 3000, radius=1)
    x, v = cloud.x / PARSEC, cloud.v
    i, j = np.random.default_rng(1).integers(len(x), size=(2, 400000))
    distance = np.linalg.norm(x[i] - x[j], axis=1)
    squares = ((v[i] - v[j]) ** 2).sum(axis=1)
    along = ((v[i] - v[j]) * (x[i] - x[j])).sum(axis=1) ** 2 / np.maximum(distance, 1e-9) ** 2
    near, far = (distance > 0.1) & (distance < 0.15), (distance > 0.3) & (distance < 0.45)
    assert squares[far].mean() / squares[near].mean() == pytest.approx(3, rel=0.2)
    # With that law, it is 1/4 without divergence, and 1/2 without curl.
    assert along[near].mean() / squares[near].mean() == pytest.approx(0.25, abs=0.03)
    assert (Setup(troupe, "cloud", 3000, "--seed", 2, radius=1).v != v).all()


def test_boss_and_bodenheimers_cloud(troupe):
    shape = {"mass": 1, "radius": 5e16 / PARSEC, "sound_speed": 0.166, "perturbation": 0.1}
    cloud = Setup(troupe, "cloud", 8000, turbulence=0, angular_velocity=7.2e-13, **shape)
    assert cloud.end == pytest.approx(1.5 * 1.078e12, rel=1e-3)
    assert cloud.v == pytest.approx(np.cross([0, 0, 7.2e-13], cloud.x), abs=1e-6)
    angle = np.arctan2(cloud.x[:, 1], cloud.x[:, 0])
    assert 2 * np.cos(2 * angle).mean() == pytest.approx(0.1, rel=0.02)
    density = cloud.key("Sinks:creation_density") * cloud.density
    jeans_length = 1.66e4 * np.sqrt(np.pi / (G * density))
    assert np.pi / 6 * density * jeans_length**3 / cloud.m[0] == pytest.approx(96, rel=1e-4)
    support = 1.825742 * 1.2348 * (cloud.m[0] / density) ** (1 / 3)
    assert 1 < cloud.key("Sinks:accretion_radius") * cloud.length / support < 1.05


@pytest.mark.slow
def test_a_cloud_says_what_it_cannot_resolve(troupe):
    assert "Beware" not in Setup(troupe, "cloud", 4000, turbulence=0, mass=20).said
    assert "to resolve the Jeans mass" in Setup(troupe, "cloud", 1000, mass=500).said
    cloud = Setup(troupe, "cloud", 4000, turbulence=0, accretion_radius=5)
    assert cloud.key("Sinks:accretion_radius") * cloud.length == pytest.approx(5 * AU, rel=1e-5)
    assert "the kernel fits" in cloud.said
    assert "warm cores" in Setup(troupe, "cloud", 500, core_density=1e-13, accretion_radius=5).said
    assert "Sinks" not in Setup(troupe, "cloud", 1000, sinks="no").params


@pytest.mark.slow
@pytest.mark.parametrize("gas", [{}, {"core_density": 3e-15}])
def test_a_cloud_collapses_to_a_sink_in_about_a_free_fall(troupe, gas):
    shape = {"mass": 1, "radius": 0.015, "turbulence": 0, "duration": 1.35, "snapshots": 3}
    assert "Beware" not in Setup(troupe, "cloud", 2000, **shape, **gas).said
    troupe("run", "params.yml", "-t", 1)
    for number, sinks in (2, 0), (3, 1):
        with h5py.File(troupe.folder / f"snap_000{number}.hdf5") as file:
            types, _, _, masses, _ = load(file)
        assert (types == 3).sum() == sinks
        assert masses.sum() == pytest.approx(1)


@pytest.mark.parametrize("problem", ["star", "binary", "cloud"])
def test_the_help_has_the_defaults(troupe, problem):
    rows = re.findall(
        r"^  ([a-z]\w+) .*default: (\S+)\)$", troupe("ic", problem, "-h").stdout, re.M
    )
    given = [f"-P{name}={value}" for name, value in rows if value != "isothermal"]
    assert len(given) >= 6
    troupe("ic", problem, "plain", "--particles", 500)
    troupe("ic", problem, "given", "--particles", 500, *given)
    troupe("diff", "plain/ic.hdf5", "given/ic.hdf5")


@pytest.mark.parametrize("form", ["mass=2", "mass:2", "Star:mass:2"])
def test_the_forms_of_a_parameter(troupe, form):
    assert "mass = 2 Msun" in troupe("ic", "star", ".", "-P", form).stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("star -P mas=2", "no parameter 'mas'; it has mass, radius"),
        ("star -P mass", "NAME=VALUE"),
        ("star -P mass=2kg", "in Msun, not '2kg'"),
        ("star -P mass=nan", "not 'nan'"),
        ("star -P radius=0", "radius must be above 0"),
        ("star -P radius=1e200", "too far from 1"),
        ("star -P index=5", "index must be from 0 to 4.5"),
        ("star -P snapshots=2.5", "whole number"),
        ("star -P SPH:gamma:1.4", "troupe run -P"),
        ("sod -P mass=1", "takes no -P"),
        ("binary -P kind_1=hole", "gas, sink"),
        ("binary -P separation=1.5", "overlap"),
        ("binary -P spin=100", "tear star 1 apart"),
        ("cloud -P creation_density=1e-25", "above the cloud's own"),
        ("cloud --dimension 2", "dimension 2"),
    ],
)
def test_bad_parameters_are_named_and_nothing_is_written(troupe, tmp_path, arguments, cause):
    assert cause in troupe("ic", *arguments.split(), "out", "--particles", 500, status=2).stderr
    assert not list(tmp_path.iterdir())
