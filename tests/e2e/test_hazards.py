"""Gas that a step could miss or overshoot, and the warning about energy."""

import re

import gases
import h5py
import numpy as np
import pytest
from gases import lattice, stirred
from runs import SCHEMES, read_snapshot
from test_sums import slow_unless


def clouds(first, second, velocity, box=20, side=8, end=8):
    ball = lattice(side, side, side) / side - 0.5
    ball = ball[(ball**2).sum(1) < 0.25]
    ball += np.random.default_rng(1).uniform(-0.05, 0.05, ball.shape) / side
    positions = np.r_[ball + first, ball + second]
    velocities = np.repeat(np.array(velocity, float), len(ball), 0)
    return stirred(positions, box=box, end=end, Velocities=velocities, InternalEnergy=1e-6)


def drift(run):
    energy = run.table("statistics.txt")[:, 4]
    return energy[-1] / energy[0] - 1


MEETINGS = {
    "head on": (0, (7, 10, 10), (13, 10, 10), [(1, 0, 0), (-1, 0, 0)]),
    "one at rest": (0, (7, 10, 10), (13, 10, 10), [(2, 0, 0), (0, 0, 0)]),
    "slanted, in flight": (0, (7, 7, 10), (11, 11, 10), [(0.7, 0.7, 9), (-0.7, -0.7, 9)]),
    "across a face": (1, (3, 10, 10), (17, 10, 10), [(-1, 0, 0), (1, 0, 0)]),
}


@pytest.mark.parametrize("name", MEETINGS)
def test_clouds_meet_whatever_dt_max_is(simulate, name):
    periodic, *meeting = MEETINGS[name]
    gas, heat = clouds(*meeting, end=4), []
    for dt_max in (4, 0.01):
        params = {
            "InitialConditions:periodic": periodic,
            "TimeIntegration:dt_max": dt_max,
            "Statistics:delta_time": 0.05,
        }
        run = simulate(gas, params, folder=str(dt_max))
        assert run.stderr == ""
        assert abs(drift(run)) < 2e-3
        heat.append(run.table("statistics.txt")[:, 3].max())
    assert heat[0] == pytest.approx(heat[1], rel=0.01)
    assert heat[0] > 0.2


def test_clouds_that_fly_together_keep_their_long_steps(simulate):
    run = simulate(
        clouds((7, 10, 10), (13, 10, 10), [(50, 0, 3)] * 2), {"InitialConditions:periodic": 0}
    )
    assert len(run.table("timesteps.txt")) == 5


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("ratio", "count"),
    [
        (3000, 1),
        slow_unless(False, 1e5, 1),
        slow_unless(False, 300, 20),
        slow_unless(False, 1e-4, 20),
    ],
)
def test_very_unequal_masses_keep_the_energy(simulate, scheme, ratio, count):
    positions = (
        lattice(10, 10, 10) + np.random.default_rng(1).uniform(-0.05, 0.05, (1000, 3))
    ) / 10
    masses = np.full(1000, 1e-3)
    masses[np.random.default_rng(2).choice(1000, count, replace=False)] *= ratio
    gas = stirred(positions, speed=0, end=0.1, Masses=masses, InternalEnergy=1)
    assert abs(drift(simulate(gas, {"SPH:scheme": scheme}))) < 0.01


def test_the_floor_applies_to_energies_and_not_to_entropies(troupe, write_case):
    """The floor is u = 1.013: above the entropy, and below the energy in the dense half only."""
    positions = np.r_[lattice(8, 16, 16) / 16, lattice(3, 6, 6) / 6 + (0.5, 0, 0)]
    units = {"InternalUnitSystem:UnitVelocity_in_cgs": 1e5, "SPH:minimal_temperature": 100}
    case = write_case(positions, end=1e-6, params=units, Masses=2e-3, InternalEnergy=0.65)
    with h5py.File(case / "ic.hdf5", "r+") as file:
        file["Header"].attrs["Flag_Entropy_ICs"] = 1
    troupe("run", "params.yml")
    state = read_snapshot(case / "snap_0000.hdf5")
    floor = 1.5 * 1.380649e-16 * 100 * (1 + 3 * 0.752) / 4 / 1.67262192e-24 / 1e10
    energies = 1.5 * 0.65 * state["Densities"] ** (2 / 3)
    assert (energies < floor).any() and (energies > floor).any()
    np.testing.assert_allclose(state["InternalEnergies"], np.maximum(energies, floor), rtol=1e-5)


def test_a_drift_is_reported_at_each_doubling(simulate):
    params = {
        "SPH:CFL_condition": 0.9,
        "SPH:max_volume_change": 100,
        "Statistics:delta_time": 2e-4,
        "TimeIntegration:individual_steps": 0,
    }
    run = simulate(gases.sedov(10), params)
    energy = run.table("statistics.txt")[:, 4]
    expected, limit = [], 1
    for percent in 100 * (energy / energy[0] - 1):
        expected += [percent] * bool(abs(percent) >= limit)
        while abs(percent) >= limit:
            limit *= 2
    reported = [float(word) for word in re.findall(r"drifted by (\S+)%.*CFL_condition", run.stderr)]
    assert len(expected) > 1
    assert reported == pytest.approx(expected, rel=0.01)


def test_heating_by_the_floor_is_no_drift(simulate):
    gas = gases.uniform(6, speed=0, end=3, InternalEnergy=1.1)
    params = {
        "InitialConditions:periodic": 0,
        "InternalUnitSystem:UnitVelocity_in_cgs": 1e5,
        "SPH:minimal_temperature": 100,
    }
    run = simulate(gas, params)
    assert drift(run) > 0.5
    assert run.stderr == ""
