"""Modules that a key or a flag turns on, and whose keys may stand in the sections of others."""

import re

import yaml
from folders import run

POINT_MASS = {
    "Physics:external_gravity": 1,
    "PointMassPotential:position": [5, 5, 5],
    "PointMassPotential:useabspos": 1,
    "PointMassPotential:mass": 1,
    "PointMassPotential:timestep_mult": 1,
}
GRAVITY = {
    "Physics:self_gravity": 1,
    "Gravity:eta": 0.025,
    "Gravity:max_physical_baryon_softening": 0.1,
}
BASIC_SINK = {
    "BasicSink:use_nibbling": 0,
    "BasicSink:h_tolerance": 1,
    "BasicSink:resolution_eta": 1,
}


def test_the_reference_has_each_section_once(troupe):
    page = troupe("params").stdout
    headings = re.findall(r"^## .*", page, re.MULTILINE)
    assert len(headings) == len(set(headings))
    assert "`disc_alpha`" in page.partition("## SPH")[2].partition("##")[0]


def test_a_key_joins_its_section_and_stays_in_a_restart(troupe, write_case):
    case = write_case(params=POINT_MASS | {"SPH:disc_alpha": 0.1})
    troupe(*run("--steps", 1))
    used = yaml.safe_load((case / "used_parameters.yml").read_text())
    assert (used["SPH"]["disc_alpha"], used["SPH"]["CFL_condition"]) == (0.1, 0.1)
    refusal = troupe(*run("--restart", "-P", "SPH:disc_alpha:0"), status=2).stderr
    assert "a restart may not change SPH:disc_alpha (from 0.1 to 0)" in refusal


def test_keys_of_a_module_that_is_off_get_one_warning(troupe, write_case):
    off = {"Gravity:adaptive_softening": 0, "SPH:disc_alpha": 0}
    write_case(params=GRAVITY | off)
    assert troupe(*run("--validate")).stderr == troupe(*run("--dry-run")).stderr == ""
    limits = {"Gravity:min_adaptive_softening": 0.1, "Gravity:max_adaptive_softening": 1}
    write_case(params=GRAVITY | limits)
    (warning,) = troupe(*run("--dry-run")).stderr.splitlines()
    assert all(key in warning for key in limits)
    assert warning.endswith("they need Gravity:adaptive_softening")
    write_case(params=limits | {"Gravity:adaptive_softening": 1})
    (warning,) = troupe(*run("--dry-run")).stderr.splitlines()
    assert "section Gravity is not used: it needs the flag --self-gravity" in warning


def test_swifts_sinks_get_one_warning_and_need_a_radius(troupe, write_case):
    write_case(params=BASIC_SINK)
    (warning,) = troupe(*run("--dry-run")).stderr.splitlines()
    assert "section BasicSink is not used" in warning
    assert "give Sinks:accretion_radius" in troupe(*run("--sinks"), status=2).stderr
