"""Direct sums in double precision, with G = 1. A pair uses the larger of its two supports."""

import numpy as np
from scipy.special import erfc


def softened(r, support):
    """What stands for 1 / r and for 1 / r^3, from the mass within r of Wendland's C2 kernel."""
    density = np.polynomial.Polynomial([1, -1]) ** 4 * np.polynomial.Polynomial([1, 4]) * 42
    shell = np.polynomial.Polynomial([0, 1])
    within, beyond = (density * shell**2).integ(), (density * shell).integ()
    q = np.minimum(r / support, 1)
    pull = np.polynomial.Polynomial(within.coef[3:])(q) / np.maximum(r, support) ** 3
    return pull * r * r + (beyond(1) - beyond(q)) / support, pull


def direct(sample, x, mass, support):
    """The accelerations and potentials of the particles at these indices."""
    accelerations, potentials = [], []
    for i in sample:
        apart = x - x[i]
        depth, pull = softened(np.linalg.norm(apart, axis=1), np.maximum(support, support[i]))
        depth[i] = 0
        accelerations.append((mass * pull) @ apart)
        potentials.append(-mass @ depth)
    return np.array(accelerations), np.array(potentials)


def ewald(sample, x, mass, support, side, alpha=8.0, modes=10):
    """The same in a periodic cube, where the potential has a mean of 0."""
    x, support = x / side, support / side
    accelerations, potentials = [], []
    for i in sample:
        apart = (x - x[i] + 0.5) % 1 - 0.5
        r = np.maximum(np.linalg.norm(apart, axis=1), 1e-12)
        depth, pull = softened(r, np.maximum(support, support[i]))
        depth[i] = 0
        y = alpha * r
        smooth = np.where(y < 1e-3, 2 * alpha / np.sqrt(np.pi), (1 - erfc(y)) / r)
        slope = (smooth - 2 * alpha / np.sqrt(np.pi) * np.exp(-y * y)) / r**2
        slope = np.where(y < 1e-3, 4 * alpha**3 / (3 * np.sqrt(np.pi)), slope)
        accelerations.append((mass * (pull - slope)) @ apart)
        potentials.append(-mass @ (depth - smooth) + np.pi * mass.sum() / alpha**2)
    k = 2 * np.pi * np.arange(-modes, modes + 1)
    ex, ey, ez = np.exp(-1j * x.T[:, :, None] * k)
    density = np.array([(ey * (mass * e)[:, None]).T @ ez for e in ex.T]).ravel()
    waves = np.stack(np.meshgrid(k, k, k, indexing="ij"), -1).reshape(-1, 3)
    squares = (waves**2).sum(1)
    green = 4 * np.pi * np.exp(-squares / (4 * alpha**2)) / np.where(squares > 0, squares, np.inf)
    terms = np.exp(1j * x[sample] @ waves.T) * green * density
    return (accelerations - terms.imag @ waves) / side**2, (potentials - terms.real.sum(1)) / side
