"""troupe diff."""

import numpy as np
import pytest

pytestmark = pytest.mark.sanitize

COUNT = 50
POSITIONS = np.random.default_rng(3).random((COUNT, 3))
ONES = np.ones(COUNT)
FIELDS = {
    "Coordinates": POSITIONS,
    "ParticleIDs": 2**60 + np.arange(COUNT, dtype="u8"),
    "Velocities": 2 * POSITIONS,
    "Masses": ONES,
    "Densities": ONES,
    "Pressures": ONES,
    "Entropies": ONES,
    "Accelerations": 3 * POSITIONS,
    "InternalEnergyRates": ONES,
    "TimeSteps": ONES,
}


@pytest.fixture
def diff(troupe, write_case):
    """Compares two files that hold FIELDS with some changes, and returns all that was printed."""

    def compare(first, second, status):
        write_case(POSITIONS, folder="a", **{**FIELDS, **first})
        write_case(POSITIONS, folder="b", **{**FIELDS, **second})
        result = troupe("diff", "a/ic.hdf5", "b/ic.hdf5", status=status)
        return result.stdout + result.stderr

    return compare


def changed(name, value):
    values = FIELDS[name].copy()
    values[7] = value
    return {name: values}


def test_order_does_not_matter(diff):
    assert "Identical: 50" in diff({}, {name: a[::-1] for name, a in FIELDS.items()}, status=0)


@pytest.mark.parametrize("name", sorted(FIELDS.keys() - {"ParticleIDs"}))
def test_the_last_bit_of_any_field_matters(diff, name):
    text = diff({}, changed(name, np.nextafter(FIELDS[name][7], 9)), status=1)
    assert [other for other in FIELDS if other in text] == [name]
    assert f"ID {2**60 + 7}" in text


def test_the_largest_difference_is_shown(diff):
    masses = ONES + 0.25 * (np.arange(COUNT) < 20) + 0.75 * (np.arange(COUNT) == 9)
    row = diff({}, {"Masses": masses}, status=1).splitlines()[1]
    assert row.split() == f"Masses 20 1 0.5 ID {2**60 + 9}: 1 against 2".split()


def test_nan_equals_only_nan(diff):
    nan = changed("Masses", np.nan)
    assert "1 against nan" in diff({}, nan, status=1)
    assert "nan against 1" in diff(nan, {}, status=1)
    diff(nan, nan, status=0)


def test_different_ids(diff):
    text = diff({}, changed("ParticleIDs", 5), status=1)
    assert f"1 only in a/ic.hdf5, the lowest being {2**60 + 7}" in text
    assert "1 only in b/ic.hdf5, the lowest being 5" in text
    assert "49 particles compared" in text


def test_a_different_box(diff):
    assert "Box x: 1 against 2" in diff({}, {"box": 2}, status=1)


def test_derivatives_in_one_file_are_left_out(diff):
    assert "Only a/ic.hdf5 has derivatives" in diff({}, {"Accelerations": None}, status=0)


def test_bad_input(diff, troupe, tmp_path):
    assert "more than once" in diff({}, changed("ParticleIDs", 2**60), status=2)
    assert "Masses should be 50 by 1" in diff({}, {"Masses": ONES[1:]}, status=2)
    assert "Coordinates" in diff({}, {"Coordinates": None}, status=2)
    (tmp_path / "cut.hdf5").write_bytes((tmp_path / "a/ic.hdf5").read_bytes()[:3000])
    assert "truncated" in troupe("diff", "a/ic.hdf5", "cut.hdf5", status=2).stderr
    assert "No such file" in troupe("diff", "absent.hdf5", "a/ic.hdf5", status=2).stderr
