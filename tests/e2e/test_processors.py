"""The same bits on every vector path, processor and compiler."""

import hashlib

import matter
import numpy as np
import pytest
from folders import run, snapshots
from runs import SCHEMES
from test_same_bits import FIELDS
from test_sums import PATHS

pytestmark = pytest.mark.sanitize  # which also holds the other compiler to these bits

# A change to the arithmetic or to the order of a sum changes these. Nothing else may.
CHECKSUMS = {
    ("gonnet", "blast"): "900d13b0430c4445",
    ("gonnet", "disc"): "d57da0db7162d13e",
    ("minimal", "blast"): "e3a857e7b6717552",
    ("minimal", "disc"): "8eddd29f40728dd7",
    ("sphenix", "blast"): "4b6c8200bab68d1b",
    ("sphenix", "disc"): "e066fe60e780e6b3",
    ("reconstructed", "blast"): "22587a99d3e0ba06",
    ("reconstructed", "disc"): "93ae5895265674af",
    ("gravity", "open"): "3b9fc0b44c1fd631",
    ("gravity", "comoving"): "28baeae3b9dcb123",
}


def noise(seed, *shape):
    """From 0 to 1. It is made from integers, so no library's version can matter."""
    count = int(np.prod(shape))
    bits = hashlib.shake_128(bytes([seed])).digest(2 * count)
    return np.frombuffer(bits, "<u2").reshape(shape) / 65536


def jittered(side, dimension):
    sites = np.indices([side] * dimension).reshape(dimension, -1).T
    return (sites + 0.25 + noise(1, *sites.shape) / 2) / side


def blast():
    """Individual steps, the limiter, rebuilds, and gas so still that its products are denormal."""
    positions = jittered(10, 3)
    energies = np.full(1000, 2.0**-90)
    energies[[444, 555]] = 300
    velocities = (noise(2, 1000, 3) - 0.5) * 2.0**-70
    return {
        "positions": positions,
        "end": 0.05,
        "Masses": (1 + noise(3, 1000)) / 1024,
        "Velocities": velocities,
        "InternalEnergy": energies,
    }


def disc():
    """The loops for other kernels and dimensions, with free surfaces and a range of densities."""
    places = jittered(24, 2)
    return {
        "positions": places * places,
        "end": 0.02,
        "Masses": np.full(576, 1 / 512),
        "Velocities": (noise(2, 576, 3) - 0.5) * [1, 1, 0],
        "InternalEnergy": 1 + noise(3, 576),
        "params": {"InitialConditions:periodic": 0, "SPH:kernel": "wendland-C2"},
    }


def checksum(state, names):
    return hashlib.sha256(b"".join(state[name].tobytes() for name in sorted(names))).hexdigest()[
        :16
    ]


@pytest.mark.parametrize("gas", [blast, disc])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_path_has_the_stored_bits(simulate, scheme, gas):
    runs = {p: simulate(gas(), {"SPH:scheme": scheme}, "--simd", p, folder=p) for p in PATHS}
    sums = {path: checksum(done.snapshot(-1), FIELDS) for path, done in runs.items()}
    assert len(set(sums.values())) == 1, sums
    assert sums["portable"] == CHECKSUMS[scheme, gas.__name__]


UNITS = {"Mass": 2e43, "Length": 3e24, "Velocity": 1e5}
COSMOLOGY = {"h": 0.7, "a_begin": 0.1, "a_end": 0.11, "w_0": -0.9, "w_a": 0.1, "Omega_r": 0.001}
COSMOLOGY |= {"Omega_cdm": 0.25, "Omega_b": 0.05, "Omega_lambda": 0.65}
GRAVITY = {
    "open": {
        "Physics:external_gravity": 1,
        "IsothermalPotential:position": [0, 0, 0],
        "IsothermalPotential:useabspos": 0,
        "IsothermalPotential:vrot": 1,
        "IsothermalPotential:epsilon": 0.1,
        "EoS:kind": "barotropic",
        "EoS:barotropic_vacuum_sound_speed": 1,
        "EoS:barotropic_core_density": 1,
    },
    "comoving": {
        "Physics:cosmology": 1,
        "InitialConditions:periodic": 1,
        "PhysicalConstants:G": 165.87,  # at which the unit of mass gives those Omegas
        "TimeIntegration:dt_max": 0.03,
        "Snapshots:delta_time": 100,
        "Statistics:delta_time": 100,
        "Gravity:comoving_DM_softening": 0.02,
        "Gravity:comoving_baryon_softening": 0.01,
        **{f"Cosmology:{key}": value for key, value in COSMOLOGY.items()},
        **{f"InternalUnitSystem:Unit{key}_in_cgs": value for key, value in UNITS.items()},
    },
}


@pytest.mark.parametrize("kind", GRAVITY)
def test_every_path_has_the_stored_bits_of_gravity(troupe, tmp_path, kind):
    types = {
        0: matter.particles(jittered(7, 3), 1 / 6 / 343, InternalEnergy=1.0),
        1: matter.particles(noise(4, 600, 3) * noise(5, 600, 1), 5 / 6 / 600),
    }
    params = matter.softening(0.02, 0.01) | GRAVITY[kind]
    sums = {}
    for path in PATHS:
        folder = matter.write(tmp_path / path, types, end=0.02, params=params)
        troupe(*run("-G", "--simd", path), cwd=folder)
        state = matter.read(folder / snapshots(folder)[-1])
        sums[path] = checksum(state, ["Coordinates", "Velocities", "Potentials", "Densities"])
    assert len(set(sums.values())) == 1, sums
    assert sums["portable"] == CHECKSUMS["gravity", kind]
