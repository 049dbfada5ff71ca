"""Input that is not what it seems: what a file states is used, and what is in doubt is named."""

import struct

import h5py
import numpy as np
import pytest
from folders import gas, run, snapshots, time_of
from gases import lattice

KPC, SOLAR_MASS = 3.085678e21, 1.989e33
GALACTIC = {
    "InternalUnitSystem:UnitLength_in_cgs": KPC,
    "InternalUnitSystem:UnitMass_in_cgs": 1e10 * SOLAR_MASS,
    "InternalUnitSystem:UnitVelocity_in_cgs": 1e5,
}
NO_UNITS = {
    f"InternalUnitSystem:Unit{name}_in_cgs": None
    for name in ("Mass", "Length", "Velocity", "Current", "Temp")
}
CUBE, BAR = lattice(8, 8, 8) / 8, lattice(32, 8, 8) / 8
SHEET = np.pad(lattice(16, 16) / 16, ((0, 0), (0, 1)))
LINE = np.pad(lattice(64) / 64, ((0, 0), (0, 2)))


@pytest.fixture
def write_gadget(write_case):
    """A case as Gadget writes them: with one side for the box, and no dimension."""

    def write(positions, side=1.0, groups=None, **case):
        folder = write_case(positions, SmoothingLength=None, **case)
        with h5py.File(folder / "ic.hdf5", "a") as file:
            del file["Header"].attrs["Dimension"]
            file["Header"].attrs.update(BoxSize=side, HubbleParam=1.0)
            for name, attributes in (groups or {}).items():
                file.require_group(name).attrs.update(attributes)
        return folder

    return write


def warnings_of(troupe, *options, nodes=1):
    return troupe(*run("--dry-run", *options, nodes=nodes)).stderr.splitlines()


def start(troupe, *options):
    """The first snapshot of a run that has no warning, and what the run printed."""
    result = troupe(*run("--steps", 0, "--overwrite", *options))
    assert result.stderr == ""
    return gas(troupe.folder / "snap_0000.hdf5"), result.stdout


@pytest.mark.parametrize(
    ("positions", "side", "mass", "setting"),
    [
        (BAR, 1, 8**-3, "box_size:[4, 1, 1]"),
        (BAR, 4, 8**-3, "box_size:[4, 1, 1]"),
        (BAR - (2, 0.5, 0.5), 1, 8**-3, "box_size:[4, 1, 1]"),
        (CUBE, 1e-3, 8**-3, "box_size:1"),
        (SHEET, 1, 16**-2, "dimension:2"),
        (SHEET + np.array([0, 0, 0.5]), 1, 16**-2, "dimension:2"),
        (LINE, 1, 1 / 64, "dimension:1"),
    ],
    ids=["folded", "sparse", "centred", "other units", "sheet", "raised sheet", "line"],
)
def test_a_doubtful_shape_names_the_key_that_mends_it(
    troupe, write_gadget, positions, side, mass, setting
):
    write_gadget(positions, side, Masses=mass)
    (warning,) = warnings_of(troupe)
    assert f"InitialConditions:{setting.partition(':')[0]}" in warning
    fields, _ = start(troupe, "-P", f"InitialConditions:{setting}")
    assert fields["Density"] == pytest.approx(1, rel=0.01)


def test_the_nodes_doubt_together(troupe, write_gadget):
    """Each of the four sees a cube's worth."""
    write_gadget(BAR)
    assert warnings_of(troupe, nodes=4) == warnings_of(troupe) != []


@pytest.mark.parametrize(
    ("positions", "side", "mass", "config"),
    [
        (BAR, 4, 8**-3, {"LONG_Y_BITS": 2.0, "LONG_Z_BITS": 2.0}),
        (BAR, 1, 8**-3, {"LONG_X": 4.0}),
        (SHEET, 1, 16**-2, {"TWODIMS": ""}),
        (LINE, 1, 1 / 64, {"ONEDIMS": ""}),
    ],
    ids=["Gadget-4", "Arepo", "2D", "1D"],
)
def test_a_stated_shape_is_used(troupe, write_gadget, positions, side, mass, config):
    write_gadget(positions, side, {"Config": config}, Masses=mass)
    assert start(troupe)[0]["Density"] == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(
    ("positions", "side", "params"),
    [
        (CUBE - 0.5, 1, {}),
        (CUBE + 4.5, 10, {}),
        (CUBE - 0.5, 10, {}),
        (CUBE, 10, {"InitialConditions:shift": [4.5, 4.5, 4.5]}),
        (np.r_[CUBE, [[1.3, 0.5, -0.2]]], 1, {}),
        (BAR, 1, {"InitialConditions:periodic": 0}),
        (SHEET, 1, {"InitialConditions:dimension": 3}),
    ],
    ids=["centred", "cloud", "cloud at 0", "shifted", "stray", "open", "sheet on purpose"],
)
def test_ordinary_files_get_no_warning(troupe, write_gadget, positions, side, params):
    write_gadget(positions, side, params=params)
    assert warnings_of(troupe) == []


def test_a_dimension_that_flattens_the_gas_gets_a_warning(troupe, write_case):
    write_case(params={"InitialConditions:dimension": 2})
    (warning,) = warnings_of(troupe)
    assert "sets z to 0" in warning


@pytest.mark.parametrize(
    ("group", "ending"), [("Header", "In_CGS"), ("Parameters", "In_CGS"), ("Units", "in_cgs")]
)
def test_other_names_of_units_are_read(troupe, write_gadget, group, ending):
    units = {"Length": KPC / 1000, "Mass": SOLAR_MASS, "Velocity": 1e4}
    attributes = {f"Unit{name}_{ending}": value for name, value in units.items()}
    write_gadget(1000 * CUBE, 1000, {group: attributes}, params=GALACTIC, Masses=1.0)
    fields, printed = start(troupe)
    assert fields["Coordinates"] == pytest.approx(CUBE, rel=1e-12)
    assert fields["Masses"] == pytest.approx(1e-10, rel=1e-6, abs=0)
    assert fields["InternalEnergy"] == pytest.approx(0.015, rel=1e-6)
    assert "lengths x 0.001, masses x 1e-10 and velocities x 0.1\n" in printed


def test_an_unknown_name_of_a_unit(troupe, write_gadget):
    write_gadget(CUBE, groups={"Header": {"length_unit": "pc"}})
    (warning,) = warnings_of(troupe)
    assert "'length_unit' is not read" in warning


def test_a_file_with_units_and_parameters_without(troupe, write_gadget):
    units = {"UnitLength_in_cm": KPC, "UnitMass_in_g": 1.989e43, "UnitVelocity_in_cm_per_s": 1e5}
    write_gadget(CUBE, groups={"Parameters": units}, params=NO_UNITS)
    (warning,) = warnings_of(troupe)
    assert "InternalUnitSystem" in warning
    assert "lasts 0.01 s" in warning
    write_gadget(CUBE, groups={"Parameters": units})
    assert warnings_of(troupe) == []


def test_a_file_with_another_gamma(troupe, write_gadget):
    write_gadget(CUBE, groups={"HydroScheme": {"Adiabatic index": 1.4}})
    (warning,) = warnings_of(troupe)
    assert "SPH:gamma" in warning
    assert warnings_of(troupe, "-P", "SPH:gamma:5/3") == []


def test_a_temperature_that_erases_energies(troupe, write_gadget):
    heated = ("-P", "SPH:initial_temperature:1000")
    write_gadget(CUBE, params=GALACTIC, InternalEnergy=np.where(np.arange(512) < 7, 1e5, 0))
    (warning,) = warnings_of(troupe, *heated)
    assert "SPH:initial_temperature has replaced the energies of 7 particles" in warning
    write_gadget(CUBE, params=GALACTIC, InternalEnergy=0.0)
    assert warnings_of(troupe, *heated) == []
    (warning,) = warnings_of(troupe)
    assert "every internal energy is 0" in warning


def classic_header(mass):
    header = struct.pack("<6I8d2i6I2id", 512, *[0] * 5, mass, *[0] * 9, 512, *[0] * 6, 1, 1.0)
    return header.ljust(256, b"\0")


def gadget4_header(types, trees):
    counts = [512] + [0] * (types - 1)
    values = (*counts, *counts, 2**-9, *counts[1:], 0, 0, 1.0, 1)
    return struct.pack(f"<{2 * types}q{types + 3}di4x", *values) + bytes(16 * trees)


def write_binary(write_case, header, *after_ids):
    """In format 1. Each block after the IDs has one value, whose type is the block's."""
    case = write_case(params={"InitialConditions:file_name": "ic.dat"})
    blocks = [
        header,
        CUBE.astype("<f4").tobytes(),
        bytes(12 * 512),
        np.arange(1, 513, dtype="<u4").tobytes(),
        *(np.full(512, v, "<u4" if isinstance(v, int) else "<f4").tobytes() for v in after_ids),
    ]
    markers = [struct.pack("<I", len(block)) for block in blocks]
    (case / "ic.dat").write_bytes(b"".join(m + b + m for m, b in zip(markers, blocks, strict=True)))


@pytest.mark.parametrize(
    ("header", "blocks", "said"),
    [
        (classic_header(2**-9), (1.5, 1.0, 0.28), "Gadget binary format 1"),
        (classic_header(2**-9), (0, 0, 1.5, 1.0, 0.28), "GIZMO's two blocks"),
        (classic_header(2**-9), (3, 1, 1.5), "GIZMO's two blocks"),
        (classic_header(0), (0, 0, 2**-9, 1.5), "GIZMO's two blocks"),
        (gadget4_header(6, trees=True), (1.5,), "Gadget-4 binary format 1"),
        (gadget4_header(2, trees=False), (1.5,), "Gadget-4 binary format 1"),
    ],
    ids=["Gadget-2", "GIZMO", "split particles", "own masses", "Gadget-4", "two types"],
)
def test_unnamed_blocks_are_told_apart(troupe, write_case, header, blocks, said):
    write_binary(write_case, header, *blocks)
    fields, printed = start(troupe)
    assert said in printed
    assert (fields["InternalEnergy"] == 1.5).all()
    assert fields["Density"] == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("blocks", [(0, 0, 1.5), (7, 1.5)], ids=["zeros", "one extra"])
def test_blocks_that_cannot_be_told_apart_are_refused(troupe, write_case, blocks):
    write_binary(write_case, classic_header(2**-9), *blocks)
    assert "after block ID" in troupe(*run(), status=2).stderr


@pytest.mark.parametrize("first", [0.333333, float(np.float32(1 / 3)) - 3e-8, 1 / 3 - 1e-16])
def test_an_output_time_just_before_the_start_is_kept(troupe, write_case, first):
    case = write_case(end=1, params={"TimeIntegration:time_begin": 1 / 3})
    start(troupe, "-P", f"Snapshots:time_first:{first!r}")
    assert snapshots(case) == ["snap_0000.hdf5"]
    assert time_of(case / "snap_0000.hdf5") == 1 / 3


@pytest.mark.parametrize(
    ("setting", "limit"),
    [
        ("SPH:neighbours:4.8e6", 100000),
        ("SPH:resolution_eta:123.48", 100000),
        ("Snapshots:delta_time:9e-9", 1000000),
        ("Statistics:delta_time:1e-12", 100000000),
    ],
)
def test_typing_errors_are_refused(troupe, write_case, setting, limit):
    write_case()
    message = troupe(*run("-P", setting), status=2).stderr
    assert setting.rpartition(":")[0] in message
    assert message.endswith(f"the limit is {limit}\n")
