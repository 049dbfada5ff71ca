"""Gas that ends in vacuum keeps its entropy, a star its size, and a merger its angular momentum."""

import gases
import h5py
import numpy as np
import pytest
from runs import SCHEMES
from test_problems import simulate as run_problem
from test_problems import verify
from test_shapes import OPEN
from test_sums import slow_unless


def cut(side, dimension, *axes, hollow=0):
    """The sites of a lattice within an ellipsoid about the origin."""
    sites = 2 * gases.lattice(*[side] * dimension) / side - 1
    radius = np.linalg.norm(sites / (axes or 1), axis=1)
    return sites[(radius >= hollow) & (radius < 1)]


def cloud():
    places = np.random.default_rng(6).uniform(-1, 1, (1500, 3))
    return places[np.linalg.norm(places, axis=1) < 1]


SHAPES = {
    "pancake": lambda: cut(20, 3, 1, 1, 0.2),
    "cigar": lambda: cut(30, 3, 1, 0.25, 0.25),
    "shell": lambda: cut(14, 3, hollow=0.7),
    "cube": lambda: 2 * gases.lattice(9, 9, 9) / 9 - 1,
    "cloud": cloud,
    "disc": lambda: cut(30, 2),
    "rod": lambda: cut(100, 1),
}


def entropy_ratios(simulate, shape, rates, energy):
    """Each particle's u / rho^(2/3) over its first, for velocities of `rates` times the place."""
    places = SHAPES[shape]()
    velocities = np.pad(places, ((0, 0), (0, 3 - places.shape[1]))) * rates
    gas = gases.stirred(
        places + 50,
        box=100,
        end=3,
        Velocities=velocities,
        InternalEnergy=np.full(len(places), energy),
    )
    result = simulate(gas, {**OPEN, "SPH:scheme": "reconstructed", "TimeIntegration:dt_max": 0.02})
    first, last = result.snapshot(0), result.snapshot(-1)
    thinning = first["Densities"] / last["Densities"]
    assert np.median(thinning) > 2
    return last["InternalEnergies"] / first["InternalEnergies"] * thinning ** (2 / 3)


@pytest.mark.parametrize("shape", SHAPES)
def test_gas_that_its_pressure_drives_into_vacuum_loses_no_entropy(simulate, shape):
    assert (entropy_ratios(simulate, shape, 0, 1.0) < 0.9).mean() <= 0.01


@pytest.mark.parametrize(
    ("rates", "bound"), [((1, 1, 1), 1e-3), ((1, 0.5, 0.25), 0.05)], ids=["evenly", "unevenly"]
)
@pytest.mark.parametrize("shape", SHAPES)
def test_cold_gas_that_coasts_outwards_keeps_its_entropy(simulate, shape, rates, bound):
    assert entropy_ratios(simulate, shape, rates, 1e-6) == pytest.approx(1, abs=bound)


@pytest.mark.parametrize("sides", [(16, 24), (12, 16, 16)], ids=["2D", "3D"])
def test_cold_gas_beside_a_hot_sheet_is_not_drained(simulate, sides):
    """At rest only conduction acts, and no faster than `conductivity` times sound per spacing."""
    places = gases.lattice(*sides) / sides
    layer = np.maximum(0, abs(places[:, 0] - 0.5) * sides[0] - 1.5)
    places[:, 0] += 0.3 * np.sin(2 * np.pi * places[:, 0]) / (2 * np.pi)
    gas = gases.stirred(places, speed=0, InternalEnergy=1e-12 + 30.0 ** -(layer**2))
    first = simulate(gas, {"SPH:scheme": "reconstructed", "SPH:conductivity": 0.05}).snapshot(0)
    cooling = -first["InternalEnergyRates"] / first["InternalEnergies"]
    assert 0 < cooling.max() < 0.05 * sides[0]


@pytest.mark.parametrize(
    ("problem", "scheme"),
    [
        slow_unless(problem == "ball" or scheme == "reconstructed", problem, scheme)
        for problem in ("ball", "star", "merger")
        for scheme in SCHEMES
    ],
)
def test_every_scheme_passes(troupe, tmp_path, problem, scheme):
    snapshot = run_problem(troupe, problem, 3, 1000, "--scheme", scheme)
    verify(troupe, problem, snapshot)
    troupe("plot", snapshot, "--problem", problem, "--pixels", 50)
    (tmp_path / "snap_0000.hdf5").unlink()
    verify(troupe, problem, snapshot)


@pytest.mark.parametrize(
    ("scheme", "change"),
    [("sphenix", "SPH:diffusion_alpha_max:1"), ("minimal", "PhysicalConstants:G:0.85")],
)
@pytest.mark.slow
def test_a_star_that_boils_or_swells_fails(troupe, scheme, change):
    snapshot = run_problem(troupe, "star", 3, 1000, "--scheme", scheme, changes=[change])
    assert "mass_outside" in verify(troupe, "star", snapshot, status=1)[1]


@pytest.mark.parametrize(
    ("problem", "field", "among", "measure", "expected"),
    [
        ("ball", "InternalEnergies", slice(None, None, 50), "lost_entropy", 0.02),
        ("merger", "Velocities", slice(None), "angular_momentum", 0.5),
    ],
)
@pytest.mark.slow
def test_halved_values_are_measured(troupe, problem, field, among, measure, expected):
    snapshot = run_problem(troupe, problem, 3, 1000)
    with h5py.File(snapshot, "r+") as file:
        file["PartType0"][field][among] *= 0.5
    errors, failed = verify(troupe, problem, snapshot, status=1)
    assert measure in failed
    assert errors[measure] == pytest.approx(expected, abs=1e-3)
