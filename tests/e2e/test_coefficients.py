"""`sphenix` takes its coefficients of viscosity and conduction from input that has them."""

import gases
import h5py
import numpy as np
import pytest
from folders import assert_same_run, contents, gas, run

SPHENIX = {"SPH:scheme": "sphenix"}
NAMES = ("ViscosityParameters", "DiffusionParameters")
COUNT = 216
KAPPA = np.linspace(0, 0.9, COUNT)


def stirred(params=None, **more):
    return gases.uniform(6, speed=1, params=SPHENIX | (params or {}), **more)


@pytest.mark.parametrize("setting", ["format:swift", "format:gadget", "UnitLength_in_cgs:1e3"])
def test_a_snapshot_keeps_them(troupe, write_case, setting):
    keys = {"SPH:diffusion_alpha": 0.3}
    first = write_case(**stirred(keys, end=0.05, folder="first"))
    troupe(*run("-P", f"Snapshots:{setting}"), cwd=first)
    source = first / "snap_0001.hdf5"
    keys = {"InitialConditions:file_name": str(source)}
    second = write_case(**stirred(keys, folder="second"))
    assert "PartType0/ViscosityParameters" in troupe(*run("--steps", 0), cwd=second).stdout
    old, new = gas(source), gas(second / "snap_0000.hdf5")
    assert old["ViscosityParameters"].max() > 0.3  # a fresh start has at most 0.1
    assert old["DiffusionParameters"].max() > 0.03  # and 0
    for name in NAMES:
        np.testing.assert_allclose(new[name], old[name], rtol=1e-6)


def test_the_viscosity_is_alpha_times_balsaras_switch(troupe, write_case):
    """As SWIFT stores it. So a run goes on as if that alpha were in its parameters."""
    given = write_case(**stirred({"SPH:viscosity_alpha": 0.5}, folder="given"))
    troupe(*run(), cwd=given)
    start = gas(given / "snap_0000.hdf5")["ViscosityParameters"]
    assert start.min() < 0.1
    read = write_case(**stirred(folder="read", ViscosityParameters=start.astype("f4")))
    troupe(*run(), cwd=read)
    assert_same_run(read, given)


def test_the_parameters_limit_them(troupe, write_case):
    keys = {"SPH:viscosity_alpha_max": 1.5, "SPH:diffusion_alpha_max": 0.5}
    case = write_case(**stirred(keys, ViscosityParameters=3 * KAPPA, DiffusionParameters=KAPPA))
    troupe(*run("--steps", 0))
    found = gas(case / "snap_0000.hdf5")
    np.testing.assert_allclose(found["ViscosityParameters"], np.minimum(3 * KAPPA, 1.5), rtol=1e-6)
    np.testing.assert_allclose(found["DiffusionParameters"], np.minimum(KAPPA, 0.5), rtol=1e-7)


def test_replicas_on_several_nodes_have_them(troupe, write_case):
    case = write_case(**stirred({"InitialConditions:replicate": 2}, DiffusionParameters=KAPPA))
    troupe(*run("--steps", 0, nodes=3))
    found = gas(case / "snap_0000.hdf5")["DiffusionParameters"]
    np.testing.assert_allclose(found, np.tile(KAPPA, 8), rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "value", "options", "cause"),
    [
        (NAMES[0], np.nan, (), "finite"),
        (NAMES[0], -1, ("--dry-run",), "negative"),
        (NAMES[1], 1e300, (), "too large"),
    ],
)
def test_a_bad_value_is_named(troupe, write_case, name, value, options, cause):
    case = write_case(**stirred(**{name: np.r_[KAPPA[1:], value]}))
    before = contents(case)
    errors = troupe(*run(*options, nodes=2), status=2).stderr
    assert f"ic.hdf5: PartType0/{name} of particle {COUNT - 1} (ID {COUNT})" in errors
    assert cause in errors
    assert contents(case) == before
    troupe(*run("--dry-run", "-P", "SPH:scheme:minimal"))


def test_every_file_of_a_set_must_have_them(troupe, write_case):
    first = write_case(**stirred({"Snapshots:distributed": 1, "Scheduler:cell_particles": 32}))
    troupe(*run("--steps", 0, nodes=2))
    with h5py.File(first / "snap_0000.1.hdf5", "a") as file:
        del file["PartType0/DiffusionParameters"]
    result = troupe(
        *run("--dry-run", "-P", "InitialConditions:file_name:snap_0000.0.hdf5"), status=2
    )
    assert "snap_0000.1.hdf5: PartType0/DiffusionParameters is missing" in result.stderr
