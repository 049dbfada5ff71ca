"""troupe params --from-gadget: what it prints runs, and means what Gadget's file means."""

import h5py
import mixtures
import numpy as np
import pytest
import yaml
from mixtures import A_BEGIN, BOX, LITTLE_H, by_id, write_mixture

COMMON = {
    "InitCondFile": "ic",
    "OutputDir": "out/",
    "SnapshotFileBase": "snap",
    "ComovingIntegrationOn": 1,
    "TimeBegin": f"{A_BEGIN}  % z = 3",
    "TimeMax": 0.26,
    "OutputListOn": 1,
    "OutputListFilename": "times.txt",
    "Omega0": mixtures.OMEGA,
    "OmegaLambda": 0.7,
    "OmegaBaryon": 0.05,
    "HubbleParam": LITTLE_H,
    "BoxSize": BOX * LITTLE_H,
    "TimeBetStatistics": 0.005,
    "ErrTolIntAccuracy": 0.02,
    "CourantFac": 0.15,
    "MaxSizeTimestep": 0.02,
    "MinSizeTimestep": 0,
    "DesNumNgb": 40,
    "ArtBulkViscConst": 0.75,
    "InitGasTemp": 1000,
    "UnitLength_in_cm": f"{mixtures.LENGTH} ; kpc",
    "UnitMass_in_g": mixtures.MASS,
    "UnitVelocity_in_cm_per_s": "1e5",
    "GravityConstantInternal": 0,
    "ErrTolTheta": 0.5,
}
NAMES = ("Gas", "Halo", "Disk", "Bulge", "Stars", "Bndry")
SOFTENINGS = (7, 14, 14, 14, 7, 7)
GADGET_2 = {
    **COMMON,
    "PeriodicBoundariesOn": 1,
    "MinGasTemp": 50,
    **{f"Softening{name}": eps for name, eps in zip(NAMES, SOFTENINGS, strict=True)},
    **{f"Softening{name}MaxPhys": 2.8 for name in NAMES},
}
GADGET_4 = {
    **COMMON,
    "Hubble": 0.1,
    "MinEgySpec": 0.5077,
    **{f"SofteningClassOfPartType{k}": int(eps == 14) for k, eps in enumerate(SOFTENINGS)},
    "SofteningComovingClass0": 7,
    "SofteningComovingClass1": 14,
    "SofteningMaxPhysClass0": 2.8,
    "SofteningMaxPhysClass1": 2.8,
}


def translate(troupe, keys, status=0):
    lines = [f"{key}\t{value}\r\n" for key, value in keys.items() if value is not None]
    (troupe.folder / "run.param").write_text("% Made up\n" + "".join(lines))
    return troupe("params", "--from-gadget", "run.param", status=status)


@pytest.mark.parametrize(
    ("keys", "times"),
    [(GADGET_2, "0.255\n0.25 0.26\n"), (GADGET_4, "0.25 1\n0.252 0\n0.255 1\n")],
    ids=["2", "4"],
)
def test_a_cosmological_run(troupe, tmp_path, keys, times):
    write_mixture(tmp_path)
    with h5py.File(tmp_path / "ic.hdf5", "r+") as file:
        for kind in range(6):
            for name in ("Coordinates", "Masses"):
                file[f"PartType{kind}/{name}"][...] *= LITTLE_H
        file["PartType0/InternalEnergy"][:100] = 0
    (tmp_path / "times.txt").write_text(times)
    text = translate(troupe, keys).stdout
    assert "#   troupe run --self-gravity --cosmology params.yml" in text
    assert "ErrTolTheta" in text.split("# Not carried over:\n")[1]
    assert yaml.safe_load(text)["SPH"]["minimal_temperature"] == pytest.approx(50, rel=1e-3)
    (tmp_path / "params.yml").write_text(text)
    assert "warning" not in troupe("run", "params.yml", "-t", 1).stderr

    paths = sorted(tmp_path.glob("out/snap_*.hdf5"))
    for path, a in zip(paths, (0.25, 0.255, 0.26), strict=True):
        with h5py.File(path) as file:
            assert file["Header"].attrs["Time"] == pytest.approx(a)
            assert file["Header"].attrs["BoxSize"] == pytest.approx(keys["BoxSize"])
    # Gadget's conventions come out as they went in.
    for kind, eps in enumerate(SOFTENINGS):
        for name in ("Coordinates", "Velocities", "Masses"):
            given = by_id(tmp_path / "ic.hdf5", name, kind)
            np.testing.assert_allclose(by_id(paths[0], name, kind), given, rtol=1e-6)
        assert by_id(paths[0], "Softenings", kind) == pytest.approx(min(eps, 2.8 / A_BEGIN))
    energies = by_id(paths[0], "InternalEnergy", 0)
    assert energies[:100] == pytest.approx(10.153, rel=1e-3)
    assert energies[100:] == pytest.approx(mixtures.ENERGY)


def test_without_cosmology_no_length_loses_its_h(troupe):
    changes = {
        "ComovingIntegrationOn": 0,
        "PeriodicBoundariesOn": 0,
        "OutputListOn": 0,
        "TimeOfFirstSnapshot": 0.251,
        "TimeBetSnapshot": 0.002,
        "GravityConstantInternal": 1,
        "SofteningBulge": 0,
        "MinGasHsmlFractional": 0.3,
        "TimeLimitCPU": 5400,
    }
    params = yaml.safe_load(translate(troupe, GADGET_2 | changes).stdout)
    assert "Cosmology" not in params
    softenings = {f"softening_type_{k}": eps for k, eps in enumerate(SOFTENINGS) if k != 3}
    assert params["Gravity"] == {"eta": 0.02, "lambda_term": pytest.approx(0.007), **softenings}
    assert params["PhysicalConstants"]["G"] == 1
    assert list(params["TimeIntegration"].values()) == [0.25, 0.26, 0, 0.02]
    assert (params["Snapshots"]["time_first"], params["Snapshots"]["delta_time"]) == (0.251, 0.002)
    assert params["InitialConditions"]["periodic"] == 0
    assert params["Restarts"]["max_run_time"] == 1.5
    gas = [params["SPH"][key] for key in ("neighbours", "CFL_condition", "h_min_ratio")]
    assert gas == pytest.approx([40, 0.15, 0.28])


def test_gadget_4_in_units_without_h(troupe):
    params = yaml.safe_load(
        translate(troupe, GADGET_4 | {"HubbleParam": 1, "Hubble": 0.068}).stdout
    )
    assert params["Cosmology"]["h"] == pytest.approx(0.68)
    assert params["InitialConditions"]["cleanup_h_factors"] == 0
    assert params["Gravity"]["comoving_softening_type_1"] == 14


def test_text_stays_text(troupe):
    name = 'a"b\\c:#{é}\u2028$(x)'
    text = translate(troupe, GADGET_2 | {"InitCondFile": name, "Odd\u2028Key": 1}).stdout
    assert yaml.safe_load(text)["InitialConditions"]["file_name"] == name
    assert "#     Odd???Key" in text


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"InitCondFile": None}, "no parameter file of Gadget's"),
        ({"TimeMax": None}, "TimeMax is missing"),
        ({"TimeMax": 0.1}, "TimeMax must be above TimeBegin"),
        ({"CourantFac": "low"}, "CourantFac must be a number, not 'low'"),
        ({"CourantFac": 3}, "CFL_condition"),
        ({"BoxSize": "1\nBoxSize 2"}, "already given"),
        ({"Hubble": 100}, "Hubble must be"),
        ({"SofteningComovingClass1": None}, "SofteningComovingClass1 is missing"),
        ({"time_end:": 1}, "YAML"),
    ],
)
def test_a_bad_file_is_refused_by_cause(troupe, changes, cause):
    result = translate(troupe, GADGET_4 | changes, status=2)
    assert cause in result.stderr
    assert result.stdout == ""
