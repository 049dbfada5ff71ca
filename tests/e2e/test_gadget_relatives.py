"""Files of Gadget-3 and 4, Arepo and GIZMO mean to the translation what they mean to their code."""

import h5py
import numpy as np
import pytest
import yaml
from folders import run
from mixtures import by_id
from test_gadget_params import translate

NEWTON = 43007.1  # in these units, for G = 6.672e-8
SHARED = {
    "InitCondFile": "ic",
    "OutputDir": ".",
    "SnapshotFileBase": "snap",
    "ComovingIntegrationOn": 0,
    "TimeBegin": 0,
    "TimeMax": 10,
    "TimeOfFirstSnapshot": 10,
    "TimeBetSnapshot": 10,
    "MaxSizeTimestep": 0.2,
    "HubbleParam": 0.7,
    "BoxSize": 0,
    "ErrTolIntAccuracy": 0.025,
    "CourantFac": 0.2,
    "DesNumNgb": 48,
    "UnitLength_in_cm": 3.085678e21,
    "UnitMass_in_g": 1.989e43,
    "UnitVelocity_in_cm_per_s": 1e5,
}
GADGET_2 = SHARED | {"PeriodicBoundariesOn": 0, "ArtBulkViscConst": 0.8, "SofteningHalo": 0.5}
GADGET_3 = GADGET_2 | {"CoolingOn": 0, "StarformationOn": 0, "TimebinFile": "timebin.txt"}
GADGET_4 = SHARED | {
    "ArtBulkViscConst": 0.8,
    "Hubble": 0.1,
    "SofteningClassOfPartType1": 0,
    "SofteningComovingClass0": 0.5,
    "SofteningMaxPhysClass0": 0.25,
}
AREPO = SHARED | {
    "PeriodicBoundariesOn": 0,
    "BoxSize": 100,
    "SofteningTypeOfPartType1": 2,
    "SofteningComovingType0": 9,
    "SofteningComovingType2": 0.5,
    "SofteningMaxPhysType2": 0.25,
    "GasSoftFactor": 2.5,
    "CellShapingSpeed": 0.5,
}
GIZMO = SHARED | {"Softening_Type1": 0.5, "Softening_Type1_MaxPhysLimit": 0.25}
CODES = {
    "Gadget-2": GADGET_2,
    "Gadget-3": GADGET_3,
    "Gadget-4": GADGET_4,
    "Arepo": AREPO,
    "GIZMO": GIZMO,
}


def write_pair(folder, x=1000, mass=1e-9, kind=1, config=None):
    with h5py.File(folder / "ic.hdf5", "w") as file:
        file.create_group("Header").attrs["BoxSize"] = 100.0
        if config:
            file.create_group("Config").attrs.update(config)
        group = file.create_group(f"PartType{kind}")
        group["Coordinates"], group["Velocities"] = [[-x, 0, 0], [x, 0, 0]], np.zeros((2, 3))
        group["Masses"], group["ParticleIDs"] = [mass, mass], [1, 2]


def meaning(troupe, keys):
    result = translate(troupe, keys)
    (troupe.folder / "params.yml").write_text(result.stdout)
    return yaml.safe_load(result.stdout), result.stderr


def final_x(troupe):
    assert troupe(*run()).stderr == ""
    return by_id(max(troupe.folder.glob("snap_*.hdf5")), "Coordinates", 1)[:, 0]


@pytest.mark.parametrize("code", CODES)
def test_each_code_is_known_and_has_its_softenings_and_dark_energy(troupe, tmp_path, code):
    write_pair(tmp_path)
    keys = CODES[code] | {"Omega_Lambda" if code == "GIZMO" else "OmegaLambda": 0.7}
    params, warnings = meaning(troupe, keys)
    assert f"# Translated from {code}." in (tmp_path / "params.yml").read_text()
    assert warnings == ""
    assert params["Gravity"] == pytest.approx(
        {"eta": 0.025, "softening_type_1": 0.5, "lambda_term": 0.007}
    )
    newton = NEWTON * (6.6738 / 6.672 if code in ("Gadget-4", "Arepo") else 1)
    assert params["PhysicalConstants"]["G"] == pytest.approx(newton, rel=1e-5)


def test_dark_energy_drives_two_light_bodies_apart(troupe, tmp_path):
    write_pair(tmp_path)
    meaning(troupe, GADGET_2 | {"OmegaLambda": 0.7})
    assert final_x(troupe) == pytest.approx(np.cosh(0.7**0.5) * np.array([-1e3, 1e3]), rel=2e-5)


@pytest.mark.parametrize(
    ("keys", "term"),
    [
        (GADGET_4 | {"Hubble": 0.07, "HubbleParam": 1, "BoxSize": 100}, 0.7 * 0.07**2),
        (GADGET_4 | {"Hubble": 0}, 0),
        (GADGET_2 | {"UnitLength_in_cm": 3.085678e24}, 7000),
        (GADGET_2 | {"PeriodicBoundariesOn": 1, "BoxSize": 100}, 0),
    ],
)
def test_dark_energy_acts_where_and_as_it_does_in_gadget(troupe, keys, term):
    params, _ = meaning(troupe, keys | {"OmegaLambda": 0.7})
    assert params["Gravity"].get("lambda_term", 0) == pytest.approx(term, rel=1e-5)


def test_a_box_that_the_build_does_not_use_stays_idle(troupe, tmp_path):
    write_pair(tmp_path, x=40, mass=10, config={"SELFGRAVITY": "", "NTYPES": 6})
    keys = GADGET_4 | {"BoxSize": 100, "TimeMax": 0.1, "MaxSizeTimestep": 0.01}
    assert "periodic is 0 despite BoxSize" in meaning(troupe, keys)[1]
    fall = 0.5 * NEWTON * 10 / 80**2 * 0.1**2
    assert final_x(troupe) == pytest.approx([fall - 40, 40 - fall], abs=0.01 * fall)


def test_the_inputs_options_give_the_box_its_shape(troupe, tmp_path):
    write_pair(tmp_path, config={"SELFGRAVITY": "", "PERIODIC": "", "LONG_Y_BITS": 2.0})
    params, warnings = meaning(troupe, GADGET_4 | {"BoxSize": 100})
    assert (params["InitialConditions"]["box_size"], warnings) == ([100, 25, 100], "")


@pytest.mark.parametrize("keys", [GADGET_4, GIZMO], ids=["Gadget-4", "GIZMO"])
def test_guesses_get_a_warning(troupe, tmp_path, keys):
    write_pair(tmp_path, kind=0)
    _, warnings = meaning(troupe, keys | {"BoxSize": 100})
    assert "periodic is a guess" in warnings
    assert "self_gravity is a guess" in warnings


@pytest.mark.parametrize(
    ("keys", "lines"),
    [
        (GADGET_4, "PERIODIC # on\n#SELFGRAVITY\nTWODIMS\nLONG_Y_BITS=1\nGAMMA=(7.0/5.0)\n"),
        (AREPO | {"PeriodicBoundariesOn": 1}, "TWODIMS\n LONG_Y = 0.5\nGAMMA=1.4\n"),
        (
            GIZMO,
            "BOX_PERIODIC\nSELFGRAVITY_OFF\nBOX_SPATIAL_DIMENSION=2\nBOX_LONG_Y=0.5\nEOS_GAMMA=1.4",
        ),
    ],
    ids=["Gadget-4", "Arepo", "GIZMO"],
)
def test_the_options_of_the_runs_build_outrank_the_inputs(troupe, tmp_path, keys, lines):
    write_pair(tmp_path, kind=0, config={"SELFGRAVITY": ""})
    (tmp_path / "Config.sh").write_text("#!/bin/bash\nMHD\nDOUBLEPRECISION=1\n" + lines)
    params, warnings = meaning(troupe, keys | {"BoxSize": 100})
    assert params["Physics"]["self_gravity"] == 0 and "Gravity" not in params
    box = [params["InitialConditions"][key] for key in ("periodic", "dimension", "box_size")]
    assert box == [1, 2, [100, 50, 100]]
    assert params["SPH"]["gamma"] == pytest.approx(1.4)
    assert "Config.sh: not carried over: MHD." in warnings
    assert "guess" not in warnings


def test_arepos_gas(troupe):
    keys = AREPO | {"MinEgySpec": 0.5077, "MinGasTemp": 5, "IsoSoundSpeed": 2, "CoolingOn": 1}
    params, warnings = meaning(troupe, keys | {"StarformationOn": 0})
    assert params["SPH"]["minimal_temperature"] == pytest.approx(50, rel=1e-3)
    assert params["SPH"]["CFL_condition"] == pytest.approx(0.2 / 48 ** (1 / 3), rel=1e-3)
    assert params["EoS"] == {"kind": "isothermal", "isothermal_internal_energy": pytest.approx(6)}
    assert all(word in warnings for word in ("moving mesh", "GasSoftFactor", "CoolingOn."))
    params, _ = meaning(troupe, keys | {"MinEgySpec": 0})
    assert params["SPH"]["minimal_temperature"] == pytest.approx(5)


def test_gizmos_names_and_defaults(troupe):
    keys = {
        "Initial_Conditions_File": "ic",
        "OutputDir": "out",
        "TimeMax": 1,
        "ScaleFac_Between_Snapshots": 1.05,
    }
    params, _ = meaning(troupe, keys)
    assert params["Physics"] == {"self_gravity": 0, "cosmology": 0}
    assert params["TimeIntegration"]["dt_max"] == 1e-3
    assert params["InitialConditions"]["keep_energies"] == 0
    side = (4 * np.pi / 3 / 48) ** (1 / 3)
    assert params["SPH"]["CFL_condition"] == pytest.approx(0.4 * side, rel=2e-3)

    keys |= {key: value for key, value in GIZMO.items() if key.startswith(("Unit", "Soft"))}
    keys |= {"ComovingIntegrationOn": 1, "TimeBegin": 0.1, "HubbleParam": 0.5, "MaxHsml": 1.825742}
    keys |= {"Omega_Matter": 0.3, "Omega_Baryon": 0.05, "Omega_Lambda": 0.7}
    params, _ = meaning(troupe, keys | {"Omega_Radiation": 1e-4, "DarkEnergyConstantW": -0.9})
    names = ("Omega_cdm", "Omega_b", "Omega_lambda", "Omega_r", "w_0")
    assert [params["Cosmology"][name] for name in names] == [0.25, 0.05, 0.7, 1e-4, -0.9]
    assert params["Gravity"] == {
        "eta": 0.05,
        "softening_type_1": 0.5,
        "comoving_softening_type_1": 1,
    }
    assert params["TimeIntegration"]["dt_max"] == pytest.approx(5e-4)
    assert params["SPH"]["h_max"] == pytest.approx(2)
    assert "differs from Omega_Matter" in translate(troupe, keys | {"Omega0": 1}, status=2).stderr


def test_an_unknown_key_is_never_called_idle(troupe):
    keys = GADGET_2 | {"Omega0": 0.3, "OmegaNeutrino": 0.01, "SofteningDust": 1, "WindsOn": 0}
    (warning,) = meaning(troupe, keys | {"MinGasTemp=5": ""})[1].splitlines()
    assert "not carried over: OmegaNeutrino, SofteningDust, MinGasTemp=5. " in warning


@pytest.mark.parametrize(("initial", "weight"), [(0, 4 / 3.28), (2e4, 4 / 6.8)])
def test_a_floor_between_the_two_phases_keeps_its_energy(troupe, initial, weight):
    gas = meaning(troupe, AREPO | {"MinEgySpec": 150, "InitGasTemp": initial})[0]["SPH"]
    kelvin = 150e10 * 2 / 3 * weight * 1.67262e-24 / 1.380649e-16
    assert gas["minimal_temperature"] == pytest.approx(kelvin, rel=1e-5)
    for temperature in (kelvin, initial):
        assert (temperature > gas["H_ionization_temperature"]) == (initial > 0)


@pytest.mark.parametrize(
    ("keys", "options", "background"),
    [
        (GADGET_3 | {"CoolingOn": 1}, None, "TREECOOL"),
        (GADGET_4 | {"TreecoolFile": "data/uv"}, None, "data/uv"),
        (GADGET_4 | {"TreecoolFile": "data/uv"}, "COOLING\nSELFGRAVITY\n", "data/uv"),
        (GIZMO, "COOLING\n", "TREECOOL"),
        (AREPO | {"CoolingOn": 0, "TreecoolFile": "uv"}, None, None),
        (GADGET_4 | {"TreecoolFile": "uv"}, "SELFGRAVITY\n", None),
    ],
)
def test_cooling_is_carried_over(troupe, tmp_path, keys, options, background):
    if options:
        (tmp_path / "Config.sh").write_text(options)
    comoving = {"ComovingIntegrationOn": 1, "TimeBegin": 0.1, "Omega0": 1, "OmegaLambda": 0}
    params, warnings = meaning(troupe, keys | comoving)
    assert "COOLING" not in warnings and "Treecool" not in warnings
    assert params["Physics"].get("cooling", 0) == bool(background)
    assert params.get("Cooling") == (
        background and {"kind": "primordial", "uv_background": background}
    )


def test_gadget_cools_without_a_background_unless_it_is_comoving(troupe, tmp_path):
    write_pair(tmp_path, kind=0)
    params, warnings = meaning(troupe, GADGET_4 | {"TreecoolFile": "uv"})
    assert params["Cooling"] == {"kind": "primordial"}
    assert "HubbleParam" in warnings
    troupe(*run("--validate"))
