"""The same bits on every vector path, processor and compiler."""

import hashlib

import numpy as np
import pytest
from runs import SCHEMES
from test_same_bits import FIELDS
from test_sums import PATHS

# A change to the arithmetic or to the order of a sum changes these. Nothing else may.
CHECKSUMS = {
    ("gonnet", "blast"): "2f911da106683a2a",
    ("gonnet", "disc"): "60e9551817811def",
    ("minimal", "blast"): "1540da8a2069b1ce",
    ("minimal", "disc"): "cb04673115d66134",
    ("sphenix", "blast"): "521123912bcd8b73",
    ("sphenix", "disc"): "331575d0f63fb90c",
    ("reconstructed", "blast"): "f05cf539c1e5344f",
    ("reconstructed", "disc"): "ec73e2be10a43adc",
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


def checksum(run):
    state = run.snapshot(-1)
    return hashlib.sha256(b"".join(state[name].tobytes() for name in sorted(FIELDS))).hexdigest()


@pytest.mark.parametrize("gas", [blast, disc])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_path_has_the_stored_bits(simulate, scheme, gas):
    runs = {p: simulate(gas(), {"SPH:scheme": scheme}, "--simd", p, folder=p) for p in PATHS}
    sums = {path: checksum(run)[:16] for path, run in runs.items()}
    assert len(set(sums.values())) == 1, sums
    assert sums["portable"] == CHECKSUMS[scheme, gas.__name__]
