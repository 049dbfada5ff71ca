"""troupe plot. The numbers behind the pictures are checked in tests/sph/test_plot.c."""

import base64
import struct
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest

ROWS = "# time mass ...\n0 1 0 2 2 0 0 0 0 0 0\n1 1 0.5 1.5 2 0 0 0 0 0 0\n"


def brightness(png):
    """Decodes an RGB image into the sum of its channels."""
    width, height, depth, colour_type = struct.unpack(">IIBB", png[16:26])
    assert (depth, colour_type) == (8, 2)
    data, at = b"", 8
    while at < len(png):
        size, kind = struct.unpack(">I4s", png[at : at + 8])
        data += png[at + 8 : at + 8 + size] if kind == b"IDAT" else b""
        at += size + 12
    rows = np.frombuffer(zlib.decompress(data), "u1").reshape(height, -1).tolist()
    image = np.zeros((height + 1, 3 * width + 3), int)
    for y, (method, *row) in enumerate(rows):
        for x, byte in enumerate(row):
            left, up, corner = image[y + 1, x], image[y, x + 3], image[y, x]
            paeth = (left, up, corner)[np.abs(left + up - corner - [left, up, corner]).argmin()]
            image[y + 1, x + 3] = (byte + (0, left, up, (left + up) // 2, paeth)[method]) % 256
    return image[1:, 3:].reshape(height, width, 3).sum(axis=2)


@pytest.mark.parametrize(("axis", "row", "column"), [("z", 15, 2), ("y", 7, 2), ("x", 7, 4)])
def test_gas_appears_in_its_place(troupe, write_case, tmp_path, axis, row, column):
    write_case([[0.125, 0.225, 0.625]], SmoothingLength=0.04)
    troupe("plot", "ic.hdf5", "--axis", axis, "--pixels", 20, "--linear", "-o", "map.svg")
    images = ElementTree.parse(tmp_path / "map.svg").findall(".//{*}image")
    link = images[0].get("{http://www.w3.org/1999/xlink}href")
    image = brightness(base64.b64decode(link.partition(",")[2]))
    assert image.shape == (20, 20)
    assert np.unravel_index(image.argmax(), image.shape) == (row, column)


@pytest.mark.parametrize(
    ("dimension", "choices"),
    [
        (1, ["", "--field vx", "--width 0.5"]),
        (2, ["", "--axis r", "--field h", "--kind profile"]),
        (3, ["", "--at 0.5", "--at 0.2", "--axis r", "--log", "--max 9", "--centre 0,0"]),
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
