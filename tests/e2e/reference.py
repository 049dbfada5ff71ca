"""The SPH equations as plain sums over all pairs and periodic images, in double precision.

They follow Gonnet's paper on SWIFT, with the divergence in the Balsara switch's numerator, and
share nothing with the C code: even the kernels' norms and slopes are worked out here.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

BALL_VOLUME = {1: 2, 2: np.pi, 3: 4 * np.pi / 3}

# The support radius H over the h of files, by dimension.
SUPPORT_PER_H = {
    "cubic-spline": {1: 1.732051, 2: 1.778002, 3: 1.825742},
    "quartic-spline": {1: 1.936492, 2: 1.977173, 3: 2.018932},
    "quintic-spline": {1: 2.121321, 2: 2.158131, 3: 2.195775},
    "wendland-C2": {1: 1.620185, 2: 1.897367, 3: 1.936492},
    "wendland-C4": {2: 2.171239, 3: 2.207940},
    "wendland-C6": {2: 2.415230, 3: 2.449490},
}


def shape(kernel, dimension, q):
    """The kernel, up to a factor (Dehnen and Aly 2012). A complex q gives the derivative too."""

    def within(knot):
        return np.where(q.real < knot, knot - q, 0)

    match kernel:
        case "cubic-spline":
            return np.where(q.real <= 0.5, 1 - 6 * q**2 + 6 * q**3, 2 * within(1) ** 3)
        case "quartic-spline":
            return within(1) ** 4 - 5 * within(3 / 5) ** 4 + 10 * within(1 / 5) ** 4
        case "quintic-spline":
            return within(1) ** 5 - 6 * within(2 / 3) ** 5 + 15 * within(1 / 3) ** 5
        case "wendland-C2" if dimension == 1:
            return within(1) ** 3 * (1 + 3 * q)
        case "wendland-C2":
            return within(1) ** 4 * (1 + 4 * q)
        case "wendland-C4":
            return within(1) ** 6 * (1 + 6 * q + 35 / 3 * q**2)
        case "wendland-C6":
            return within(1) ** 8 * (1 + 8 * q + 25 * q**2 + 32 * q**3)
    raise ValueError(kernel)


@cache
def shape_integral(kernel, dimension):
    q = (np.arange(30000) + 0.5) / 30000
    shells = dimension * BALL_VOLUME[dimension] * q ** (dimension - 1)
    return np.mean(shape(kernel, dimension, q) * shells)


@dataclass
class Physics:
    dimension: int
    period: np.ndarray | None  # the box's sides, or None in open space
    kernel: str
    gamma: float
    alpha: float
    eta: float
    h_max: float
    scheme: str
    keys: dict  # the scheme's own parameters

    @property
    def support_per_h(self):
        return SUPPORT_PER_H[self.kernel][self.dimension]

    @property
    def neighbours(self):
        return BALL_VOLUME[self.dimension] * (self.eta * self.support_per_h) ** self.dimension

    def weights(self, r, support):
        """W and dW/dr."""
        step = 1e-30
        w = shape(self.kernel, self.dimension, r / support + 1j * step)
        norm = shape_integral(self.kernel, self.dimension) * support**self.dimension
        return w.real / norm, w.imag / step / support / norm


def find_pairs(positions, supports, period):
    """i, j and x_i - x_j, for each image of each particle j within the support of i."""
    axes = positions.T.copy()
    found = []
    for i, support in enumerate(supports):
        apart = axes[:, i, None] - axes
        if period is not None:
            apart -= period[:, None] * np.rint(apart / period[:, None])
            if 2 * support > period.min():
                images = [range(-n, n + 1) for n in (support / period + 0.5).astype(int)]
                shifts = (np.array(list(product(*images))) * period).T
                apart = (apart[:, None, :] + shifts[:, :, None]).reshape(len(axes), -1)
        (near,) = np.nonzero((apart * apart).sum(0) < support**2)
        found.append((np.full(len(near), i), near % len(positions), apart[:, near].T))
    i, j, apart = map(np.concatenate, zip(*found, strict=True))
    return i, j, np.pad(apart, ((0, 0), (0, 3 - len(axes))))


def length(vectors):
    return np.sqrt((vectors**2).sum(-1))


class Sums:
    """Densities, neighbour numbers, forces and Courant steps at the given smoothing lengths.

    Each term of a force has either particle's kernel in it, never both. So a pair is listed once
    for each kernel that covers it, and adds that kernel's terms to both particles.
    """

    def __init__(self, physics, positions, h, mass, velocity, energy):
        self.physics, self.mass, self.count = physics, mass, len(mass)
        d = physics.dimension
        self.support = h * physics.support_per_h
        self.capped = h >= physics.h_max * (1 - 1e-6)
        self.i, self.j, apart = find_pairs(positions[:, :d], self.support, physics.period)
        i, j, r = self.i, self.j, length(apart)
        w, slope = physics.weights(r, self.support[i])
        self.direction = apart / np.where(r > 0, r, 1)[:, None]
        self.gradient = slope[:, None] * self.direction
        self.relative = velocity[i] - velocity[j]

        self.density = self.total(i, mass[j] * w)
        self.neighbours = BALL_VOLUME[d] * self.support**d * self.total(i, w)
        h_times_slope = self.total(i, mass[j] * (-d * w - r * slope))
        self.omega = np.where(self.capped, 1, 1 + h_times_slope / (d * self.density))
        self.sound_speed = np.sqrt(physics.gamma * (physics.gamma - 1) * energy)
        self.distance, self.weight, self.slope = r, w, slope
        self.velocity, self.energy = velocity, energy
        self.add_forces((physics.gamma - 1) * self.density * energy)

    def total(self, particles, terms):
        if terms.ndim == 2:
            return np.stack([self.total(particles, column) for column in terms.T], axis=1)
        return np.bincount(particles, terms, self.count)

    def balsara(self, least=1e-4):
        i, m = self.i, self.mass[self.j]
        divergence = abs(self.total(i, m * (self.relative * self.gradient).sum(1)))
        curl = length(self.total(i, m[:, None] * np.cross(self.relative, self.gradient)))
        floor = least * self.sound_speed / self.support * self.density
        return divergence / np.where(divergence > 0, divergence + curl + floor, 1)

    def add_forces(self, pressure):
        i, j, m, rho, f = self.i, self.j, self.mass, self.density, self.balsara()
        if self.physics.keys["viscosity_omega"]:
            f /= np.maximum(self.omega, 0.25)
        closing = np.minimum(0, (self.relative * self.direction).sum(1))
        signal = self.sound_speed[i] + self.sound_speed[j] - 3 * closing
        viscous = -self.physics.alpha * signal * closing / (rho[i] + rho[j]) * (f[i] + f[j]) / 4
        thermal = (pressure / (self.omega * rho**2))[i]
        work = (self.relative * self.gradient).sum(1)

        push = (thermal + viscous)[:, None] * self.gradient
        pushes = [(i, -m[j, None] * push), (j, m[i, None] * push)]
        heat = viscous * work / 2
        heats = [(i, m[j] * thermal * work), (i, m[j] * heat), (j, m[i] * heat)]
        self.acceleration = sum(self.total(k, term) for k, term in pushes)
        self.acceleration_terms = sum(self.total(k, length(term)) for k, term in pushes)
        self.energy_rate = sum(self.total(k, term) for k, term in heats)
        self.energy_rate_terms = sum(self.total(k, abs(term)) for k, term in heats)

        self.signal_speed = np.zeros(self.count)
        np.maximum.at(self.signal_speed, np.r_[i, j], np.r_[signal, signal])
