"""Sinks in a run that Python drives."""

import matter
import numpy as np
import pytest
from test_sinks import SELF_GRAVITY, SINKS, clump, infall


def test_a_seed_wakes_its_neighbours_and_takes_them_in_its_next_step(package, tmp_path):
    step = 2.0**-20
    keys = SINKS | SELF_GRAVITY | {"Sinks:creation_density": 1000}
    matter.write(tmp_path, {0: clump()}, 16 * step, keys)

    def hurry_the_seed(time, gas):
        return {"longest_step": np.where(gas["ParticleIDs"] == 1, step, 4 * step)}

    with package.Simulation("params.yml", threads=1) as sim:
        sim.add_source(hurry_the_seed)
        sim.advance(1.5 * step)
        assert len(sim.gas["Masses"]) == 257
        sim.advance(2.5 * step)
        assert list(sim.particles[3]["ParticleIDs"]) == [1]
        assert sim.gas["Masses"].sum() + sim.particles[3]["Masses"] == pytest.approx(3, rel=1e-6)


def test_a_source_adds_to_the_pull_of_sinks_whose_masses_were_set(package, tmp_path):
    types = infall(5)
    types[0] |= {"Masses": np.full(32, 1e-9), "InternalEnergy": np.full(32, 1e-12)}
    matter.write(tmp_path, types, 1.0, SINKS | {"SPH:viscosity_alpha": 0})
    with package.Simulation("params.yml", threads=1) as sim:
        sim.particles[3]["Masses"] = [2.0]
        sim.add_source(lambda time, gas: {"acceleration": np.ones_like(gas["Velocities"])})
        sim.advance(1e-9)
        apart = sim.particles[3]["Coordinates"] - sim.gas["Coordinates"]
        pull = 2 * apart / np.linalg.norm(apart, axis=1, keepdims=True) ** 3
        assert sim.gas["Accelerations"] == pytest.approx(pull + 1, abs=1e-4)
