"""Comoving runs, in Mpc, 1e10 suns and km/s, against solutions of the background's equations."""

import matter
import numpy as np
import pytest
from folders import run, snapshots
from gases import lattice
from reference_gravity import ewald
from runs import SCHEMES
from scipy.integrate import quad, solve_ivp

MPC, MASS = 3.08567758149e24, 1.98841e43
G = 6.6743e-8 * MASS / MPC / 1e10
BOX = 50.0
FLAT = {"h": 0.7, "Omega_cdm": 0.25, "Omega_b": 0.05, "Omega_lambda": 0.7}
CURVED = {
    "h": 0.6,
    "Omega_cdm": 0.3,
    "Omega_b": 0.1,
    "Omega_lambda": 0.45,
    "Omega_r": 0.002,
    "w_0": -0.8,
    "w_a": 0.3,
}


def hubble(c, a):
    matter_now, radiation, w_a = c["Omega_cdm"] + c["Omega_b"], c.get("Omega_r", 0), c.get("w_a", 0)
    dark = c["Omega_lambda"] * a ** (-3 * (1 + c.get("w_0", -1) + w_a)) * np.exp(3 * w_a * (a - 1))
    curvature = 1 - matter_now - radiation - c["Omega_lambda"]
    return 100 * c["h"] * np.sqrt(radiation / a**4 + matter_now / a**3 + curvature / a**2 + dark)


def box_mass(c):
    return (c["Omega_cdm"] + c["Omega_b"]) * 3 * (100 * c["h"]) ** 2 / (8 * np.pi * G) * BOX**3


def write(folder, types, c, first=0.05, last=0.5, params=None, **more):
    keys = {
        f"Cosmology:{key}": value for key, value in (c | {"a_begin": first, "a_end": last}).items()
    }
    keys |= {
        f"InternalUnitSystem:Unit{n}_in_cgs": u
        for n, u in (("Mass", MASS), ("Length", MPC), ("Velocity", 1e5))
    }
    keys |= {
        "PhysicalConstants:G": None,
        "InitialConditions:periodic": 1,
        "TimeIntegration:dt_max": 0.02,
    }
    keys |= {
        "Snapshots:delta_time": 100,
        "Snapshots:scale_factor_first": first,
        "Statistics:delta_time": 1.5,
    }
    for whose in ("DM", "baryon"):
        keys |= {
            f"Gravity:comoving_{whose}_softening": 0.1,
            f"Gravity:max_physical_{whose}_softening": 0.1,
        }
    return matter.write(folder, types, params=keys | (params or {}), **{"box": BOX, **more})


def last_state(folder):
    return matter.read(folder / snapshots(folder)[-1])


@pytest.mark.parametrize(
    "c", [pytest.param(FLAT, marks=pytest.mark.slow), CURVED], ids=["flat", "curved"]
)
def test_a_small_mode_grows_by_the_linear_growth_factor(troupe, tmp_path, c):
    """A coarse lattice pulls a little harder than a fluid does, by a factor from an Ewald sum."""
    sites = lattice(8, 8, 8) * BOX / 8
    shift = np.outer(0.03 * np.sin(2 * np.pi * sites[:, 0] / BOX), [1, 0, 0])
    pull, _ = ewald([64], sites + shift, np.full(512, 1 / 512), np.full(512, 0.3), BOX)
    mean = box_mass(c) * pull[0, 0] / (4 * np.pi * shift[64, 0])
    assert mean == pytest.approx(box_mass(c) / BOX**3, rel=0.02)

    def rates(log_a, y):  # of the displacement, and of a^2 times its rate
        a = np.exp(log_a)
        return np.array([y[1] / a**2, 4 * np.pi * G * mean * y[0] / a]) / hubble(c, a)

    start = [1, 0.05**2 * hubble(c, 0.05)]
    growth, momentum = solve_ivp(rates, np.log([0.05, 0.5]), start, rtol=1e-9, atol=0).y[:, -1]
    write(
        tmp_path,
        {1: matter.particles(sites + shift, box_mass(c) / len(sites), shift * start[1] / 0.05)},
        c,
    )
    assert troupe(*run("-c", "-G")).stderr == ""
    state = last_state(tmp_path)
    found = [
        (v * shift).sum() / (shift**2).sum()
        for v in (state["Coordinates"] - sites, state["Velocities"] * 0.5)
    ]
    assert found == pytest.approx([growth, momentum], rel=0.002)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("gamma", [5 / 3, pytest.param(1.4, marks=pytest.mark.slow)])
def test_uniform_gas_coasts_and_cools_adiabatically(troupe, tmp_path, scheme, gamma):
    sites = lattice(6, 6, 6) * BOX / 6
    gas = matter.particles(sites, 1.0, (100, 0, 0), InternalEnergy=1e4)
    params = {"SPH:scheme": scheme, "SPH:gamma": gamma}
    params |= {"TimeIntegration:dt_max": 0.01} if gamma == 1.4 else {}
    write(tmp_path, {0: gas}, CURVED, params=params)
    assert "drifted" not in troupe(*run("-c", "--check")).stderr
    state = last_state(tmp_path)
    assert (state["Scale-factor"], state["Redshift"]) == (0.5, 1)
    assert state["Time"] == pytest.approx(
        quad(lambda a: 1 / (a * hubble(CURVED, a)), 0, 0.5)[0], rel=1e-7
    )
    assert np.allclose(state["Velocities"], (10, 0, 0), atol=0.01)
    travel = 100 * 0.05 * quad(lambda a: a**-3 / hubble(CURVED, a), 0.05, 0.5)[0]
    assert np.allclose(state["Coordinates"] - sites, (travel, 0, 0), atol=1e-4)
    assert np.allclose(state["InternalEnergies"], 1e4 * 0.05 ** (3 * (gamma - 1)), rtol=1e-4)
    table = np.loadtxt(tmp_path / "statistics.txt")
    assert table[:, 3] == pytest.approx(
        216e4 * (table[:, 12] / 0.05) ** (-3 * (gamma - 1)), rel=1e-4
    )
    assert table[:, 14] == pytest.approx(table[0, 4], rel=2e-4)
    assert np.loadtxt(tmp_path / "timesteps.txt")[-1, 5:] == pytest.approx([0.5, 1])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_hubble_flow_keeps_a_slow_compression_from_heating(troupe, tmp_path, scheme):
    """The gas converges in comoving coordinates, and still expands everywhere."""
    sites = lattice(16, 6, 6) * BOX / 16
    wave = np.outer(np.sin(2 * np.pi * sites[:, 0] / BOX), [1, 0, 0])
    gas = matter.particles(
        sites, 1.0, wave * 0.3 * 0.05 * hubble(FLAT, 0.05) * BOX / (2 * np.pi), InternalEnergy=1e-2
    )
    write(
        tmp_path,
        {0: gas},
        FLAT,
        last=0.07,
        box=np.array([16, 6, 6]) * BOX / 16,
        params={"SPH:scheme": scheme},
    )
    troupe(*run("-c"))
    first, last = (matter.read(tmp_path / name)["Entropies"] for name in snapshots(tmp_path))
    assert np.allclose(last, first, rtol=0.02)


def perturbed(c, a=0.05, side=8):
    types, _ = matter.rippled(side, 0.15)
    x = types[1]["Coordinates"] * BOX
    shift = (x - lattice(side, side, side) * BOX / side + BOX / 2) % BOX - BOX / 2
    return {1: matter.particles(x, box_mass(c) / len(x), shift * a * hubble(c, a))}


SPLIT = {
    "InitialConditions:generate_gas_in_ics": 1,
    "SPH:initial_temperature": 1000,
    "SPH:resolution_eta": 1.2348,
    "SPH:CFL_condition": 0.1,
}


def test_gadgets_factors_are_removed_and_gas_is_split_off(troupe, tmp_path):
    dark = perturbed(FLAT)[1]
    stored = matter.particles(
        dark["Coordinates"] * 0.7, dark["Masses"] * 0.7, dark["Velocities"] / np.sqrt(0.05)
    )
    cleanup = {
        "InitialConditions:cleanup_h_factors": 1,
        "InitialConditions:cleanup_velocity_factors": 1,
    }
    write(
        tmp_path,
        {1: stored},
        FLAT,
        box=0.7 * BOX,
        params=SPLIT | cleanup,
        header={"Redshift": 19.0},
    )
    troupe(*run("-c", "-G", "--steps", 0))
    state = matter.read(tmp_path / "snap_0000.hdf5")
    assert (state["ParticleIDs"] == np.arange(2, 1026)).all() and (state["Type"][1::2] == 0).all()
    for first, share, shift in ((0, 5 / 6, 1 / 12), (1, 1 / 6, -5 / 12)):
        assert np.allclose(
            state["Coordinates"][first::2], (dark["Coordinates"] + shift * BOX / 8) % BOX
        )
        assert np.allclose(state["Masses"][first::2], share * dark["Masses"])
        assert np.allclose(state["Velocities"][first::2], dark["Velocities"])
    physical = 1.380649e-16 * 1000 * 1.5 * (1 + 3 * 0.752) / 4 / 1.67262192e-24 / 1e10
    assert np.allclose(state["InternalEnergies"][1::2], physical * 0.05**2)


@pytest.mark.parametrize(
    ("factor", "params", "header", "words"),
    [
        (1 / 0.49, {}, {}, "cleanup_h_factors: 1"),
        (0.25 / 0.3, {}, {}, "lack the baryons"),
        (1, {}, {"Redshift": 49.0}, "Set a_begin to 0.02"),
        (1, {"Cosmology:Omega_m": 0.3}, {}, "Omega_cdm and Omega_b"),
        (1, {"Snapshots:delta_time": 0.1}, {}, "ratio of scale factors"),
        (1, {"Gravity:comoving_DM_softening": None}, {}, "comoving_DM_softening is missing"),
        (1, {"Cosmology:Omega_lambda": 5}, {}, "does not expand"),
    ],
)
def test_input_that_disagrees_is_refused_with_the_cause(
    troupe, tmp_path, factor, params, header, words
):
    types = perturbed(FLAT)
    types[1]["Masses"] = types[1]["Masses"] * factor
    write(tmp_path, types, FLAT, params=params, header=header)
    assert words in troupe(*run("-c", "-G"), status=2).stderr


def test_softenings_follow_the_expansion_and_a_zooms_masses(troupe, tmp_path):
    dark = perturbed(FLAT)[1]
    weights = np.where(np.arange(256) % 2, 0.5, 1.5)
    types = {1: {k: v[:256] for k, v in dark.items()}, 2: {k: v[256:] for k, v in dark.items()}}
    types[2]["Masses"] = types[2]["Masses"] * weights
    (tmp_path / "list.txt").write_text("# Redshift\n19\n15\n11.5\n")
    params = {
        "Gravity:softening_ratio_background": 0.04,
        "Gravity:max_physical_DM_softening": 0.00625,
    }
    write(
        tmp_path,
        types,
        FLAT,
        last=0.1,
        params=params | {"Snapshots:output_list_on": 1, "Snapshots:output_list": "list.txt"},
    )
    troupe(*run("-c", "-G", "--check"))
    states = [matter.read(tmp_path / name) for name in snapshots(tmp_path)]
    assert [s["Redshift"].item() for s in states] == pytest.approx([19, 15, 11.5, 9])
    assert [s["Softenings"][0] for s in states] == pytest.approx([0.1, 0.1, 0.078125, 0.0625])
    assert np.allclose(states[-1]["Softenings"][256:], 0.04 * BOX / 8 * np.cbrt(weights))


@pytest.mark.slow
def test_structure_keeps_the_layzer_irvine_energy_and_its_bits(troupe, tmp_path):
    params = SPLIT | {"SPH:scheme": "minimal", "TimeIntegration:dt_max": 0.04, "Gravity:eta": 0.005}
    types = perturbed(FLAT, side=6)
    alone, broken = (write(tmp_path / name, types, FLAT, last=0.3, params=params) for name in "ab")
    assert "drifted" not in troupe(*run("-c", "-G"), cwd=alone).stderr
    table = np.loadtxt(alone / "statistics.txt")
    assert abs(table[:, 14] - table[0, 14]).max() < 0.01 * abs(table[-1, 11])
    assert abs(table[-1, 4] - table[0, 4]) > 0.1 * abs(table[-1, 11])
    troupe(*run("-c", "-G", "--steps", 30, nodes=3), cwd=broken)
    troupe(*run("-c", "-G", "--restart", nodes=2), cwd=broken)
    assert (broken / "statistics.txt").read_text() == (alone / "statistics.txt").read_text()
    troupe("diff", alone / "snap_0001.hdf5", broken / "snap_0001.hdf5")
