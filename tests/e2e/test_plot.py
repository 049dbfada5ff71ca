"""troupe plot. The numbers behind the pictures are checked in tests/sph/test_plot.c."""

import base64
import struct
import zlib
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

KPC = 3.08567758149e21
ROWS = "# time mass ...\n0 1 0 2 2 0 0 0 0 0 0\n1 1 0.5 1.5 2 0 0 0 0 0 0\n"


def filtered_rows(png):
    height, depth, colour_type = struct.unpack(">IBB", png[20:26])
    assert (depth, colour_type) == (8, 2)
    data, at = b"", 8
    while at < len(png):
        size, kind = struct.unpack(">I4s", png[at : at + 8])
        data += png[at + 8 : at + 8 + size] if kind == b"IDAT" else b""
        at += size + 12
    return np.frombuffer(zlib.decompress(data), "u1").reshape(height, -1).tolist()


def decode(png):
    """An RGB image, as rows of pixels."""
    rows = filtered_rows(png)
    height, width = len(rows), len(rows[0]) // 3
    image = np.zeros((height + 1, 3 * width + 3), int)
    for y, (method, *row) in enumerate(rows):
        for x, byte in enumerate(row):
            left, up, corner = image[y + 1, x], image[y, x + 3], image[y, x]
            paeth = (left, up, corner)[np.abs(left + up - corner - [left, up, corner]).argmin()]
            image[y + 1, x + 3] = (byte + (0, left, up, (left + up) // 2, paeth)[method]) % 256
    return image[1:, 3:].reshape(height, width, 3)


def map_in(path):
    """The pixels of the map in an SVG file."""
    images = ElementTree.parse(path).findall(".//{*}image")
    link = images[0].get("{http://www.w3.org/1999/xlink}href")
    return decode(base64.b64decode(link.partition(",")[2]))


def below_title(path):
    """The rows of a PNG file from the end of its title, still filtered."""
    return filtered_rows(path.read_bytes())[50:]


def give_units(path, length):
    with h5py.File(path, "a") as file:
        file["Header"].attrs.update(
            UnitLength_in_cm=length, UnitMass_in_g=1e43, UnitVelocity_in_cm_per_s=1e5
        )


@pytest.mark.parametrize(("axis", "row", "column"), [("z", 15, 2), ("y", 7, 2), ("x", 7, 4)])
def test_gas_appears_in_its_place(troupe, write_case, tmp_path, axis, row, column):
    write_case([[0.125, 0.225, 0.625]], SmoothingLength=0.04)
    troupe("plot", "ic.hdf5", "--axis", axis, "--pixels", 20, "--linear", "-o", "map.svg")
    image = map_in(tmp_path / "map.svg").sum(axis=2)
    assert image.shape == (20, 20)
    assert np.unravel_index(image.argmax(), image.shape) == (row, column)


@pytest.mark.parametrize(
    ("dimension", "choices"),
    [
        (1, ["", "--field vx", "--width 0.5"]),
        (2, ["", "--axis r", "--field h", "--kind profile"]),
        (3, ["", "--at 0.5", "--at 0.2", "--axis r", "--log", "--max 9", "--centre 0,0"]),
        (2, ["", "-c forest", "--cmap ice", "--colour-map grey", "-c diverging"]),
    ],
)
def test_each_choice_draws_another_picture(troupe, write_case, tmp_path, dimension, choices):
    write_case(np.random.default_rng(2).random((200, dimension)), Density=1.0)
    pictures = set()
    for choice in choices:
        troupe("plot", "ic.hdf5", "--pixels", 64, "-o", "out.png", *choice.split())
        pictures.add((tmp_path / "out.png").read_bytes())
    assert len(pictures) == len(choices)
    assert all(picture.startswith(b"\x89PNG") for picture in pictures)


@pytest.fixture
def draw(troupe, tmp_path):
    """draw("ic.hdf5 --log") gives the pixels of each map."""

    def pixels(arguments):
        for path in tmp_path.glob("map*.svg"):
            path.unlink()
        troupe("plot", *arguments.split(), "--pixels", 20, "-o", "map.svg")
        return [map_in(path) for path in sorted(tmp_path.glob("map*.svg"))]

    return pixels


def brightest(image):
    return np.unravel_index(image.sum(axis=2).argmax(), image.shape[:2])


def test_a_series_shares_its_colours(draw, write_case, tmp_path):
    for folder, energy in {"a": 2.0, "b": 1.0, "c": 4.0}.items():
        write_case(folder=folder, InternalEnergy=energy)
    series = draw("a/ic.hdf5 b/ic.hdf5 c/ic.hdf5 --field energy")
    assert (tmp_path / "map_0002.svg").exists()
    for folder, image in zip("abc", series, strict=True):
        assert (image == draw(f"{folder}/ic.hdf5 --field energy --min 1 --max 4")[0]).all()


def test_a_series_of_profiles_shares_its_axis(troupe, write_case, tmp_path):
    line = np.linspace(0.01, 0.99, 50)[:, None]
    for folder, top in {"a": 2, "b": 9, "c": 5}.items():
        write_case(line, folder=folder, InternalEnergy=np.linspace(1, top, 50))

    def first_picture(*folders):
        troupe("plot", *(f"{name}/ic.hdf5" for name in folders), "--field", "energy")
        return (tmp_path / "plot_0000.png").read_bytes()

    assert first_picture("a", "b") == first_picture("a", "c", "b") != first_picture("a", "c")


def test_an_open_series_shares_its_region(draw, write_case):
    for folder, x in {"a": 0.0, "b": 1.0}.items():
        write_case([[x, x, 0]], box=0, folder=folder, Masses=1.0, SmoothingLength=0.1)
    first, second = map(brightest, draw("a/ic.hdf5 b/ic.hdf5 --linear"))
    assert (first, second) == ((17, 2), (2, 17))


def test_a_bad_snapshot_stops_a_series_before_its_first_picture(troupe, write_case, tmp_path):
    write_case(folder="a")
    give_units(write_case(folder="b") / "ic.hdf5", 1e20)
    assert (
        "b/ic.hdf5: it has other units" in troupe("plot", "a/ic.hdf5", "b/ic.hdf5", status=2).stderr
    )
    assert list(tmp_path.glob("plot*")) == []


@pytest.mark.parametrize(
    ("centre", "place"), [("densest", "0.9,0.2,0.5"), ("mass", "0.975,0.275,0.5")]
)
def test_the_centre_follows_the_gas(draw, write_case, centre, place):
    gas = [[0.9, 0.2, 0.5], [0.2, 0.5, 0.5]]
    write_case(gas, Masses=[3.0, 1.0], Density=[2.0, 1.0], SmoothingLength=0.1)
    found, given = (draw(f"ic.hdf5 --linear --centre {c}")[0] for c in (centre, place))
    assert abs(found - given).max() <= 2


def test_signed_fields_are_white_at_zero(draw, write_case):
    x = np.indices((20, 20)).reshape(2, -1).T / 20 + 0.025
    speeds = np.select([x[:, 0] < 0.3, x[:, 0] > 0.7], [-1.0, 3.0])
    write_case(x, Velocities=np.outer(speeds, [1, 0, 0]))
    for limits in ("", "--min -1 --max 3"):
        negative, zero, positive = draw(f"ic.hdf5 --field vx {limits}")[0][10, [3, 10, 17]]
        assert zero.min() > 240
        assert negative[2] > negative[0] + 30
        assert positive[0] > positive[2] + 80
        assert positive.sum() < negative.sum()


def test_temperature_is_that_of_the_run(troupe, draw, write_case):
    params = {"SPH:initial_temperature": 3000, "SPH:H_mass_fraction": 0.5, "SPH:gamma": 1.4}
    write_case(end=1e-8, params=params, InternalEnergy=None)
    troupe("run", "params.yml", "--threads", 1, "--steps", 0)
    (image,) = draw("snap_0000.hdf5 --field temperature --min 2999 --max 3001")
    assert abs(image - draw("ic.hdf5 --field vx --min -1 --max 1")[0]).max() <= 2


def test_lengths_are_in_the_chosen_unit(troupe, write_case, tmp_path):
    """The same gas is stored in Mpc and in kpc, and only the titles differ."""
    x = np.random.default_rng(3).random((200, 3))
    give_units(write_case(x, folder="a", InternalEnergy=1 + x[:, 0]) / "ic.hdf5", 1e3 * KPC)
    give_units(
        write_case(1e3 * x, box=1e3, folder="b", InternalEnergy=1 + x[:, 0]) / "ic.hdf5", KPC
    )
    for choice in ("--at 312.5 --pixels 64", "--axis r"):
        pictures = []
        for source in ("a/ic.hdf5 --unit kpc", "b/ic.hdf5", "a/ic.hdf5"):
            arguments = f"{source} {choice} --field energy --centre 250,500,125 --width 500"
            troupe("plot", *arguments.split())
            pictures.append(below_title(tmp_path / "plot.png"))
        assert pictures[0] == pictures[1] != pictures[2]


def test_pdf(troupe, write_case, tmp_path):
    write_case()
    troupe("plot", "ic.hdf5", "--pixels", 20, "-o", "map.pdf")
    pdf = (tmp_path / "map.pdf").read_bytes()
    assert pdf.startswith(b"%PDF-")
    assert pdf.endswith(b"%%EOF\n")
    assert b"/Width 20" in pdf


def test_history_reads_swifts_columns_and_added_ones(troupe, tmp_path):
    own = np.random.default_rng(4).integers(1, 9, (5, 11)).astype(float)
    own[:, 0], own[:, 4] = range(5), own[:, 2] + own[:, 3]
    swift = np.zeros((5, 38))
    swift[:, [1, 4, 13, 14, *range(21, 27)]] = np.delete(own, 4, axis=1)
    pictures = set()
    for rows in (own, np.c_[own, own[:, :2]], swift):
        np.savetxt(tmp_path / "statistics.txt", rows)
        troupe("plot", "statistics.txt")
        pictures.add((tmp_path / "plot.png").read_bytes())
    assert len(pictures) == 1


def test_history_leaves_out_a_half_written_row(troupe, tmp_path):
    pictures = []
    for text in (ROWS, ROWS + "2 1 0.", ROWS + "2 1 1 1 2 0 0 0 0 0 0\n"):
        (tmp_path / "statistics.txt").write_text(text)
        troupe("plot", "statistics.txt")
        pictures.append((tmp_path / "plot.png").read_bytes())
    assert pictures[0] == pictures[1] != pictures[2]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("ic.hdf5 -o out.jpg", 2, ".png or .svg"),
        ("ic.hdf5 --pixels 16 -o absent/out.png", 1, "absent/out.png: No such file"),
        ("ic.hdf5 --field colour", 2, "choose from density"),
        ("ic.hdf5 --field pressure", 2, "no Pressures"),
        ("ic.hdf5 --field time-step", 2, "Snapshots:derivatives"),
        ("ic.hdf5 --problem nothing", 2, "sod"),
        ("ic.hdf5 --kind pie", 2, "pie"),
        ("ic.hdf5 --centre 1;2", 2, "--centre"),
        ("ic.hdf5 --log --min 0", 2, "above 0"),
        ("ic.hdf5 --colour-map jet", 2, "choose from heat"),
        ("ic.hdf5 --unit mile", 2, "kpc"),
        ("ic.hdf5 --unit kpc", 2, "states no units"),
        ("ic.hdf5 --field temperature", 2, "states no units"),
        ("ic.hdf5 --centre densest", 2, "no Densities"),
        ("ic.hdf5 --phase", 2, "no Densities"),
        ("params.yml", 2, "not an HDF5 file"),
        ("statistics.txt", 2, "line 4"),
    ],
)
def test_bad_requests(troupe, write_case, tmp_path, arguments, status, message):
    write_case()
    (tmp_path / "statistics.txt").write_text(ROWS + "2 1 one\n")
    before = set(tmp_path.iterdir())
    assert message in troupe("plot", *arguments.split(), status=status).stderr
    assert set(tmp_path.iterdir()) == before
