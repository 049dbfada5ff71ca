"""No listed snapshot is silently lost or misnamed."""

from xml.etree import ElementTree

import gases
import h5py
import pytest
from folders import assert_same_run, contents, gas, run, snapshots, time_of
from mixtures import write_mixture

LISTED = {"Snapshots:output_list_on": 1, "Snapshots:output_list": "list.txt"}
FALLING = (
    "# Time, Select Output, Label\n0.001, Default, 40\n0.004, Default, 30\n0.008, Default, 2\n"
)


@pytest.fixture
def listed(write_case):
    """A run from 0 to 0.01, with this list."""

    def write(text, params=None, folder="."):
        case = write_case(
            **gases.uniform(4, end=0.01, params=LISTED | (params or {})), folder=folder
        )
        (case / "list.txt").write_text(text)
        return case

    return write


def times(case):
    return {int(name[5:9]): time_of(case / name) for name in snapshots(case)}


def series(case):
    items = ElementTree.parse(case / "snap.xmf").iterfind(".//Geometry/DataItem")
    return [int(item.text[5:9]) for item in items]


@pytest.mark.parametrize(
    "text",
    [
        "# Redshift\n# times at which to compare with the survey\n2.99\n2.98\n",
        "# Time is given as\n# Redshifts (z)\n# Scale factors would do too\n2.99\n2.98\n",
        "# Redshift\n# Time, as the survey has it\n2.99\n# time passes\n2.98\n",
        f"# Redshift\n2.99\n# Scale Factor\n{1 / 3.98}\n",
    ],
)
def test_comments_do_not_replace_the_heading(troupe, tmp_path, text):
    write_mixture(tmp_path, LISTED, comoving=True, types=[5])
    (tmp_path / "list.txt").write_text(text)
    assert troupe(*run("-P", "InitialConditions:periodic:0")).stderr.count("list.txt") == 0
    redshifts = []
    for name in snapshots(tmp_path):
        with h5py.File(tmp_path / name) as file:
            redshifts.append(file["Header"].attrs["Redshift"].item())
    assert redshifts == pytest.approx([2.99, 2.98, 4 / 1.01 - 1], rel=1e-12)


@pytest.mark.parametrize(
    ("text", "params", "warnings"),
    [
        ("# Time\n-1e-10\n0.005\n0.01000001\n", {}, []),
        ("# Time\n-1\n0.005\n", {}, ["line 2: time -1 is before the run's beginning"]),
        ("# Time\n-1e-10\n0\n0.01\n0.01000001\n", {}, ["line 2: time -1e-10", "line 5: time"]),
        (
            "7\n0.005\n3\n",
            {"Snapshots:output_list_format": "gadget"},
            ["2 entries are after the run's end, and get no snapshot: time 3 (line 3) to 7"],
        ),
        ("# Time, Select Output\n0.005, Default, 7\n", {}, ["line 2: part of it is not used"]),
        ("# Time, Select Output\n0.005, Small\n", {}, ["line 2: selections such as Small"]),
    ],
)
def test_what_has_no_effect_gets_a_warning(troupe, listed, text, params, warnings):
    listed(text, params)
    lines = troupe(*run("--dry-run")).stderr.splitlines()
    assert len(lines) == len(warnings)
    for line, words in zip(lines, warnings, strict=True):
        assert words in line


def test_an_entry_after_the_end_lends_the_last_snapshot_nothing(troupe, listed):
    keys = {"Snapshots:select_output_on": 1, "Snapshots:select_output": "select.yml"}
    case = listed("# Time, Select Output, Label\n0.02, Small, 7\n", keys)
    (case / "select.yml").write_text("Small:\n  Densities_Gas: off\n")
    troupe(*run())
    assert snapshots(case) == ["snap_0008.hdf5"]
    assert "Densities" in gas(case / "snap_0008.hdf5")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# Time, Label\n0.005, 10\n0.01, 20\n", {0: 0, 10: 0.005, 20: 0.01}),
        ("# Time, Label\n0.002, 1\n0.005, 0\n", {2: 0, 1: 0.002, 0: 0.005, 5: 0.01}),
        ("# Time, Label, Select Output\n0, 5\n0.005, 9, Default\n", {5: 0, 9: 0.005, 10: 0.01}),
    ],
)
def test_labels_number_the_snapshots(troupe, listed, text, expected):
    case = listed(text, {"Snapshots:initial": 1})
    assert troupe(*run()).stderr == ""
    assert times(case) == expected
    assert series(case) == list(expected)


@pytest.mark.sanitize
def test_restarts_follow_falling_labels(troupe, listed):
    whole, broken = (listed(FALLING, folder=name) for name in "ab")
    troupe(*run(), cwd=whole)
    assert times(whole) == {40: 0.001, 30: 0.004, 2: 0.008, 43: 0.01}
    troupe(*run("--steps", 1), cwd=broken)
    troupe(*run("--restart", "--steps", 3, "-P", "Restarts:enable:0"), cwd=broken)
    assert 30 in times(broken)
    troupe(*run("--restart", nodes=2), cwd=broken)
    assert_same_run(broken, whole)
    assert series(broken) == series(whole) == [40, 30, 2, 43]


def test_advice_names_the_latest_snapshot_and_not_the_highest(troupe, listed):
    listed("# Time, Label\n0.005, 9\n0.01, 3\n")
    troupe(*run())
    assert "file_name:snap_0003.hdf5" in troupe(*run("--restart"), status=2).stderr
    assert "from an earlier run" in troupe(*run(), status=2).stderr


def test_a_restart_with_a_new_list_replaces_nothing(troupe, listed):
    case = listed("# Time, Label\n0, 2\n0.001, 1\n")
    troupe(*run("--steps", 3))
    before = contents(case / "restart")
    (case / "list.txt").write_text("# Time, Label\n0.009, 1\n")
    assert "line 2: this restart would replace snap_0001" in troupe(*run("-r"), status=2).stderr
    (case / "other_0001.hdf5").write_text("another run's")
    other = ("-P", "Snapshots:basename:other")
    assert "other_0001.hdf5 is from another run" in troupe(*run("-r", *other), status=2).stderr
    assert contents(case / "restart") == before
    (case / "list.txt").write_text("# Time\n0.0011\n0.009\n")
    assert "line 2: time 0.0011 is before the checkpoint" in troupe(*run("-r")).stderr
    assert times(case) == {2: 0, 1: 0.001, 4: 0.009, 5: 0.01}
