/* The staggered Lagrangian scheme of von Neumann and Richtmyer (1950). */
#include "sph/problems/exact/collapse.h"

#include <math.h>

enum {
  SHELLS = COLLAPSE_SHELLS,
  MOST_STEPS = 400000
};

static const double COURANT = 0.25;

static double mass_within(size_t face) {
  return (double)(face * face) / (SHELLS * SHELLS);
}

static double shell_mass(size_t shell) {
  return shell < SHELLS ? mass_within(shell + 1) - mass_within(shell) : 0;
}

static double shell_density(const struct collapse *self, size_t shell) {
  const double inner = self->radius[shell], outer = self->radius[shell + 1];
  return shell_mass(shell) / (4 * M_PI / 3 * (outer * outer * outer - inner * inner * inner));
}

static double closing_speed(const struct collapse *self, size_t shell) {
  const double speed = self->velocity[shell] - self->velocity[shell + 1];
  return speed > 0 ? speed : 0;
}

static double viscous_pressure(const struct collapse *self, size_t shell) {
  return 2 * self->density[shell] * closing_speed(self, shell) * closing_speed(self, shell);
}

static double longest_step(const struct collapse *self, double gamma) {
  double rate = 0;
  for (size_t k = 0; k < SHELLS; k++) {
    const double speed =
        sqrt(gamma * self->pressure[k] / self->density[k]) + 4 * closing_speed(self, k);
    rate = fmax(rate, speed / (self->radius[k + 1] - self->radius[k]));
  }
  return fmin(COURANT / rate, 1e-4);
}

static void advance(struct collapse *self, double gamma, double step) {
  double viscous[SHELLS];
  for (size_t k = 0; k < SHELLS; k++)
    viscous[k] = viscous_pressure(self, k);
  for (size_t face = 1; face <= SHELLS; face++) {
    const double outside = face < SHELLS ? self->pressure[face] + viscous[face] : 0;
    const double push = self->pressure[face - 1] + viscous[face - 1] - outside;
    const double square = self->radius[face] * self->radius[face];
    const double mass = (shell_mass(face - 1) + shell_mass(face)) / 2;
    self->velocity[face] += step * (4 * M_PI * square * push / mass - mass_within(face) / square);
    self->radius[face] += step * self->velocity[face];
  }
  /* du = -(P + Q) dV, with the mean of the old and the new P. */
  for (size_t k = 0; k < SHELLS; k++) {
    const double density = shell_density(self, k), growth = 1 / density - 1 / self->density[k];
    const double energy = self->pressure[k] / ((gamma - 1) * self->density[k]);
    self->pressure[k] = (energy - (self->pressure[k] / 2 + viscous[k]) * growth) /
                        (1 / ((gamma - 1) * density) + growth / 2);
    self->density[k] = density;
  }
}

bool collapse_solve(struct collapse *self, double gamma, double time) {
  for (size_t face = 0; face <= SHELLS; face++) {
    self->radius[face] = (double)face / SHELLS;
    self->velocity[face] = 0;
  }
  for (size_t k = 0; k < SHELLS; k++) {
    self->density[k] = shell_density(self, k);
    self->pressure[k] = (gamma - 1) * self->density[k] * COLLAPSE_ENERGY;
  }
  for (size_t steps = 0; time > 0 && steps < MOST_STEPS; steps++) {
    const double step = fmin(longest_step(self, gamma), time);
    advance(self, gamma, step);
    time -= step;
  }
  return time == 0 && self->pressure[0] > 0;
}

struct flow collapse_at(const struct collapse *self, double radius) {
  if (radius >= self->radius[SHELLS])
    return (struct flow){0, NAN, 0};
  size_t low = 0;
  for (size_t high = SHELLS; high - low > 1;) {
    const size_t middle = (low + high) / 2;
    *(self->radius[middle] <= radius ? &low : &high) = middle;
  }
  const double share = (radius - self->radius[low]) / (self->radius[low + 1] - self->radius[low]);
  return (struct flow){self->density[low],
                       self->velocity[low] +
                           share * (self->velocity[low + 1] - self->velocity[low]),
                       self->pressure[low]};
}
