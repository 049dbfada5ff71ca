"""Time steps: their choice, the limiter, and how a run fails."""

import re
from collections import Counter

import gases
import numpy as np
import pytest
from reference import length
from runs import read_snapshot

SMALL_CELLS = {"Scheduler:cell_particles": 32}
COMMON_STEP = {"TimeIntegration:individual_steps": 0}


def longest_steps(run, sums):
    return float(run.setting("SPH:CFL_condition")) * 2 * sums.support / sums.signal_speed


def test_steps_are_the_courant_limit_rounded_down(simulate):
    gas = gases.uniform(8, end=0.02)
    gas["InternalEnergy"] *= 10 ** gas["positions"][:, 0]
    run = simulate(gas, {"TimeIntegration:dt_max": 0.02, "SPH:max_volume_change": 100})
    steps, limits = run.snapshot(0)["TimeSteps"], longest_steps(run, run.check_start())
    assert len(set(steps)) > 1
    assert (steps <= 1.0001 * limits).all() and (2.0001 * steps > limits).all()
    np.testing.assert_allclose(np.log2(0.02 / steps), np.rint(np.log2(0.02 / steps)), atol=1e-6)


@pytest.mark.parametrize("change", [1.05, 1.4])
def test_steps_limit_the_change_of_volume(simulate, change):
    """Cold gas with v = r has a divergence of 3, and no signal speed."""
    gas = gases.uniform(6, end=1, InternalEnergy=0)
    gas["Velocities"] = gas["positions"]
    run = simulate(gas, {"InitialConditions:periodic": 0, "SPH:max_volume_change": change})
    steps = run.snapshot(0)["TimeSteps"]
    assert (steps <= np.log(change) / 3).all() and (2 * steps > np.log(change) / 3).all()


def test_steps_limit_the_cooling_at_h_max(simulate):
    gas = gases.uniform(6, end=1, InternalEnergy=1e-6)
    gas["Velocities"] = 10 * gas["positions"]
    state = simulate(gas, {"InitialConditions:periodic": 0, "SPH:h_max": 0.15}).snapshot(0)
    cooling = -state["InternalEnergyRates"] * state["TimeSteps"] / state["InternalEnergies"]
    assert 0.5 < cooling.max() / (2 / 3 * np.log(1.4)) <= 1.0001


@pytest.mark.parametrize("nodes", [1, pytest.param(3, marks=pytest.mark.sanitize)])
def test_limiter(simulate, nodes):
    """No neighbour of a particle that has just chosen its step has one over four times as long."""
    run = simulate(gases.sedov(10, end=0.16), SMALL_CELLS, "--nodes", nodes, times=[0.25, 0.5])
    for number in (0, 2, 4):
        state = run.snapshot(number)
        sums, steps = run.sums(state), state["TimeSteps"]
        limits = longest_steps(run, sums)
        assert (steps <= 1.05 * limits).all()
        i, j = np.r_[sums.i, sums.j], np.r_[sums.j, sums.i]
        chosen = 2 * steps[i] > 1.05 * limits[i]  # by itself, and not woken in its turn
        assert (steps[j] <= 4 * steps[i])[chosen].all()
        if number == 0:
            assert (steps[j] <= 4 * steps[i]).all()
            assert (8 * steps < limits)[steps < steps.max()].any(), "none was woken"


@pytest.mark.parametrize("velocity", [(0, 0, 0), (20, -9, 4)])
def test_individual_steps_follow_a_common_step(simulate, velocity):
    """Without the limiter, the blast would run through cold gas that is asleep."""
    params = {**SMALL_CELLS, "TimeIntegration:dt_max": 0.02}
    common = simulate(gases.sedov(14, end=0.02), {**params, **COMMON_STEP}, folder="common")
    run = simulate(gases.sedov(14, velocity, end=0.02), params)
    assert (common.table("timesteps.txt")[:, 3] == 14**3).all()
    assert run.table("timesteps.txt")[:, 3].mean() < 14**3 / 3

    state, expected = run.snapshot(-1), common.snapshot(-1)
    kinetic = ((state["Velocities"] - velocity) ** 2).sum(1) / 2
    assert state["Masses"] @ (kinetic + state["InternalEnergies"]) == pytest.approx(1, rel=0.01)
    np.testing.assert_allclose(state["Densities"], expected["Densities"], rtol=0.03)


def test_a_common_step_is_the_shortest(simulate):
    gas = gases.clustered(600)
    individual = simulate(gas, folder="individual").snapshot(0)["TimeSteps"]
    run = simulate(gas, COMMON_STEP)
    assert individual.max() > individual.min()
    assert (run.snapshot(0)["TimeSteps"] == individual.min()).all()
    assert run.table("timesteps.txt")[1, 1] == pytest.approx(individual.min(), rel=1e-5)
    run.check_end()


def test_integration_is_of_second_order(simulate):
    gas = gases.uniform(6, end=0.04)

    def final(steps):
        params = {"TimeIntegration:dt_max": 0.04 / steps, "SPH:CFL_condition": 1}
        return simulate(gas, params, folder=str(steps)).snapshot(-1)

    coarse, fine, exact = final(8), final(16), final(128)
    for name in ("Coordinates", "Velocities", "InternalEnergies"):
        assert abs(coarse[name] - exact[name]).mean() > 3.5 * abs(fine[name] - exact[name]).mean()


def test_outputs_do_not_disturb_the_run(simulate):
    gas = gases.sedov(10)
    rare = simulate(gas, SMALL_CELLS, folder="rare")
    params = {**SMALL_CELLS, "Statistics:delta_time": 1e-4}
    often = simulate(gas, params, times=np.linspace(0.01, 0.99, 12))
    np.testing.assert_equal(often.snapshot(-1), rare.snapshot(-1))
    np.testing.assert_equal(often.table("timesteps.txt")[:, :4], rare.table("timesteps.txt")[:, :4])


def culprit(run):
    """Checks the particle that a failure names against its snapshot, and returns its row."""
    particle, place = re.search(r"particle (\d+) at \(([^)]*)\)", run.stderr).groups()
    state = read_snapshot(run.folder / re.search(r"The state is in (\S+)", run.stderr)[1])
    (row,) = np.flatnonzero(state["ParticleIDs"] == int(particle))
    np.testing.assert_allclose(state["Coordinates"][row], np.array(place.split(","), float))
    assert all(word in run.stderr for word in ("velocity", "density", "energy"))
    return state, row


@pytest.mark.sanitize
@pytest.mark.parametrize("nodes", [1, 3])
def test_a_first_step_below_dt_min(simulate, nodes):
    params = {**SMALL_CELLS, "TimeIntegration:dt_min": 0.005}
    run = simulate(gases.sedov(10), params, "--nodes", nodes, status=1)
    assert run.stderr.count("dt_min") == 1
    state, row = culprit(run)
    assert length(state["Coordinates"][row] - 0.5) < 0.32  # within H of the hot ones


def test_a_later_step_below_dt_min(simulate):
    gas = gases.uniform(7, end=1, InternalEnergy=1e-6)
    gas["Velocities"] = 0.5 - gas["positions"]
    params = {"InitialConditions:periodic": 0, "TimeIntegration:dt_min": 0.005}
    run = simulate(gas, {**params, "SPH:viscosity_alpha": 0}, status=1)
    assert "dt_min" in run.stderr
    state, _ = culprit(run)
    assert 0.5 < state["Time"][0] < 1


@pytest.mark.sanitize
@pytest.mark.parametrize("nodes", [1, 3])
def test_a_force_that_is_not_finite(simulate, nodes):
    params = {**SMALL_CELLS, "SPH:viscosity_alpha": 1e37}
    run = simulate(gases.uniform(7), params, "--nodes", nodes, status=1)
    assert run.stderr.count("not finite") == 1
    state, row = culprit(run)
    assert not np.isfinite([*state["Accelerations"][row], state["InternalEnergyRates"][row]]).all()


def test_idle_cells_get_no_task(simulate):
    """One hot particle and its neighbours take short steps in a long, cold tube."""
    gas = gases.stirred(gases.lattice(100, 5, 5) / 5, speed=0, box=(20, 1, 1), end=0.004)
    gas["InternalEnergy"] = np.where(np.arange(2500) == 1262, 1e4, 1e-6)
    params = {**SMALL_CELLS, "TimeIntegration:dt_max": 0.004}
    run = simulate(gas, params, "--trace", "trace.json")
    drifts = Counter(step for step, _ in run.later_tasks("drift"))
    everyone = drifts.pop(max(drifts))
    assert len(drifts) > 3 and max(drifts.values()) < everyone / 4
    assert not run.was_redistributed()
