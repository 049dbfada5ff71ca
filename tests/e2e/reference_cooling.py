"""Primordial gas from the fits themselves, without tables, in cgs."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

BOLTZMANN, PROTON, HYDROGEN = 1.380649e-16, 1.67262192e-24, 0.76
HELIUM = (1 - HYDROGEN) / (4 * HYDROGEN)
DARK = (0,) * 6


def balance(t, electrons, density, radiation):
    """The electrons that result, and the net cooling over n_H^2."""
    f = 1 / (1 + np.sqrt(t / 1e5))
    a_h = 8.4e-11 * t**-0.5 * (t / 1e3) ** -0.2 / (1 + (t / 1e6) ** 0.7)
    a_he, a_he2 = 1.5e-10 * t**-0.6353, 4 * a_h
    d = 1.9e-3 * t**-1.5 * np.exp(-470000 / t) * (1 + 0.3 * np.exp(-94000 / t))
    fits = ((5.85e-11, 157809.1), (2.38e-11, 285335.4), (5.68e-12, 631515))
    c = [factor * np.sqrt(t) * f * np.exp(-threshold / t) for factor, threshold in fits]
    i = [c[k] + radiation[k] / (electrons * density) for k in range(3)]
    h0, h1 = a_h / (a_h + i[0]), i[0] / (a_h + i[0])
    helium = np.array([1, i[1] / (a_he + d), i[1] / (a_he + d) * i[2] / a_he2])
    he0, he1, he2 = HELIUM * helium / helium.sum()
    gaunt = 1.1 + 0.34 * np.exp(-((5.5 - np.log10(t)) ** 2) / 3)
    cooling = (
        f * 7.5e-19 * np.exp(-118348 / t) * h0
        + f * 5.54e-17 * t**-0.397 * np.exp(-473638 / t) * he1
        + (2.18e-11 * c[0] * h0 + 3.94e-11 * c[1] * he0 + 8.72e-11 * c[2] * he1)
        + 1.036e-16 * t * (a_h * h1 + a_he * he1 + a_he2 * he2)
        + 6.526e-11 * d * he1
        + 1.43e-27 * np.sqrt(t) * gaunt * (h1 + he1 + 4 * he2)
    )
    heating = np.dot(radiation[3:], (h0, he0, he1))
    return h1 + he1 + 2 * he2, electrons * cooling - heating / density


def state(t, density=1.0, radiation=DARK):
    """The energy per gram, the electrons, and the net cooling over n_H^2."""
    electrons = brentq(lambda x: balance(t, x, density, radiation)[0] - x + 1e-20, 1e-20, 2)
    weight = (1 + 4 * HELIUM) / (1 + HELIUM + electrons)
    energy = 1.5 * BOLTZMANN * t / (weight * PROTON)
    return energy, electrons, balance(t, electrons, density, radiation)[1]


def energy_after(seconds, start, lowest, density):
    """Of gas in the dark that cools from the temperature `start`, but not to `lowest`."""
    energy, _, cooling = np.transpose([state(t) for t in np.geomspace(lowest, start, 400)])
    rate = cooling * density * HYDROGEN / PROTON
    path = solve_ivp(lambda _, u: -np.interp(u, energy, rate), (0, seconds), energy[-1:], rtol=1e-7)
    return path.y[0, -1]
