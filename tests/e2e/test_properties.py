"""Seeded random gas, run for many steps: no neighbour is missed, and nothing is made or lost."""

import gases
import numpy as np
import pytest
from reference import SUPPORT_PER_H, length

SEEDS = [pytest.param(seed, marks=pytest.mark.slow if seed >= 4 else ()) for seed in range(24)]


def draw(seed):
    """A box of any shape with clumps that fly through it, and parameters to match."""
    rng = np.random.default_rng(seed)
    dimension = rng.choice([1, 2, 3, 3, 3])
    sides = 10 ** rng.uniform(-1.5, 0, dimension)
    size = np.prod(sides) ** (1 / dimension)
    parts = [rng.random((rng.integers(10, 100 * dimension), dimension)) * sides]
    for _ in range(rng.integers(0, 4)):
        clump = gases.cusp(rng, rng.integers(5, 100), size * 10 ** rng.uniform(-2, -1), dimension)
        parts.append(rng.random(dimension) * sides + clump)
    positions = np.concatenate(parts)
    count = len(positions)
    gas = gases.stirred(positions, seed, 10 ** rng.uniform(-2, 0.3), box=(*sides, 1, 1)[:3])
    flights = rng.normal(0, 10 ** rng.uniform(-1, 0.7), (len(parts), dimension))
    gas["Velocities"][:, :dimension] += np.repeat(flights, [len(part) for part in parts], 0)
    gas["Masses"] *= 10 ** (rng.choice([0, 1, 2]) * rng.random(count))
    gas["InternalEnergy"] *= 10 ** -(rng.choice([0, 2, 6]) * rng.random(count))
    gas["end"] = float(size * 0.003 * dimension**3)
    kernels = [kernel for kernel, forms in SUPPORT_PER_H.items() if dimension in forms]
    gas["params"] = {
        "InitialConditions:periodic": int(rng.random() < 0.7),
        "SPH:kernel": str(rng.choice(kernels)),
        "SPH:CFL_condition": 0.2,
        "SPH:viscosity_alpha": float(rng.choice([0.1, 0.8, 2])),
        "Scheduler:cell_particles": int(rng.choice([16, 48, 128, 1000])),
    }
    return gas


@pytest.mark.parametrize("seed", SEEDS)
def test_active_particles_have_all_their_neighbours(simulate, seed):
    """Forces are compared when all are active, since a sleeper's Omega is not in the snapshot."""
    gas = draw(seed)
    partly = [5 / 32, 13 / 16]
    run = simulate(gas, {}, "--check", times=sorted([*partly, 1 / 2]))
    run.check(run.snapshot(4), run.snapshot(3))
    run.check_end()
    for number, share in zip((2, 6), partly, strict=True):
        steps = share * gas["end"] / run.snapshot(number - 1)["TimeSteps"]
        active = abs(steps - np.rint(steps)) < 1e-6 * steps
        if active.any():
            run.check(run.snapshot(number), among=active, without=["acceleration", "energy rate"])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_common_step_conserves_momentum(simulate, seed):
    """A pair that only one of its particles saw, in any step, would push the gas as a whole."""
    run = simulate(draw(seed), {"TimeIntegration:individual_steps": 0})
    first, last = run.snapshot(0), run.snapshot(-1)
    change = last["Velocities"] - first["Velocities"]
    masses = first["Masses"]
    np.testing.assert_array_equal(last["Masses"], masses)
    assert length(masses @ change) < 1e-6 * masses @ (length(change) + length(first["Velocities"]))
