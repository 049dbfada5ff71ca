"""`diff` and `plot` take whatever `run` takes, and files that a run could not start from."""

import struct

import h5py
import numpy as np
import pytest
from folders import run

pytestmark = pytest.mark.sanitize

COUNT = 64
RANDOM = np.random.default_rng(5)
GAS = {
    "Coordinates": RANDOM.random((COUNT, 3)),
    "Velocities": RANDOM.random((COUNT, 3)),
    "ParticleIDs": np.arange(1, COUNT + 1, dtype="u8"),
    "InternalEnergy": 1 + RANDOM.random(COUNT),
    "Masses": np.full(COUNT, 0.25),
}


def write(path, gas=GAS, groups=None, **header):
    with h5py.File(path, "w") as file:
        for name, attributes in {"Header": {"BoxSize": 1.0, **header}, **(groups or {})}.items():
            file.create_group(name).attrs.update(attributes)
        for name, values in gas.items():
            file[f"PartType0/{name}"] = values
    return path.name


def without(*names):
    return {name: values for name, values in GAS.items() if name not in names}


def other_names(folder):
    names = ("Coordinate", "Velocity", "ParticleID", "InternalEnergies", "Mass")
    write(folder / "other.hdf5", dict(zip(names, GAS.values(), strict=True)))
    return "other"


def set_with_a_mass_table(folder):
    for part, rows in enumerate((slice(0), slice(20), slice(20, None))):
        gas = {name: values[rows] for name, values in without("Masses").items()}
        write(folder / f"set.{part}.hdf5", gas, NumFilesPerSnapshot=3, MassTable=[0.25, 0])
    return "set.hdf5"


def joined_but_still_counted(folder):
    return write(folder / "joined.hdf5", NumFilesPerSnapshot=4, NumPart_Total=[COUNT])


def binary(folder):
    header = struct.pack("<6I8d2i6I2id", COUNT, *[0] * 15, COUNT, *[0] * 6, 1, 1.0)
    order = ("Coordinates", "Velocities", "ParticleIDs", "Masses", "InternalEnergy")
    blocks = [header.ljust(256, b"\0"), *(GAS[name].tobytes() for name in order)]
    markers = [struct.pack("<I", len(block)) for block in blocks]
    records = (m + b + m for m, b in zip(markers, blocks, strict=True))
    (folder / "ic.dat").write_bytes(b"".join(records))
    return "ic.dat"


def picture(troupe, folder, *arguments):
    troupe("plot", *arguments, "--kind", "profile", "-o", "out.png")
    return (folder / "out.png").read_bytes()


@pytest.mark.parametrize(
    "form", [other_names, set_with_a_mass_table, joined_but_still_counted, binary]
)
def test_any_input_of_a_run_can_be_compared_and_plotted(troupe, write_case, tmp_path, form):
    name, plain = form(tmp_path), write(tmp_path / "plain.hdf5")
    write_case(params={"InitialConditions:file_name": name})
    troupe(*run("--dry-run"))
    same = troupe("diff", name, plain).stdout
    assert f"Identical: {COUNT} particles" in same
    assert picture(troupe, tmp_path, name) == picture(troupe, tmp_path, plain)


def test_two_columns_in_a_stretched_box(troupe, tmp_path):
    flat = {name: GAS[name] * [1, 1, 0] for name in ("Coordinates", "Velocities")}
    write(tmp_path / "a.hdf5", GAS | flat, BoxSize=[2.0, 1.0], Dimension=2)
    narrow = {name: values[:, :2] for name, values in flat.items()}
    write(tmp_path / "b.hdf5", GAS | narrow, {"Config": {"TWODIMS": "", "LONG_X": 2}})
    troupe("diff", "a.hdf5", "b.hdf5")


@pytest.mark.parametrize(
    ("gas", "header"),
    [
        (without("Velocities", "Masses"), {}),
        (GAS, {"NumPart_ThisFile": [1000], "NumPart_Total": [1000]}),
        (GAS, {"MassTable": "none", "NumPart_Total": [-1]}),
        (GAS | {"ParticleIDs": np.arange(COUNT) - 1}, {}),
    ],
    ids=["few fields", "cut out", "wrong header", "negative ID"],
)
def test_what_a_run_refuses_can_still_be_plotted(troupe, write_case, tmp_path, gas, header):
    write_case()
    write(tmp_path / "ic.hdf5", gas, **header)
    troupe(*run("--dry-run"), status=2)
    names = ("ic.hdf5", write(tmp_path / "plain.hdf5"))
    assert len({picture(troupe, tmp_path, name, "-f", "energy") for name in names}) == 1


def test_entropies_are_not_taken_for_energies(troupe, tmp_path):
    write(tmp_path / "a.hdf5", without("InternalEnergy") | {"Entropies": GAS["InternalEnergy"]})
    text = troupe("diff", "a.hdf5", write(tmp_path / "b.hdf5"), status=1).stdout
    assert "Only b.hdf5 has InternalEnergies" in text


def test_any_dataset_is_plotted_and_compared(troupe, tmp_path):
    """With cosmology a dataset is made physical by the power that it states."""
    values = RANDOM.random(COUNT)
    comoving = {"Cosmology": {"Cosmological run": 1}}
    for name, stored, power in (("a", values, 0), ("b", 4 * values, 2), ("c", 4 * values, 0)):
        gas = GAS | {"Metals": stored}
        write(tmp_path / f"{name}.hdf5", gas, comoving, **{"Scale-factor": 0.5})
        with h5py.File(tmp_path / f"{name}.hdf5", "a") as file:
            file["PartType0/Metals"].attrs["a-scale exponent"] = power
    a, b, c = (picture(troupe, tmp_path, f"{name}.hdf5", "-f", "Metals") for name in "abc")
    assert a == b != c
    assert f"Metals {COUNT}" in " ".join(
        troupe("diff", "a.hdf5", "c.hdf5", status=1).stdout.split()
    )
