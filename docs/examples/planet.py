"""A planet on a circular orbit raises spiral arms in a disc, and begins to open a gap."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import troupe
from numpy.typing import NDArray

COUNT, INNER, OUTER = 12000, 0.4, 2.0
PLANET_MASS, SOFTENING, SOUND_SPEED, ORBITS = 2e-3, 0.05, 0.06, 2

# An even disc round a star with G M = 1. Golden angles spread the particles without a lattice.
number = np.arange(COUNT) + 0.5
radius = np.sqrt(INNER**2 + (OUTER**2 - INNER**2) * number / COUNT)[:, None]
angle = number * np.pi * (3 - np.sqrt(5))
energy = SOUND_SPEED**2 / (5 / 3 - 1)
gas = {
    "Coordinates": radius * np.column_stack([np.cos(angle), np.sin(angle)]),
    "Velocities": np.column_stack([-np.sin(angle), np.cos(angle)]) / np.sqrt(radius),
    "Masses": 1e-3 / COUNT,
    "InternalEnergies": energy,
}
params = {
    "Physics": {"external_gravity": True},
    "PhysicalConstants": {"G": 1},
    "PointMassPotential": {
        "position": [0, 0, 0],
        "useabspos": 1,
        "mass": 1,
        "softening": 0.02,
        "timestep_mult": 0.05,
    },
    "EoS": {"kind": "isothermal", "isothermal_internal_energy": energy},
    "TimeIntegration": {"time_begin": 0, "time_end": ORBITS * 2 * np.pi, "dt_min": 0, "dt_max": 1},
    "SPH": {"scheme": "sphenix", "resolution_eta": 1.2348, "CFL_condition": 0.2},
}


def planet(time: float, gas: Mapping[str, NDArray[np.float64]]) -> dict[str, NDArray[np.float64]]:
    place = np.array([np.cos(time), np.sin(time), 0])
    towards = place - gas["Coordinates"]
    squared = (towards**2).sum(axis=1, keepdims=True) + SOFTENING**2
    # The last term is the planet's pull on the star, whose frame this is.
    return {"acceleration": PLANET_MASS * (towards / squared**1.5 - place)}


with troupe.Simulation(params, particles={"gas": gas}) as sim:
    sim.add_source(planet, longest_step=0.05)
    before = sim.statistics["Lz"]
    sim.advance()
    print(f"The disc's angular momentum has changed by {sim.statistics['Lz'] / before - 1:+.3%}")
    x, y, _ = sim.gas["Coordinates"].T
    density = sim.gas["Densities"] / np.median(sim.gas["Densities"])

figure, panel = plt.subplots()
figure.colorbar(panel.scatter(x, y, c=density, s=4, vmin=0.3, vmax=2), label="Density / median")
panel.plot(1, 0, "r+")
panel.set(aspect=1, xlim=(-2.2, 2.2), ylim=(-2.2, 2.2), xlabel="x", ylabel="y")
figure.savefig("planet.png")
