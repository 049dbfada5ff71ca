"""Gas that takes several steps for each of its gravity's."""

import re

import matter
import numpy as np
import pytest
from folders import run, steps
from gases import lattice
from reference_gravity import direct
from test_cosmology import last_state


def write_star(folder, courant, own_steps, params=None):
    """A lopsided ball that is nearly held up by its pressure, so sound sets its steps."""
    x = lattice(12, 12, 12) / 6 - 1
    x = x[((x - 0.03) ** 2).sum(1) < 0.9] * (1, 0.8, 0.7)
    x *= (x * x).sum(1)[:, None] ** 0.1
    energy = 0.9 * (1 - (x * x).sum(1)) + 0.1
    mass = (1 + 0.3 * x[:, 0]) / len(x)
    keys = {
        "SPH:CFL_condition": courant,
        "SPH:h_tolerance": 1e-6,
        "TimeIntegration:dt_max": 0.5,
        "Gravity:own_steps": own_steps,
        "Gravity:eta": 0.1,
        "Gravity:force_error": 1e-5,
    }
    types = {0: matter.particles(x, mass, InternalEnergy=energy)}
    return matter.write(folder, types, 0.5, matter.softening(0.1, 0.1) | keys | (params or {}))


def test_they_are_of_second_order_and_keep_momentum_and_energy(troupe, tmp_path):
    differences = []
    for courant in (0.05, 0.025):
        folders = [write_star(tmp_path / f"{courant} {own}", courant, own) for own in (0, 1)]
        outputs = [troupe(*run("-G"), cwd=folder).stdout for folder in folders]
        passes = [int(re.search(r"^  top .* (\d+)$", text, re.M)[1]) for text in outputs]
        plain, own = (last_state(folder) for folder in folders)
        differences.append(np.linalg.norm(own["Velocities"] - plain["Velocities"], axis=1).mean())
        table = np.loadtxt(folders[1] / "statistics.txt")
        drift = abs(table[:, 4] - table[0, 4]).max() / abs(table[0, 11])
        momenta = own["Masses"][:, None] * own["Velocities"]
        momentum = np.linalg.norm(momenta.sum(0)) / np.linalg.norm(momenta, axis=1).sum()
        assert passes[0] > len(steps(folders[0])) and passes[1] < 0.5 * passes[0]
        assert drift < 3e-4 and momentum < 1e-4
    assert differences[0] < 1e-3 and differences[1] < differences[0] / 3


def test_outputs_between_two_findings_have_the_potential(troupe, tmp_path):
    """Most particles are active at these times, but hold their gravity."""
    step = 1 / 64
    params = {
        "Snapshots:time_first": 19 * step,
        "Statistics:delta_time": step,
        "Gravity:eta": 0.025,
    }
    write_star(tmp_path, 0.05, 1, params)
    troupe(*run("-G"))
    state = matter.read(tmp_path / "snap_0000.hdf5")
    x, mass = state["Coordinates"], state["Masses"]
    _, exact = direct(np.arange(len(x)), x, mass, 3 * state["Softenings"])
    assert state["Potentials"] == pytest.approx(exact, rel=2e-5)
    table = np.loadtxt(tmp_path / "statistics.txt")
    assert abs(table[19, 11] / table[18, 11] - 1) > 5e-3
    assert table[19, 11] == pytest.approx(mass @ exact / 2, rel=1e-3)


def test_a_checkpoint_holds_a_step_of_gravity(troupe, tmp_path):
    whole, broken = (write_star(tmp_path / name, 0.05, 1) for name in "ab")
    troupe(*run("-G"), cwd=whole)
    troupe(*run("-G", "--steps", 7), cwd=broken)
    troupe(*run("-G", "--restart", nodes=2), cwd=broken)
    for name in ("Coordinates", "Velocities", "Potentials"):
        assert last_state(broken)[name].tobytes() == last_state(whole)[name].tobytes()
