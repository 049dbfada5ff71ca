"""Sod's shock tube, from arrays to a plot."""

import matplotlib.pyplot as plt
import numpy as np
import troupe

GAMMA, COUNT = 1.4, 800

# Particles of equal mass, eight times closer on the left. The box is periodic, so it has two tubes.
left = (np.arange(COUNT) + 0.5) / COUNT
right = 1 + (np.arange(COUNT // 8) + 0.5) / (COUNT // 8)
x = np.concatenate([left, right])
density, pressure = np.where(x < 1, 1, 0.125), np.where(x < 1, 1, 0.1)
gas = {"Coordinates": x, "Masses": 1 / COUNT, "InternalEnergies": pressure / density / (GAMMA - 1)}
params = {
    "TimeIntegration": {"time_begin": 0, "time_end": 0.2, "dt_min": 1e-9, "dt_max": 0.01},
    "SPH": {"scheme": "sphenix", "gamma": GAMMA, "resolution_eta": 1.2348, "CFL_condition": 0.1},
}

with troupe.Simulation(params, particles={"gas": gas}, box=2) as sim:
    sim.advance()
    x = sim.gas["Coordinates"][:, 0]
    curves = {
        "Density": sim.gas["Densities"],
        "Velocity": sim.gas["Velocities"][:, 0],
        "Pressure": sim.gas["Pressures"],
    }

figure, panels = plt.subplots(3, sharex=True)
for panel, (name, values) in zip(panels, curves.items(), strict=True):
    panel.plot(x, values, ".", markersize=2)
    panel.set(xlim=(0.5, 1.5), ylabel=name)
panels[-1].set_xlabel("x")
figure.savefig("shock_tube.png")

behind = (x > 1.23) & (x < 1.31)
print(f"Density behind the shock: {curves['Density'][behind].mean():.4f}; exactly 0.2656")
