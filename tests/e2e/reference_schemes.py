"""The forces of `minimal`, `sphenix` and `reconstructed`, as docs/schemes.md states them."""

import numpy as np
from reference import BALL_VOLUME, Sums, length


def dot(a, b):
    return (a * b).sum(-1)


def times(matrices, vectors):
    return np.einsum("nab,nb->na", matrices, vectors)


def quotient(a, b):
    return np.where(b != 0, a / np.where(b != 0, b, 1), 0)


class PairSums(Sums):
    """`a` and `b` list each pair within either's support, both ways; `e` points from b to a."""

    def list_pairs(self):
        back = self.distance >= self.support[self.j]
        a, b = np.r_[self.i, self.j[back]], np.r_[self.j, self.i[back]]
        r = np.r_[self.distance, self.distance[back]]
        e = np.r_[self.direction, -self.direction[back]]
        self.receding = dot(self.velocity[a] - self.velocity[b], e)
        self.signal = self.sound_speed[a] + self.sound_speed[b] - 3 * np.minimum(self.receding, 0)
        self.signal_speed = self.greatest(a, self.signal)
        return a, b, r, e

    def greatest(self, particles, values):
        result = np.zeros(self.count)
        np.maximum.at(result, particles, values)
        return result

    def adopt(self, a, pushes, heats):
        self.acceleration = sum(self.total(a, term) for term in pushes)
        self.acceleration_terms = sum(self.total(a, length(term)) for term in pushes)
        self.energy_rate = sum(self.total(a, term) for term in heats)
        self.energy_rate_terms = sum(self.total(a, abs(term)) for term in heats)


class Minimal(PairSums):
    def grad_h_mass(self):
        d, i = self.physics.dimension, self.i
        change = -(d * self.weight + self.distance * self.slope) / d / self.total(i, self.weight)[i]
        number = 1 + self.total(i, change)
        follows = ~self.capped & (number >= 1e-4)
        return follows * quotient(self.total(i, self.mass[self.j] * change), number)

    def strengths(self, balsara):
        return np.full(self.count, self.physics.alpha), np.zeros(self.count)

    def add_forces(self, pressure):
        a, b, r, e = self.list_pairs()
        m, rho, g = self.mass, self.density, self.grad_h_mass()
        balsara = self.balsara(1e-4 * self.physics.support_per_h)
        alpha, kappa = self.strengths(balsara)
        slope_a = (1 - g[a] / m[b]) * self.physics.weights(r, self.support[a])[1]
        slope_b = (1 - g[b] / m[a]) * self.physics.weights(r, self.support[b])[1]

        strength = (alpha[a] + alpha[b]) * (balsara[a] + balsara[b])
        z = -strength * self.signal * np.minimum(self.receding, 0) / (4 * (rho[a] + rho[b]))
        viscous = z * np.minimum(slope_a + slope_b, 0) / 2
        own, other = pressure[a] * slope_a / rho[a] ** 2, pressure[b] * slope_b / rho[b] ** 2

        mean = quotient(pressure[a] * kappa[a] + pressure[b] * kappa[b], pressure[a] + pressure[b])
        speed = np.sqrt(2 * abs(pressure[a] - pressure[b]) / (rho[a] + rho[b])) + abs(self.receding)
        flow = (self.energy[a] - self.energy[b]) * np.minimum(
            slope_a / rho[a] + slope_b / rho[b], 0
        )
        pushes = [-(m[b] * term)[:, None] * e for term in (own, other, viscous)]
        heats = [own * self.receding, viscous * self.receding / 2, mean * speed * flow / 2]
        self.adopt(a, pushes, [m[b] * term for term in heats])


class Sphenix(Minimal):
    """The switches have a history, so their values are the snapshot's."""

    def __init__(self, *arguments, state):
        self.state = state
        super().__init__(*arguments)
        i, j, m, u = self.i, self.j, self.mass, self.energy
        terms = -m[j] * dot(self.relative, self.gradient) / self.density[i]
        self.divergence, self.divergence_terms = self.total(i, terms), self.total(i, abs(terms))
        terms = 2 * m[j] / self.density[j] * (u[i] - u[j]) * quotient(self.slope, self.distance)
        self.laplacian, self.laplacian_terms = self.total(i, terms), self.total(i, abs(terms))
        self.signal_speed = self.greatest(i, self.signal[: len(i)])

    def strengths(self, balsara):
        self.alpha = quotient(self.state["ViscosityParameters"], balsara)
        return self.alpha, self.state["DiffusionParameters"]


def limited(a, b):
    return (a * b > 0) * quotient(2 * a * b, a + b)


def smooth_step(x, start, end):
    t = np.clip((x - start) / (end - start), 0, 1)
    return t * t * (3 - 2 * t)


class Reconstructed(Minimal):
    def contrast(self, a, b):
        """X"""
        rho, u = self.density, self.energy + 1e-200
        balanced = u[a] / u[b]
        return np.clip(rho[b] / rho[a], np.minimum(balanced, 1 / 1.1), np.maximum(balanced, 1.1))

    def find_gradients(self):
        i, j, d = self.i, self.j, self.physics.dimension
        offset = -self.direction * self.distance[:, None]
        weights = self.mass[j] * self.weight / (self.contrast(i, j) * self.density[i])
        weighted = offset * weights[:, None]

        def moment(values):
            return np.stack([self.total(i, column[:, None] * values) for column in weighted.T], 1)

        moments = moment(offset)[:, :d, :d]
        mean = np.trace(moments, axis1=1, axis2=2) / d
        sigma = self.support / self.physics.support_per_h / 2
        full = np.maximum(mean, sigma**2)
        trust = smooth_step(np.linalg.det(moments / full[:, None, None]), 0.01, 0.05)
        self.inverse = np.zeros((self.count, 3, 3))
        self.inverse[:, :d, :d] = np.linalg.pinv(moments)

        lopsided = length(self.total(i, weighted)) / sigma
        stretched = np.linalg.norm(moments - mean[:, None, None] * np.eye(d), axis=(1, 2))
        self.share = (
            trust
            * (1 - smooth_step(lopsided, 0.11, 0.22))
            * (1 - smooth_step(stretched / sigma**2, 0.15, 0.3))
        )

        correction = trust[:, None, None] * self.inverse
        gradient = correction @ moment(-self.relative)
        expansion = np.maximum(np.trace(gradient, axis1=1, axis2=2) / d, 0)
        self.strain = gradient - expansion[:, None, None] * np.eye(3)
        changes = (self.energy[j] - self.energy[i])[:, None]
        self.energy_gradient = (correction @ moment(changes))[..., 0]

    def gradient_of(self, k, other, r, e):
        """K, of particle k in its pair with `other`."""
        w, slope = self.physics.weights(r, self.support[k])
        x = self.contrast(k, other)
        y = np.median([x / 1.5, np.ones(len(x)), x * 1.5], axis=0)
        corrected = -times(self.inverse[k], e) * (self.share[k] * r * w / x)[:, None]
        grad_h = 1 - np.clip(self.grad_h_mass()[k] / self.mass[other], -8, 8)
        plain = (1 - self.share[k]) * grad_h * slope / y
        return (corrected + plain[:, None] * e) / self.density[k, None]

    def jumps(self, a, b, r, e):
        d = self.physics.dimension
        spacing = (BALL_VOLUME[d] / self.physics.neighbours) ** (1 / d)
        crowding = np.maximum(spacing - r / np.maximum(self.support[a], self.support[b]), 0)
        reach = r * np.maximum(1 - 25 * crowding**2, 0) ** 4
        speed = limited(*(dot(times(self.strain[k], e), e) for k in (a, b)))
        energy = limited(*(dot(self.energy_gradient[k], e) for k in (a, b)))
        own, other = self.energy[a], self.energy[b]
        return self.receding - reach * speed, np.clip(own - other - reach * energy, -other, own)

    def add_forces(self, pressure):
        self.find_gradients()
        a, b, r, e = self.list_pairs()
        m, rho, c = self.mass[b], self.density, self.sound_speed
        gradients = self.gradient_of(a, b, r, e), self.gradient_of(b, a, r, e)
        own, other = (
            (m * pressure[k] / rho[k])[:, None] * g for k, g in zip((a, b), gradients, strict=True)
        )
        central_a, central_b = (m * np.maximum(-dot(g, e), 0) for g in gradients)

        speed_jump, energy_jump = self.jumps(a, b, r, e)
        scale = (self.support[a] + self.support[b]) / 4
        mu = np.minimum(speed_jump, 0) * r * scale / (r**2 + 0.01 * scale**2)
        z = self.physics.alpha * mu * ((2 * mu - c[a]) * central_a + (2 * mu - c[b]) * central_b)
        speed = np.sqrt(2 * abs(pressure[a] - pressure[b]) / (rho[a] + rho[b]))
        conductance = self.physics.keys["conductivity"] * speed * (central_a + central_b) / 2

        work = dot(self.velocity[a] - self.velocity[b], own)
        heats = [work, -z * self.receding / 2, -conductance * energy_jump]
        self.adopt(a, [-own, -other, z[:, None] * e], heats)
