"""SWIFT's keys without effect: docs/migrating.md lists them, and no hint misleads about them."""

import re
from fnmatch import fnmatchcase
from pathlib import Path

import pytest
from folders import run

ROOT = Path(__file__).resolve().parents[2]


def listed_keys():
    """What the page says happens instead of each "Section:key". Empty for the quiet ones."""
    page = (ROOT / "docs/migrating.md").read_text()
    part = page.partition("### Keys without effect")[2].partition("\n## ")[0]
    rows = (row.replace("`", "").strip("| ").split(" | ") for row in re.findall(r"\| `.*", part))
    return {
        f"{section}:{key}": "".join(instead).lower()
        for section, keys, *instead in rows
        for key in keys.split(", ")
    }


def warnings_of(troupe, names, value):
    overrides = [word for name in names for word in ("-P", f"{name}:{value}")]
    return troupe(*run("--dry-run", *overrides)).stderr.splitlines()


def test_the_page_lists_every_key_that_the_code_knows():
    table = (ROOT / "sph/params/swift_keys.c").read_text()
    rows = re.findall(r'\{"(\w+)",\s+"([^"]+)"', re.sub(r'"\s+"', "", table))
    patterns = [f"{section}:{key}" for section, keys in rows for key in keys.split()]
    names = listed_keys()
    assert patterns
    assert [p for p in patterns if not any(fnmatchcase(name, p) for name in names)] == []


def test_listed_keys_do_what_the_page_says(troupe, write_case):
    write_case()
    names = listed_keys()
    lines = warnings_of(troupe, names, 1)
    unread = [line for line in lines if "is not used: it needs the flag" in line]
    assert len(unread) == 2  # the sections Gravity and Cosmology
    lines = [line for line in lines if line not in unread]
    heard = [re.search(r"(\w+:\w+) is not used: (.*)", line) for line in lines]
    assert all(heard), lines
    assert {m[1]: m[2].lower() for m in heard} == {k: v for k, v in names.items() if v}
    assert warnings_of(troupe, names, 0) == unread


def test_no_listed_key_is_a_parameter():
    page = (ROOT / "docs/parameters.md").read_text()
    parameters = {
        f"{part.split()[0]}:{key}"
        for part in page.split("\n## ")
        for key in re.findall(r"^\| `(\w+)` \|", part, re.MULTILINE)
    }
    assert "SPH:gamma" in parameters
    assert parameters & set(listed_keys()) == set()


@pytest.mark.parametrize(
    "name",
    [
        "Statistics:basename",
        "Statistics:subdir",
        "Statistics:UnitLength_in_cgs",
        "Restarts:delta_time",
        "Snapshots:file_name",
        "SPH:h_min",
    ],
)
def test_no_hint_leads_to_a_key_with_another_meaning(troupe, write_case, name):
    write_case()
    assert warnings_of(troupe, [name], 1) == [f"troupe: warning: option -P: {name} is not used"]


def test_a_hint_to_another_section_gives_the_meaning_there(troupe, write_case):
    write_case()
    (line,) = warnings_of(troupe, ["TimeIntegration:delta_time"], 1)
    assert line.endswith("section Snapshots, where it means: The time between snapshots.")
