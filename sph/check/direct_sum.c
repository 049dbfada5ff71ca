#include "sph/check/direct_sum.h"

#include "sph/base/elementary.h"
#include "sph/physics/softening.h"

/* Ewald's split, for a box of side 1. The images beyond the nearest then add under 1e-6. */
static const double ALPHA = 7.5;

/* The acceleration over m r. */
static double pull_at(double r, double support, double side) {
  const double pull = softened_pull(r, support);
  if (side == 0)
    return pull;
  const double y = fmax(ALPHA * r / side, 1e-3), reach = y * side / ALPHA;
  return pull - (erf(y) - 2 * y / sqrt(PI) * exp(-y * y)) / (reach * reach * reach);
}

static void phases_at(const double position[3], double side,
                      double complex phases[3][MODES_ACROSS]) {
  for (size_t axis = 0; axis < 3; axis++) {
    const double complex first = cexp(2 * PI * I * position[axis] / side);
    phases[axis][EWALD_MODES] = 1;
    for (size_t k = 1; k <= EWALD_MODES; k++) {
      phases[axis][EWALD_MODES + k] = phases[axis][EWALD_MODES + k - 1] * first;
      phases[axis][EWALD_MODES - k] = conj(phases[axis][EWALD_MODES + k]);
    }
  }
}

static void add_to_modes(struct mass_modes *modes, const double position[3], double mass,
                         double side) {
  double complex phases[3][MODES_ACROSS];
  phases_at(position, side, phases);
  for (size_t x = 0; x <= EWALD_MODES; x++)
    for (size_t y = 0; y < MODES_ACROSS; y++) {
      const double complex factor = mass * phases[0][EWALD_MODES + x] * phases[1][y];
      for (size_t z = 0; z < MODES_ACROSS; z++)
        modes->at[x][y][z] += factor * phases[2][z];
    }
}

void direct_add(const struct model *model, const struct particles *particles, tick_t now,
                const struct direct_target *targets, size_t count, struct direct_sum *sums,
                struct mass_modes *modes) {
  const double side = model->period[0];
  for (const struct particle *p = particles->items; p < particles->items + particles->count; p++) {
    double position[3];
    predict_position(model, p, since_start(model, p, now), position);
    const double mass = source_mass(model, p);
    const double softening = softening_of(model, p, model->epoch.scale_factor);
    for (size_t k = 0; k < count; k++) {
      double apart[3], squared = 0;
      for (size_t axis = 0; axis < 3; axis++) {
        apart[axis] = position[axis] - targets[k].position[axis];
        apart[axis] -= side > 0 ? side * rint(apart[axis] / side) : 0;
        squared += apart[axis] * apart[axis];
      }
      const double r = sqrt(squared);
      const double support = p->type == GAS_TYPE && targets[k].tree_support > 0
                                 ? targets[k].tree_support
                                 : fmax(softening, targets[k].softening);
      const double weight = model->gravity.strength * mass;
      const double pull = weight * pull_at(r, support, side);
      for (size_t axis = 0; axis < 3; axis++)
        sums[k].acceleration[axis] += pull * apart[axis];
      const double nearest = weight * pull_at(r, support, 0);
      sums[k].squares += nearest * nearest * squared;
    }
    if (side > 0)
      add_to_modes(modes, position, mass, side);
  }
}

void direct_add_modes(const struct model *model, const struct mass_modes *modes,
                      const struct direct_target *target, struct direct_sum *sum) {
  const double side = model->period[0];
  double complex phases[3][MODES_ACROSS];
  phases_at(target->position, side, phases);
  for (int x = 0; x <= EWALD_MODES; x++)
    for (int y = 0; y < MODES_ACROSS; y++)
      for (int z = 0; z < MODES_ACROSS; z++) {
        const double wave[3] = {2 * PI * x, 2 * PI * (y - EWALD_MODES), 2 * PI * (z - EWALD_MODES)};
        const double squared = wave[0] * wave[0] + wave[1] * wave[1] + wave[2] * wave[2];
        const double green =
            squared > 0 ? (x > 0 ? 8 : 4) * PI * exp(-squared / (4 * ALPHA * ALPHA)) / squared : 0;
        const double sine = cimag(modes->at[x][y][z] *
                                  conj(phases[0][EWALD_MODES + x] * phases[1][y] * phases[2][z]));
        for (size_t axis = 0; axis < 3; axis++)
          sum->acceleration[axis] +=
              model->gravity.strength * green * sine * wave[axis] / (side * side);
      }
}
