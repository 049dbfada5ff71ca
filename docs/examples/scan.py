"""How much of a sound wave's energy is left after five periods, for each viscosity?"""

import numpy as np
import troupe

COUNT, SPEED, GAMMA = 200, 1e-3, 5 / 3

# A standing wave, with a sound speed, a wavelength and so a period of 1.
x = (np.arange(COUNT) + 0.5) / COUNT
gas = {
    "Coordinates": x,
    "Velocities": SPEED * np.sin(2 * np.pi * x),
    "Masses": 1 / COUNT,
    "InternalEnergies": 1 / (GAMMA * (GAMMA - 1)),
}

for alpha in (0.25, 0.5, 1, 2):
    params = {
        "TimeIntegration": {"time_begin": 0, "time_end": 5, "dt_min": 1e-9, "dt_max": 0.01},
        "SPH": {"resolution_eta": 1.2348, "CFL_condition": 0.1, "viscosity_alpha": alpha},
    }
    with troupe.Simulation(params, particles={"gas": gas}, box=1, threads=1) as sim:
        first = sim.statistics["kinetic"]
        sim.advance()
        if sim.node == 0:
            print(f"alpha {alpha:<4}  kinetic energy left {sim.statistics['kinetic'] / first:.3f}")
