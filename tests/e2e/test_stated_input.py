"""What a file states of its units, factors, masses and IDs is used, or else named."""

import shutil
import struct

import h5py
import mixtures
import numpy as np
import pytest
from folders import run
from mixtures import A_BEGIN, LENGTH, LITTLE_H, MASS, TYPES, VELOCITY, by_id, write_mixture

GADGET_4, GADGET_3 = ("a_scaling", "h_scaling"), ("aexp-scale-exponent", "h-scale-exponent")
SWIFT = ("a-scale exponent", "h-scale exponent")
POWERS = {"Coordinates": (1, -1), "Velocities": (0.5, 0), "Masses": (0, -1)}
UNITS = {"Coordinates": LENGTH, "Velocities": VELOCITY, "Masses": MASS}
CLEANUP = {f"InitialConditions:cleanup_{name}_factors": 1 for name in ("h", "velocity")}
COMOVING = {"Parameters": {"ComovingIntegrationOn": 1}}


def edit(folder, groups=None):
    file = h5py.File(folder / "ic.hdf5", "r+")
    for name, attributes in (groups or {}).items():
        file.require_group(name).attrs.update(attributes)
    return file


def state_powers(file, names, h=LITTLE_H, types=range(6), powers=POWERS):
    """Stores the same particles with these powers of a and h, and says so unless `names` is ()."""
    file["Header"].attrs.update(BoxSize=mixtures.BOX * h, HubbleParam=h, Redshift=3.0)
    for kind in types:
        for name, (of_a, of_h) in powers.items():
            dataset = file[f"PartType{kind}/{name}"]
            dataset[...] *= A_BEGIN ** ((name == "Coordinates") - of_a) / h**of_h
            dataset.attrs.update(zip(names, (of_a, of_h), strict=False))


def start(troupe, *options, nodes=1):
    """Checks that a run starts from the mixture's particles, and returns its warnings."""
    options = ("--steps", 0, "-P", "Restarts:enable:0", *options)
    warnings = troupe(*run(*options, nodes=nodes)).stderr.splitlines()
    right = {
        "Coordinates": mixtures.POSITIONS,
        "Velocities": mixtures.VELOCITIES,
        "Masses": mixtures.MASSES,
    }
    for kind in range(6):
        for name, values in right.items():
            found = by_id(troupe.folder / "snap_0000.hdf5", name, kind)
            np.testing.assert_allclose(found, values[kind == TYPES], rtol=1e-6, err_msg=name)
    return warnings


def split_in_two(folder):
    with h5py.File(folder / "ic.hdf5") as whole:
        for part in range(2):
            with h5py.File(folder / f"ic.{part}.hdf5", "w") as file:
                for name, group in whole.items():
                    file.create_group(name).attrs.update(group.attrs)
                    for field, dataset in group.items():
                        file[name][field] = np.array_split(dataset[:], 2)[part]
                        file[name][field].attrs.update(dataset.attrs)
                file["Header"].attrs["NumFilesPerSnapshot"] = 2
                del file["Header"].attrs["NumPart_ThisFile"]
    (folder / "ic.hdf5").unlink()


@pytest.mark.parametrize(
    ("names", "groups", "keys", "h"),
    [
        (GADGET_4, COMOVING, {}, LITTLE_H),
        (GADGET_4, COMOVING, CLEANUP, LITTLE_H),
        (GADGET_4, COMOVING, {}, 1),
        (GADGET_3, {}, {}, LITTLE_H),
        (SWIFT, {"Header": {"Scale-factor": A_BEGIN}}, {}, LITTLE_H),
    ],
    ids=["Gadget-4", "with the keys", "units without h", "Gadget-3", "cut from SWIFT's"],
)
def test_stated_powers_are_applied_once(troupe, tmp_path, names, groups, keys, h):
    write_mixture(tmp_path, keys, comoving=True)
    with edit(tmp_path, groups) as file:
        state_powers(file, names, h)
    assert start(troupe) == []


def test_each_type_has_its_own_powers_or_else_the_others(troupe, tmp_path):
    write_mixture(tmp_path, comoving=True)
    with edit(tmp_path, COMOVING) as file:
        state_powers(file, GADGET_4, types=[0, 1, 2])
        state_powers(file, (), types=[3, 4])
        state_powers(file, GADGET_4, types=[5], powers=dict.fromkeys(POWERS, (0, 0)))
        file["Header"].attrs["MassTable"] = [0, file["PartType1/Masses"][0], 0, 0, 0, 0]
        del file["PartType1/Masses"]
        file["PartType0/InternalEnergy"].attrs.update(a_scaling=-2, h_scaling=0)
    split_in_two(tmp_path)
    assert start(troupe, nodes=2) == []
    assert by_id(tmp_path / "snap_0000.hdf5", "InternalEnergies", 0) == pytest.approx(500)

    with h5py.File(tmp_path / "ic.1.hdf5", "r+") as file:
        file["PartType2/Velocities"].attrs["a_scaling"] = 0
    assert "powers of a and h" in troupe(*run("--dry-run"), status=2).stderr


@pytest.mark.parametrize("groups", [{}, {"Parameters": {"ComovingIntegrationOn": 0}}])
def test_the_zeros_of_a_run_without_cosmology_are_no_powers(troupe, tmp_path, groups):
    write_mixture(tmp_path, comoving=True)
    with edit(tmp_path, groups) as file:
        for name in POWERS:
            file[f"PartType0/{name}"].attrs.update(a_scaling=0.0, h_scaling=0.0)
    assert start(troupe) == []


def test_keys_that_the_file_overrules_are_named(troupe, tmp_path):
    write_mixture(tmp_path, CLEANUP, comoving=True)
    with edit(tmp_path, COMOVING) as file:
        state_powers(file, GADGET_4, 1, powers={"Coordinates": (1, 0), "Velocities": (0, 0)})
    first, second = start(troupe)
    assert "cleanup_h_factors is not used" in first
    assert "cleanup_velocity_factors is not used" in second


@pytest.mark.parametrize("layout", ["swift", "gadget"])
def test_its_own_snapshots_are_quiet_input_whatever_the_keys(troupe, tmp_path, layout):
    mixtures.run_mixture(troupe, "a", {"Snapshots:format": layout}, "--steps", 0, comoving=True)
    write_mixture(tmp_path, CLEANUP, comoving=True)
    shutil.copy(tmp_path / "a/snap_0000.hdf5", tmp_path / "ic.hdf5")
    assert start(troupe) == []


def test_without_units_in_the_header_each_dataset_has_its_own(troupe, tmp_path):
    write_mixture(tmp_path)
    with edit(tmp_path, {"Header": {"BoxSize": mixtures.BOX / 2}}) as file:
        for kind in range(6):
            for name, unit in UNITS.items():
                dataset, size = file[f"PartType{kind}/{name}"], max(kind, 1) * 2
                dataset[...] /= size
                dataset.attrs.update({"to_cgs": size * unit} if kind > 0 else {})
        file["PartType0/InternalEnergy"][...] *= VELOCITY**2
        file["PartType0/InternalEnergy"].attrs["to_cgs"] = 1.0
    assert start(troupe) == []
    assert by_id(tmp_path / "snap_0000.hdf5", "InternalEnergies", 0) == pytest.approx(500)


def test_units_in_doubt_are_named(troupe, tmp_path):
    write_mixture(tmp_path, types=[1])
    with edit(tmp_path) as file:
        file["PartType1/Coordinates"].attrs["to_cgs"] = 1000 * LENGTH
    assert "none does for the masses" in troupe(*run("--dry-run")).stderr
    units = {"UnitMass_in_g": MASS, "UnitLength_in_cm": LENGTH, "UnitVelocity_in_cm_per_s": 1e5}
    edit(tmp_path, {"Header": units}).close()
    (warning,) = troupe(*run("--dry-run")).stderr.splitlines()
    assert all(word in warning for word in ("PartType1/Coordinates", "e+24", "e+21"))


def test_a_mass_table_that_disagrees_with_the_masses_is_named(troupe, tmp_path):
    write_mixture(tmp_path)
    table = np.float32([mixtures.MASSES[kind == TYPES][0] for kind in range(6)])
    edit(tmp_path, {"Header": {"MassTable": table}}).close()
    assert troupe(*run("--dry-run")).stderr == ""
    with edit(tmp_path) as file:
        file["PartType4/Masses"][-2:] = 2, 3
    split_in_two(tmp_path)
    (warning,) = troupe(*run("--dry-run", nodes=2)).stderr.splitlines()
    assert f"MassTable gives type 4 a mass of {table[4]:g}" in warning
    assert "PartType4/Masses has 2 to 3 for 2 particles" in warning


def test_so_is_a_binary_block_that_the_table_overrules(troupe, tmp_path):
    write_mixture(tmp_path)
    counts, table = [0, 4, 4, 0, 0, 0], [0, 0.5, 0.25, 0, 0, 0]
    head = struct.pack("<6I8d8x6I4xId", *counts, *table, 0, 0, *counts, 1, mixtures.BOX)
    blocks = {
        b"HEAD": head.ljust(256, b"\0"),
        b"POS ": mixtures.POSITIONS[:8].tobytes(),
        b"VEL ": mixtures.VELOCITIES[:8].tobytes(),
        b"ID  ": mixtures.IDS[:8].tobytes(),
        b"MASS": np.repeat([0.5, 7], 4).tobytes(),
    }
    with (tmp_path / "ic.hdf5").open("wb") as file:
        for label, data in blocks.items():
            size = struct.pack("<I", len(data))
            file.write(struct.pack("<I4sII", 8, label, len(data) + 8, 8) + size + data + size)
    (warning,) = troupe(*run("--steps", 0)).stderr.splitlines()
    assert "type 2 a mass of 0.25, but MASS has 7 for 4 particles. The table is used" in warning
    assert by_id(tmp_path / "snap_0000.hdf5", "Masses", 2) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("largest", "replicate", "cause"),
    [
        (2**63 - 1, 1, None),
        (2**63, 1, "generate_gas_in_ics"),
        (2**64 - 1, 2, "generate_gas_in_ics"),
        (2**62, 2, "replicate"),
    ],
)
def test_no_id_wraps(troupe, tmp_path, largest, replicate, cause):
    keys = {
        "InitialConditions:generate_gas_in_ics": 1,
        "InitialConditions:periodic": 0,
        "InitialConditions:replicate": replicate,
        "SPH:initial_temperature": 100,
    }
    write_mixture(tmp_path, keys, comoving=True, types=[1, 4])
    with edit(tmp_path) as file:
        ids = np.uint64(file["PartType4/ParticleIDs"][:])
        ids[-1] = largest
        del file["PartType4/ParticleIDs"]
        file["PartType4/ParticleIDs"] = ids
    nodes = 2 if largest == 2**63 else 1
    result = troupe(*run("--steps", 0, nodes=nodes), status=2 if cause else 0)
    if cause:
        assert f"IDs up to {largest} leave no room for InitialConditions:{cause}" in result.stderr
    else:
        assert int(by_id(tmp_path / "snap_0000.hdf5", "ParticleIDs", 4)[-1]) == 2 * largest
