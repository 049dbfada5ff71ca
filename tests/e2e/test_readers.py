"""The field's readers open snapshots with the right values and units.

Needs a Python with the packages of readers-requirements.txt: `.ci/run readers` makes one.
"""

import re
import subprocess
import sys
from pathlib import Path

import h5py
import matter
import mixtures
import numpy as np
import pytest
from conftest import ROOT
from mixtures import by_id, run_mixture, write_mixture
from test_sinks import SINKS, infall, of_sinks

ABSENT = "the readers of tests/e2e/readers-requirements.txt are not installed"
pynbody = pytest.importorskip("pynbody", reason=ABSENT)
swiftsimio = pytest.importorskip("swiftsimio", reason=ABSENT)
yt = pytest.importorskip("yt", reason=ABSENT)
xdmf = pytest.importorskip("vtkmodules.vtkIOXdmf2", reason=ABSENT)

# 1e10 solar masses, kpc and km/s, which yt takes for granted in Gadget's format.
MASS, LENGTH, VELOCITY = 1.98841586e43, 3.08567758e21, 1e5
DENSITY = MASS / LENGTH**3
BOX = np.array([4.0, 2.0, 2.0])
END = 1e-4
SITES = np.indices((24, 12, 12)).reshape(3, -1).T
RANDOM = np.random.default_rng(5)
POSITIONS = (SITES + RANDOM.uniform(0.3, 0.7, SITES.shape)) / 6
VELOCITIES = RANDOM.normal(size=SITES.shape)
MASSES = RANDOM.uniform(0.9, 1.1, len(SITES)) / 6**3

CGS = {
    "Coordinates": LENGTH,
    "Velocities": VELOCITY,
    "Masses": MASS,
    "InternalEnergies": VELOCITY**2,
    "SmoothingLengths": LENGTH,
    "Densities": DENSITY,
    "Pressures": DENSITY * VELOCITY**2,
}
# What SWIFT's plot scripts print.
CAPTIONS = {
    "code_info": "Troupe",
    "compiler_info": "C11",
    "hydro_info": "Cubic spline",
    "viscosity_info": "0.80",
    "diffusion_info": "0.00",
}
LAYOUTS = {
    "single": (1, {}),
    "distributed": (3, {"Snapshots:distributed": 1, "Snapshots:compression": 4}),
}


@pytest.fixture
def run(troupe, write_case):
    """Runs the gas above, and returns the path of its last snapshot."""

    def run_case(nodes, params, positions=POSITIONS):
        common = {
            "InternalUnitSystem:UnitMass_in_cgs": MASS,
            "InternalUnitSystem:UnitLength_in_cgs": LENGTH,
            "InternalUnitSystem:UnitVelocity_in_cgs": VELOCITY,
            "Scheduler:cell_particles": 128,
            "Snapshots:derivatives": 1,
        }
        case = write_case(
            positions,
            box=BOX,
            end=END,
            params=common | params,
            Velocities=VELOCITIES,
            Masses=MASSES,
        )
        troupe("run", "params.yml", "--nodes", nodes, "--threads", 1)
        return str(case / "snap_0001.hdf5")

    return run_case


@pytest.fixture(params=LAYOUTS)
def snapshot(request, run):
    return run(*LAYOUTS[request.param])


def stored(path, name):
    """A dataset in the order of the IDs."""
    with h5py.File(path) as file:
        return file[f"PartType0/{name}"][:][np.argsort(file["PartType0/ParticleIDs"][:])]


def check(path, ids, in_cgs, rtol=1e-6):
    """Checks a reader's values against the file's, and those against the input."""
    order = np.argsort(ids)
    np.testing.assert_array_equal(np.asarray(ids)[order], 1 + np.arange(len(SITES)))
    for name, values in in_cgs.items():
        expected = stored(path, name) * CGS[name]
        np.testing.assert_allclose(np.asarray(values)[order], expected, rtol=rtol, err_msg=name)
    np.testing.assert_allclose(stored(path, "Masses"), MASSES, rtol=1e-6)
    np.testing.assert_allclose(stored(path, "Coordinates"), POSITIONS, atol=10 * END)


def test_swiftsimio(snapshot):
    data = swiftsimio.load(snapshot)
    gas = data.gas
    values = {
        "Coordinates": gas.coordinates.to_value("cm"),
        "Velocities": gas.velocities.to_value("cm/s"),
        "Masses": gas.masses.to_value("g"),
        "InternalEnergies": gas.internal_energies.to_value("erg/g"),
        "SmoothingLengths": gas.smoothing_lengths.to_value("cm"),
        "Densities": gas.densities.to_value("g/cm**3"),
        "Pressures": gas.pressures.to_value("dyn/cm**2"),
    }
    # swiftsimio keeps five digits of each base unit, and a pressure has four powers of them.
    check(snapshot, gas.particle_ids.value, values, rtol=4e-5)
    np.testing.assert_allclose(data.metadata.boxsize.to_value("cm"), BOX * LENGTH, rtol=1e-5)
    assert data.metadata.time.to_value("s") == pytest.approx(END * LENGTH / VELOCITY, rel=1e-5)
    entropies = gas.entropies.to_value("dyn/cm**2/(g/cm**3)**(5/3)")
    np.testing.assert_allclose(entropies * values["Densities"] ** (5 / 3), values["Pressures"])
    for caption, word in CAPTIONS.items():
        assert word in getattr(data.metadata, caption)


def masked_ids(path, region):
    mask = swiftsimio.mask(path)
    sides = mask.metadata.boxsize
    mask.constrain_spatial(
        [ends and [end / BOX[k] * sides[k] for end in ends] for k, ends in enumerate(region)]
    )
    return set(swiftsimio.load(path, mask=mask).gas.particle_ids.value)


def test_a_mask_returns_its_region_and_not_everything(snapshot):
    positions = stored(snapshot, "Coordinates")
    for low in np.random.default_rng(6).uniform(-0.5, BOX, (6, 3)):
        inside = ((positions - low) % BOX < 0.6).all(axis=1)
        found = masked_ids(snapshot, [(start, start + 0.6) for start in low])
        assert set() < set(1 + np.flatnonzero(inside)) <= found
        assert len(found) < len(SITES)


def test_a_mask_finds_gas_outside_an_open_box(run):
    path = run(1, {"InitialConditions:periodic": 0}, POSITIONS + np.array([0, 9, -0.5]))
    inside = stored(path, "Coordinates")[:, 0] < 1
    assert set(1 + np.flatnonzero(inside)) <= masked_ids(path, [(0, 1), None, None])


def check_yt(path, data):
    everything = data.all_data()
    units = {
        "Coordinates": "cm",
        "Velocities": "cm/s",
        "Masses": "g",
        "Densities": "g/cm**3",
        "InternalEnergies": "erg/g",
    }
    fields = {
        "Masses": "particle_mass",
        "Densities": "density",
        "InternalEnergies": "InternalEnergy",
    }
    values = {
        name: everything["PartType0", fields.get(name, name)].to_value(unit)
        for name, unit in units.items()
    }
    check(path, everything["PartType0", "ParticleIDs"].value, values)
    assert data.current_time.to_value("s") == pytest.approx(END * LENGTH / VELOCITY)


def test_yt(snapshot):
    data = yt.load(snapshot)
    check_yt(snapshot, data)
    np.testing.assert_allclose(data.domain_width.to_value("cm"), BOX * LENGTH)
    assert all(data.periodicity)


def check_pynbody(path):
    gas = pynbody.load(path).gas
    values = {
        "Coordinates": gas["pos"].in_units("cm"),
        "Velocities": gas["vel"].in_units("cm s^-1"),
        "Masses": gas["mass"].in_units("g"),
        "InternalEnergies": gas["u"].in_units("cm^2 s^-2"),
        "SmoothingLengths": gas["smooth"].in_units("cm"),
        "Densities": gas["rho"].in_units("g cm^-3"),
    }
    check(path, gas["iord"], values)
    assert gas.properties["time"].in_units("s") == pytest.approx(END * LENGTH / VELOCITY, rel=1e-4)


def test_pynbody(snapshot):
    check_pynbody(snapshot)


def test_gadget_format(run):
    path = run(1, {"Snapshots:format": "gadget"})
    with h5py.File(path) as file:
        assert file["Header"].attrs["BoxSize"].tolist() == BOX.max()
    # The kernel's support holds 48 neighbours.
    support, density = stored(path, "SmoothingLength"), stored(path, "Density")
    assert np.mean(4 / 3 * np.pi * support**3 * density / MASSES) == pytest.approx(48, rel=0.02)
    check_yt(path, yt.load(path))
    check_pynbody(path)


@pytest.mark.parametrize(
    ("kind", "mass", "energy"),
    [("troupe", "mass", "internal"), ("swift", "total_mass", "int_energy")],
)
def test_statistics_by_name(run, kind, mass, energy):
    statistics = swiftsimio.load_statistics(
        str(Path(run(1, {"Statistics:format": kind})).with_name("statistics.txt"))
    )
    assert statistics.time.to("s").v[-1] == pytest.approx(END * LENGTH / VELOCITY)
    assert getattr(statistics, mass).to("g").v == pytest.approx(MASSES.sum() * MASS)
    assert getattr(statistics, energy).to("erg").v[0] == pytest.approx(
        1.5 * MASSES.sum() * MASS * VELOCITY**2
    )


@pytest.mark.parametrize("scheme", ["gonnet", "sphenix"])
def test_swiftsnap(run, scheme):
    """In 12.4.0 it cannot print the scale factor of any snapshot, SWIFT's too, so mend that."""
    script = (
        "from swiftsimio import objects, swiftsnap;"
        "objects._AHelper.__format__ = lambda *_: '';"
        "swiftsnap.swiftsnap()"
    )
    command = [sys.executable, "-c", script, run(1, {"SPH:scheme": scheme})]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Troupe" in text.partition("Hydrodynamics scheme:")[2]


HUBBLE = mixtures.LITTLE_H * 1e7 / (1e3 * LENGTH)
EPOCHS = pytest.mark.parametrize("comoving", [False, True], ids=["static", "comoving"])
FORMATS = pytest.mark.parametrize("layout", ["swift", "gadget"])


@pytest.fixture
def mixture(troupe, comoving, layout):
    """A snapshot of every type, and what its physical values should be, in cgs."""
    plain = run_mixture(troupe, "plain", comoving=comoving)
    path = run_mixture(troupe, layout, {"Snapshots:format": layout}, comoving=comoving)
    assert by_id(plain, "Potentials", 1).all()
    a = mixtures.A_BEGIN if comoving else 1
    expected = [
        {
            "ids": mixtures.IDS[among],
            "position": mixtures.POSITIONS[among] * a * LENGTH,
            "velocity": mixtures.VELOCITIES[among] * VELOCITY,
            "mass": mixtures.MASSES[among] * MASS,
            "potential": by_id(plain, "Potentials", kind) / a * VELOCITY**2,
        }
        for kind in range(6)
        for among in [kind == mixtures.TYPES]
    ]
    expected[0]["energy"] = mixtures.ENERGY * VELOCITY**2
    expected[0]["density"] = by_id(plain, "Densities", 0) / a**3 * DENSITY
    return str(path), a, expected


def check_type(expected, ids, **found):
    order = np.argsort(np.asarray(ids))
    np.testing.assert_array_equal(np.asarray(ids)[order], expected["ids"])
    for name, values in found.items():
        np.testing.assert_allclose(
            np.asarray(values)[order], expected[name], rtol=1e-4, err_msg=name
        )


@EPOCHS
@pytest.mark.parametrize("layout", ["swift"])
def test_swiftsimio_reads_every_type(mixture, comoving):
    path, a, expected = mixture
    data = swiftsimio.load(path)
    assert data.metadata.z == pytest.approx(1 / a - 1)
    if comoving:
        matter = data.metadata.parameters["Cosmology:Omega_m"]  # for yt 4.1
        assert float(matter) == pytest.approx(mixtures.OMEGA)
        age = data.metadata.cosmology.age(data.metadata.z).to_value("s")
        assert data.metadata.time.to_value("s") == pytest.approx(age, rel=1e-4)
    names = ("gas", "dark_matter", "boundary", "sinks", "stars", "black_holes")
    for name, values in zip(names, expected, strict=True):
        group = getattr(data, name)
        check_type(
            values,
            group.particle_ids.value,
            position=group.coordinates.to_physical_value("cm"),
            velocity=group.velocities.to_physical_value("cm/s"),
            mass=group.masses.to_physical_value("g"),
            potential=group.potentials.to_physical_value("erg/g"),
        )
    check_type(
        expected[0],
        data.gas.particle_ids.value,
        energy=data.gas.internal_energies.to_physical_value("erg/g"),
        density=data.gas.densities.to_physical_value("g/cm**3"),
    )


@EPOCHS
@FORMATS
def test_yt_reads_every_type(mixture, layout):
    path, a, expected = mixture
    # yt builds these units from the comoving length in SWIFT's layout, also for SWIFT's own files.
    excess = a if layout == "swift" else 1
    data = yt.load(path)
    assert data.current_redshift == pytest.approx(1 / a - 1)
    assert data.domain_width.to_value("cm") == pytest.approx(mixtures.BOX * a * LENGTH)
    everything = data.all_data()
    for kind, values in enumerate(expected):
        group = f"PartType{kind}"
        check_type(
            values,
            everything[group, "ParticleIDs"].value,
            position=everything[group, "particle_position"].to_value("cm"),
            mass=everything[group, "particle_mass"].to_value("g"),
            velocity=everything[group, "particle_velocity"].to_value("cm/s") / excess,
        )
    check_type(
        expected[0],
        everything["PartType0", "ParticleIDs"].value,
        density=everything["gas", "density"].to_value("g/cm**3"),
        energy=everything["PartType0", "specific_thermal_energy"].to_value("erg/g") / excess**4,
    )


@EPOCHS
@FORMATS
def test_pynbody_reads_every_type(mixture):
    path, a, expected = mixture
    data = pynbody.load(path)
    assert data.properties["a"] == pytest.approx(a)
    age = 2 / (3 * HUBBLE * 0.7**0.5) * np.arcsinh((0.7 / 0.3 * a**3) ** 0.5) if a < 1 else 0
    assert data.properties["time"].in_units("s") == pytest.approx(age, rel=1e-4)
    for values in expected:
        among = data[np.isin(data["iord"], values["ids"])]
        check_type(
            values,
            among["iord"],
            position=among["pos"].in_units("cm"),
            velocity=among["vel"].in_units("cm s^-1"),
            mass=among["mass"].in_units("g"),
            potential=among["phi"].in_units("cm^2 s^-2"),
        )
    check_type(
        expected[0],
        data.gas["iord"],
        energy=data.gas["u"].in_units("cm^2 s^-2"),
        density=data.gas["rho"].in_units("g cm^-3"),
    )


@EPOCHS
def test_pynbody_finds_the_periodic_box_of_gadgets_format(troupe, comoving):
    data = pynbody.load(run_mixture(troupe, ".", {"Snapshots:format": "gadget"}, comoving=comoving))
    side = data.properties["boxsize"].in_units("cm", **data.conversion_context())
    assert side == pytest.approx(mixtures.BOX * LENGTH * (mixtures.A_BEGIN if comoving else 1))


def test_pynbody_does_not_wrap_an_open_box(run):
    path = run(1, {"Snapshots:format": "gadget", "InitialConditions:periodic": 0})
    assert "boxsize" not in pynbody.load(path).properties


def test_swiftsimio_has_the_runs_expansion(troupe):
    keys = {"Omega_r": 0.01, "Omega_lambda": 0.6, "w_0": -0.9, "w_a": 0.2}
    changes = {f"Cosmology:{key}": value for key, value in keys.items()}
    cosmology = swiftsimio.load(run_mixture(troupe, ".", changes, comoving=True)).metadata.cosmology
    for a in (0.005, 0.25, 1):
        squared = 0.01 / a**4 + 0.3 / a**3 + 0.09 / a**2 + 0.6 * a**-0.9 * np.exp(0.6 * (a - 1))
        assert cosmology.H(1 / a - 1).to_value("1/s") == pytest.approx(
            HUBBLE * squared**0.5, rel=1e-4, abs=0
        )


@pytest.mark.parametrize("velocity", [1, 1000])
def test_a_run_warns_just_if_swiftsimio_mistakes_its_hubble_constant(troupe, velocity):
    units = {
        "Snapshots:UnitLength_in_cgs": 1000 * LENGTH,
        "Snapshots:UnitVelocity_in_cgs": velocity * VELOCITY,
    }
    write_mixture(troupe.folder, units, comoving=True)
    warned = "wrong H0" in troupe("run", "params.yml", "--threads", 1).stderr
    found = swiftsimio.load(troupe.folder / "snap_0000.hdf5").metadata.cosmology.H0
    assert warned == (found.to_value("km/(s Mpc)") != pytest.approx(70, rel=1e-4))
    assert warned == (velocity == 1)


@FORMATS
def test_a_run_warns_just_if_pynbody_mistakes_its_units(troupe, layout):
    write_mixture(troupe.folder, {"Snapshots:format": layout, "Snapshots:UnitMass_in_cgs": 1})
    warned = "pynbody" in troupe("run", "params.yml", "--threads", 1).stderr
    found = pynbody.load(troupe.folder / "snap_0000.hdf5")["mass"].in_units("g").sum()
    assert warned == (float(found) != pytest.approx(mixtures.MASSES.sum() * MASS, rel=1e-4))
    assert warned == (layout == "swift")


def test_yt_sees_the_expansion_without_dark_energy(troupe):
    changes = {"Snapshots:format": "gadget", "Cosmology:Omega_lambda": 0}
    data = yt.load(run_mixture(troupe, ".", changes, comoving=True))
    assert data.current_redshift == pytest.approx(1 / mixtures.A_BEGIN - 1)
    width = mixtures.BOX * mixtures.A_BEGIN * LENGTH
    assert data.domain_width.to_value("cm") == pytest.approx(width)


def follow_manual(word, folder, monkeypatch):
    """Runs the manual's Python that has this word, and returns its variables."""
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/snapshots.md").read_text(), re.DOTALL)
    (block,) = (block for block in blocks if word in block)
    monkeypatch.chdir(folder)
    variables = {"yt": yt}
    exec(block, variables)
    return variables


def test_the_manuals_cure_for_velocities_in_yt(troupe, monkeypatch):
    run_mixture(troupe, ".", comoving=True)
    found = follow_manual("units_override", troupe.folder, monkeypatch)
    gas = mixtures.TYPES == 0
    check_type(
        {"ids": mixtures.IDS[gas], "velocity": mixtures.VELOCITIES[gas], "energy": mixtures.ENERGY},
        found["everything"]["PartType0", "ParticleIDs"].value,
        velocity=found["velocities"].to_value("km/s"),
        energy=found["energies"].to_value("km**2/s**2"),
    )


@FORMATS
def test_both_cures_for_an_open_run_in_yt(run, layout, monkeypatch):
    positions = POSITIONS - BOX / 2
    path = Path(run(1, {"InitialConditions:periodic": 0, "Snapshots:format": layout}, positions))
    data = yt.load(path.with_name("snap_0000.hdf5"))
    if layout == "swift":
        assert len(data.all_data()["all", "particle_mass"]) < len(SITES) / 2
        data = follow_manual("domain_left_edge", path.parent, monkeypatch)["data"]
    assert len(data.all_data()["all", "particle_mass"]) == len(SITES)


@FORMATS
@pytest.mark.parametrize("nodes", [1, 2], ids=["single", "distributed"])
def test_vtk_reads_every_array_of_the_series(troupe, layout, nodes):
    changes = {"Snapshots:format": layout, "Snapshots:distributed": nodes - 1}
    path = run_mixture(troupe, ".", changes, "--nodes", nodes)
    reader = xdmf.vtkXdmfReader(file_name=str(path.with_name("snap.xmf")))
    reader.UpdateTimeStep(0.01)
    blocks = reader.GetOutputDataObject(0)
    assert blocks.GetNumberOfBlocks() == 6
    with h5py.File(path.with_name("snap_0001.hdf5")) as file:
        for kind in range(6):
            block, group = blocks.GetBlock(kind), file[f"PartType{kind}"]
            np.testing.assert_allclose(block.GetPoints().GetData(), group["Coordinates"], rtol=1e-7)
            singulars = {"InternalEnergy", "SmoothingLength", "Density", "Potential"}
            for name in set(group) - singulars - {"Coordinates"}:
                np.testing.assert_array_equal(
                    block.GetPointData().GetArray(name), group[name], name
                )


def test_sinks_and_temperatures(troupe, tmp_path):
    keys = {
        f"InternalUnitSystem:Unit{name}_in_cgs": size
        for name, size in (("Mass", MASS), ("Length", LENGTH), ("Velocity", VELOCITY))
    }
    keys |= SINKS | {"Physics:temperature": 1, "SPH:mean_molecular_weight": 2}
    matter.write(tmp_path, infall(7), 0.05, keys)
    troupe("run", "params.yml", "--threads", 1)
    path = tmp_path / "snap_0001.hdf5"
    state = matter.read(path)
    mass, spin = (of_sinks(state, name) for name in ("Masses", "SwallowedAngularMomentum"))
    data = swiftsimio.load(path)
    assert data.sinks.number_of_gas_swallows.sum() > 0
    assert data.sinks.swallowed_angular_momentum.to("g*cm**2/s").value == pytest.approx(
        spin * MASS * LENGTH * VELOCITY, rel=1e-5
    )
    energies = data.gas.internal_energies.to("erg/g").value
    assert data.gas.temperatures.to("K").value == pytest.approx(
        2 / 3 * 2 * 1.67262e-24 / 1.380649e-16 * energies, rel=1e-5
    )
    in_yt = yt.load(path).all_data()["PartType3", "particle_mass"]
    assert in_yt.to("g").value == pytest.approx(mass * MASS, rel=1e-5)
