"""Seeded initial conditions, each as the arguments of the `write_case` fixture."""

import numpy as np


def lattice(*sides):
    """The centres of unit cells that fill a box with these sides."""
    return np.indices(sides).reshape(len(sides), -1).T + 0.5


def stirred(positions, seed=1, speed=0.3, **changes):
    """Gas of unit mass in a unit box, with random velocities and energies."""
    rng = np.random.default_rng(seed)
    count, dimension = np.shape(positions)
    velocities = np.pad(rng.normal(0, speed, (count, dimension)), ((0, 0), (0, 3 - dimension)))
    return {
        "positions": np.array(positions, float),
        "end": 1e-3,
        "Masses": np.full(count, 1 / count),
        "Velocities": velocities,
        "InternalEnergy": rng.uniform(1, 2, count),
        **changes,
    }


def uniform(side=10, dimension=3, **changes):
    sites = lattice(*[side] * dimension)
    jitter = np.random.default_rng(2).uniform(-0.3, 0.3, sites.shape)
    return stirred((sites + jitter) / side, **changes)


def unequal(ratio=10, **changes):
    gas = uniform(**changes)
    count = len(gas["Masses"])
    return {**gas, "Masses": ratio ** np.random.default_rng(3).random(count) / ratio / count}


def cusp(rng, count, scale, dimension=3):
    """A Hernquist sphere about the origin, cut off at about 40 scale radii."""
    root = np.sqrt(0.95 * rng.random((count, 1)))
    directions = rng.normal(size=(count, dimension))
    return directions / np.linalg.norm(directions, axis=1)[:, None] * scale * root / (1 - root)


def clustered(count=1200, scale=1e-3, **changes):
    """Three cusps, one of them on a corner of the box, in a thin background."""
    rng = np.random.default_rng(4)
    centres = [(0, 0, 0), (0.3, 0.6, 0.5), (0.35, 0.6, 0.45)]
    cusps = [centre + cusp(rng, count // 4, scale * 3**k) for k, centre in enumerate(centres)]
    positions = np.concatenate([*cusps, rng.random((count // 4, 3))]) % 1
    return stirred(positions, **{"end": scale / 4, **changes})


def sod():
    dense, thin = lattice(16, 8, 8) / 8, lattice(10, 5, 5) / 5 + (2, 0, 0)
    energies = np.r_[np.full(len(dense), 0.375), np.full(len(thin), 0.27)]
    return stirred(np.r_[dense, thin], speed=0, box=(4, 1, 1), end=0.3, InternalEnergy=energies)


def sedov(side=12, velocity=(0, 0, 0), **changes):
    """Unit energy in the eight central particles of a cold lattice."""
    positions = lattice(side, side, side) / side
    hot = abs(positions - 0.5).max(1) < 1 / side
    return stirred(
        positions,
        Velocities=np.tile(np.array(velocity, float), (side**3, 1)),
        InternalEnergy=np.where(hot, side**3 / 8, 1e-6),
        **{"end": 0.04, **changes},
    )


def web(side=11):
    """Cold gas that falls into sheets and knots, in the Zel'dovich approximation."""
    sites = lattice(side, side, side) / side
    rng = np.random.default_rng(5)
    waves = 2 * np.pi * np.r_[np.eye(3), rng.integers(1, 3, (5, 3)) * rng.choice([-1, 1], (5, 3))]
    flow = np.sin(sites @ waves.T + rng.uniform(0, 7, 8)) / (waves**2).sum(1) @ waves
    energies = 10 ** rng.uniform(-4, -1, len(sites))
    return stirred((sites + 0.7 * flow) % 1, end=0.3, Velocities=flow, InternalEnergy=energies)


def burst():
    """A cold clump whose H grows sixteenfold in one step, and so reaches a small, far cloud."""
    clump = np.random.default_rng(6).normal(size=(150, 3))
    params = {
        "InitialConditions:periodic": 0,
        "SPH:max_volume_change": 1e30,
        "SPH:CFL_condition": 0.5,
        "TimeIntegration:dt_max": 0.15,
        "Scheduler:cell_particles": 24,
    }
    positions = np.r_[0.01 * clump, lattice(6, 6, 6) / 100 + (0.6, 0, 0)]
    gas = stirred(positions, speed=0.01, end=0.3, InternalEnergy=0, params=params)
    gas["Velocities"][: len(clump)] = clump
    return gas
