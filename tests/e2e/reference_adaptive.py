"""Adaptive softening from its energy alone, with G = 1: the forces are numerical gradients."""

import numpy as np
from reference import find_pairs, length, shape
from reference_gravity import softened


class AdaptiveGas:
    """What the gas's energy has beyond that with the `fixed` support.

    `h_range` limits H, and `support_range` the softening's support. The sum of the kernel's shape
    over the neighbours is `weight`, and `guess` is near H.
    """

    def __init__(self, x, mass, guess, *, kernel, weight, fixed, period, h_range, support_range):
        self.mass, self.kernel, self.weight, self.fixed = mass, kernel, weight, fixed
        self.h_range, self.support_range = h_range, support_range
        reach = np.maximum(1.05 * guess, max(fixed, support_range[0]))
        self.i, self.j, self.apart = find_pairs(x, reach, period)
        self.h = guess
        for _ in range(3):
            self.h = self.improved_h(self.i, length(self.apart))
        self.support = np.clip(self.h, *support_range)

    def improved_h(self, i, r):
        """One step of Newton's method, for the particles whose pairs are given."""
        w = shape(self.kernel, 3, r / (self.h[i] + 1e-30j))
        total, slope = (np.bincount(i, part, len(self.h)) for part in (w.real, w.imag / 1e-30))
        return np.clip(self.h + (self.weight - total) / np.maximum(slope, 1e-30), *self.h_range)

    def excess_depths(self, i, j, r):
        support = np.clip(self.improved_h(i, r), *self.support_range)
        return softened(r, support[i])[0] - softened(r, self.fixed)[0] * ((i != j) | (r > 0))

    def potentials(self):
        """Each kernel gives half of a pair's potential to both."""
        half = self.excess_depths(self.i, self.j, length(self.apart)) / 2
        to_i = np.bincount(self.i, half * self.mass[self.j])
        return -(to_i + np.bincount(self.j, half * self.mass[self.i]))

    def acceleration(self, k):
        affected = np.isin(self.i, self.i[self.j == k]) | (self.i == k)
        i, j, apart = self.i[affected], self.j[affected], self.apart[affected]
        step = 1e-5 * self.h[k]

        def energy(shift):
            r = length(apart + np.outer((i == k) * 1.0 - (j == k), shift))
            return -(self.mass[i] * self.mass[j]) @ self.excess_depths(i, j, r) / 2

        changes = np.array([energy(shift) - energy(-shift) for shift in step * np.eye(3)])
        return -changes / (2 * step * self.mass[k])
