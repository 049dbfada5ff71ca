"""Arguments and comparisons for the tests of the Python package. It leaves h5py unloaded."""

import gases
import numpy as np

STATE = ("ParticleIDs", "Coordinates", "Velocities", "InternalEnergies", "Densities")


def sections(end=0.1, dt_max=0.025, **more):
    return {
        "TimeIntegration": {"time_begin": 0, "time_end": end, "dt_min": 1e-9, "dt_max": dt_max},
        "SPH": {"resolution_eta": 1.2348, "CFL_condition": 0.1},
        "Snapshots": {"basename": "snap"},
        **more,
    }


def plane(side=12, **changes):
    """Uniform gas of unit density in a unit square."""
    gas = {"Coordinates": gases.lattice(side, side) / side, "Masses": side**-2.0}
    return {"particles": {"gas": {**gas, "InternalEnergies": 0.01, **changes}}, "box": 1}


def hot_spot(side=20):
    """Its steps differ."""
    energies = np.where(np.arange(side**2) == side**2 // 2, 100, 0.01)
    return plane(side, InternalEnergies=energies, Velocities=np.tile([1.0, 0], (side**2, 1)))


def bits(fields):
    return [np.asarray(fields[name]).tobytes() for name in STATE]


def last_bits(sim):
    with sim:
        sim.advance()
        return bits(sim.gas)


def drag(time, gas):
    """As docs/examples/drag.c with the argument 2."""
    return {"acceleration": -2 * gas["Velocities"]}
