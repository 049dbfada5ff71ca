"""The schemes beside the default: their sums, their switches, awkward gas, and the same bits."""

import json

import gases
import numpy as np
import pytest
from folders import assert_same_run, run
from runs import SCHEMES
from test_same_bits import SHUFFLED, compare  # noqa: F401
from test_shapes import FIGURES, OPEN, piled
from test_sums import GASES, KERNELS, PATHS, slow_unless

each_scheme = pytest.mark.parametrize("scheme", SCHEMES[1:])


def keys(scheme, **more):
    strong = {"SPH:diffusion_alpha": 0.5, "SPH:viscosity_alpha": 0.8} if scheme == "sphenix" else {}
    return {"SPH:scheme": scheme, **strong, **more}


@each_scheme
@pytest.mark.parametrize(
    ("gas", "path"),
    [
        slow_unless(path == PATHS[-1] and gas != "uniform", gas, path)
        for gas in GASES
        for path in PATHS
    ],
)
def test_sums(simulate, scheme, gas, path):
    result = simulate(GASES[gas](), keys(scheme), "--simd", path, "--check")
    assert result.stderr == ""
    result.check_start()
    result.check_end()


@each_scheme
@pytest.mark.parametrize(
    ("kernel", "dimension"), [slow_unless(k == "wendland-C2", k, d) for k, d in KERNELS]
)
def test_every_kernel(simulate, scheme, kernel, dimension):
    gas = gases.unequal(3, side={1: 300, 2: 20, 3: 8}[dimension], dimension=dimension)
    simulate(gas, keys(scheme, **{"SPH:kernel": kernel, "SPH:gamma": 1.4})).check_end()


@each_scheme
@pytest.mark.parametrize("name", [slow_unless("slanted" in name, name) for name in FIGURES])
def test_figure(simulate, scheme, name):
    gas = gases.stirred(FIGURES[name](), end=1e-7 if "row" in name else 1e-4)
    simulate(gas, keys(scheme, **OPEN)).check_end()


def cold(speed, share):
    gas = gases.uniform(7, speed=speed, end=0.05)
    gas["InternalEnergy"] *= gas["positions"][:, 0] > share
    return gas


AWKWARD = {
    "no energy": lambda: cold(0, 1),
    "only motion": lambda: cold(0.3, 1),
    "half cold": lambda: cold(0.3, 0.5),
    "pile": lambda: piled(17, end=0.05, params={"TimeIntegration:dt_min": 1e-7}),
    "vacuum": lambda: gases.uniform(7, end=3, params={**OPEN, "TimeIntegration:dt_max": 0.1}),
    "vacuum in 1D": lambda: gases.uniform(
        64, 1, end=3, params={**OPEN, "TimeIntegration:dt_max": 0.1}
    ),
    "alone": lambda: gases.stirred([[0.5, 0.5, 0.5]], params=OPEN),
}


@each_scheme
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_gas_stays_finite_and_keeps_its_energy(simulate, scheme, name):
    result = simulate(AWKWARD[name](), {"SPH:scheme": scheme})
    state = result.snapshot(-1)
    assert all(np.isfinite(value).all() for value in state.values() if np.ndim(value))
    energy = result.table("statistics.txt")[:, 4]
    np.testing.assert_allclose(energy, energy[0], rtol=0.015)


def test_the_switches_of_sphenix(simulate):
    """Over one step, from the first state's sums and the last one's."""
    dt, gas = 2e-3, gases.uniform(8, speed=1, end=2e-3)
    params = {
        "SPH:scheme": "sphenix",
        "SPH:diffusion_alpha": 0.3,
        "SPH:viscosity_length": 2,
        "TimeIntegration:dt_max": dt,
        "SPH:CFL_condition": 1,
    }
    result = simulate(gas, params)
    assert len(result.table("timesteps.txt")) == 2
    first, last, state = result.check_start(), result.check_end(), result.snapshot(-1)
    np.testing.assert_allclose(first.alpha, 0.1, rtol=1e-2)
    assert (
        abs(state["VelocityDivergences"] - last.divergence) < 1e-4 * last.divergence_terms
    ).all()
    assert (
        abs(state["LaplacianInternalEnergies"] - last.laplacian) < 1e-4 * last.laplacian_terms
    ).all()
    rate = (last.divergence - first.divergence) / dt
    np.testing.assert_allclose(state["VelocityDivergenceTimeDifferentials"], rate, atol=0.05)

    support, c = last.support, last.sound_speed
    shock = support**2 * np.maximum(-rate, 0) * (last.divergence < 0)
    target, decay = 2 * shock / (shock + c**2), 2 * dt * c / support
    assert 0.1 < (target > 0.1).mean() < 0.9
    alpha = np.where(target > 0.1, target, (0.1 + decay * target) / (1 + decay))
    clear = abs(last.divergence) > 0.05
    np.testing.assert_allclose(last.alpha[clear], alpha[clear], rtol=5e-3)
    growth = support * last.laplacian / np.sqrt(last.energy) - 0.3 * last.signal_speed / support
    np.testing.assert_allclose(state["DiffusionParameters"], 0.3 + dt * growth, rtol=1e-4)


@pytest.mark.parametrize(
    ("scheme", "case"),
    [
        slow_unless(case == "burst", s, case)
        for s in SCHEMES[1:]
        for case in ("burst", "sedov", "web")
    ],
)
def test_same_bits(compare, scheme, case):  # noqa: F811
    gas = getattr(gases, case)()
    gas["params"] = {**gas.get("params", {}), "SPH:scheme": scheme}
    compare(gas, {"Scheduler:random_seed": 1}, "--threads", 3)
    compare(gas, SHUFFLED, "--nodes", 3, "--check")


@pytest.mark.slow
def test_the_same_bits_where_some_lists_are_not_kept(compare):  # noqa: F811
    """One node has no room for all of these particles' lists, and three have."""
    compare(gases.uniform(56, end=1e-4, params={"SPH:scheme": "sphenix"}), {}, "--nodes", 3)


@pytest.mark.sanitize
@each_scheme
def test_a_restart_keeps_the_bits_and_the_scheme(troupe, write_case, scheme):
    gas = gases.sedov(8, params={"SPH:scheme": scheme})
    whole, pieces = (write_case(**gas, folder=name) for name in "ab")
    troupe(*run(), cwd=whole)
    troupe(*run("--steps", 9, nodes=2), cwd=pieces)
    refused = troupe(*run("--restart", "-P", "SPH:scheme:gonnet"), cwd=pieces, status=2)
    assert "SPH:scheme" in refused.stderr
    troupe(*run("--restart", threads=2), cwd=pieces)
    assert_same_run(pieces, whole)


def test_the_trace_names_each_loop(simulate):
    result = simulate(gases.uniform(6), {"SPH:scheme": "sphenix"}, "--trace", "trace.json")
    names = {
        event["name"]
        for event in json.loads((result.folder / "trace.json").read_text())["traceEvents"]
    }
    assert names >= {"density", "gradient", "force"}
