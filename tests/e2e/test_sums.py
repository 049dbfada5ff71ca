"""Densities, neighbour numbers and forces against the sums over all pairs."""

import os
from pathlib import Path

import gases
import numpy as np
import pytest
from reference import SUPPORT_PER_H

FLAGS = set(Path("/proc/cpuinfo").read_text().split())
NEEDS = {
    "portable": set(),
    "avx2": {"avx2", "fma", "bmi2"},
    "avx512": {"avx512f", "avx512vl", "avx512dq", "avx512bw"},
}
PATHS = [path for path, flags in NEEDS.items() if flags <= FLAGS]
if "TROUPE_SYSROOT" in os.environ:  # it is emulated, by tests/cross-aarch64
    PATHS = ["portable"]
TRACE = ("--trace", "trace.json")
GASES = {"uniform": gases.uniform, "clustered": gases.clustered, "unequal": gases.unequal}
KERNELS = [(kernel, d) for kernel, dimensions in SUPPORT_PER_H.items() for d in dimensions]


def slow_unless(quick, *values):
    return pytest.param(*values, marks=() if quick else pytest.mark.slow)


QUICK_IF_BEST = [slow_unless(path == PATHS[-1], path) for path in PATHS]


@pytest.mark.parametrize("sorted_pairs", [1, slow_unless(False, 0)])
@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("gas", GASES)
def test_every_path(simulate, gas, path, sorted_pairs):
    run = simulate(GASES[gas](), {"Scheduler:sorted_pairs": sorted_pairs}, "--simd", path)
    assert f"vector path: {path}" in run.stdout
    assert run.stderr == ""
    run.check_start()
    run.check_end()


@pytest.mark.parametrize("path", QUICK_IF_BEST)
@pytest.mark.parametrize(("kernel", "dimension"), KERNELS)
def test_every_kernel(simulate, kernel, dimension, path):
    gas = gases.unequal(3, side={1: 300, 2: 20, 3: 8}[dimension], dimension=dimension)
    params = {"SPH:kernel": kernel, "SPH:gamma": 1.4, "SPH:viscosity_alpha": 1.5}
    simulate(gas, params, "--simd", path).check_end()


@pytest.mark.parametrize("path", QUICK_IF_BEST)
@pytest.mark.parametrize("sorted_pairs", [1, slow_unless(False, 0)])
@pytest.mark.parametrize("gas", GASES)
def test_after_many_steps_without_a_rebuild(simulate, gas, sorted_pairs, path):
    gas = GASES[gas](end=5e-5 if gas == "clustered" else 1e-2)
    params = {"Scheduler:sorted_pairs": sorted_pairs, "TimeIntegration:dt_max": gas["end"] / 32}
    run = simulate(gas, params, "--simd", path, *TRACE)
    assert len(run.table("timesteps.txt")) > 32
    assert not run.later_tasks("rebuild")
    run.check_end()


def test_after_trees_and_cells_were_made_again(simulate):
    """Without viscosity, fast particles pass each other."""
    gas = gases.uniform(9, speed=5, end=0.03)
    run = simulate(gas, {"SPH:viscosity_alpha": 0}, "--check", *TRACE)
    assert run.later_tasks("rebuild") and run.was_redistributed()
    run.check_end()


@pytest.mark.sanitize
@pytest.mark.parametrize("nodes", [1, 3])
def test_smoothing_lengths_that_outgrow_their_cells(simulate, nodes):
    run = simulate(gases.burst(), {}, "--check", "--nodes", nodes, *TRACE, times=[1 / 2])
    assert max(run.later_tasks("ghost").values()) > 1
    run.check(run.snapshot(2), run.snapshot(1))
    run.check_end()


@pytest.mark.parametrize("neighbours", [20, 1500])
def test_neighbour_number(simulate, neighbours):
    params = {"SPH:resolution_eta": None, "SPH:neighbours": neighbours}
    sums = simulate(gases.uniform(side=5), params).check_end()
    np.testing.assert_allclose(sums.neighbours, neighbours, rtol=3e-4)


def test_viscosity_with_omega(simulate):
    simulate(gases.clustered(600), {"SPH:viscosity_omega": 1}).check_end()


def test_one_missed_neighbour_would_be_seen(simulate):
    run = simulate(gases.uniform(side=6))
    state = run.snapshot(0)
    state["Masses"][0] *= 1e-9
    errors = run.errors(state, run.sums(state))
    for name in ("density", "acceleration", "energy rate"):
        assert (errors[name] > 1).sum() > 30


def test_one_cell_of_many_blocks(simulate):
    simulate(gases.clustered(2400, end=2e-5), {"Scheduler:cell_particles": 5000}).check_end()
