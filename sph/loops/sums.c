#include "sph/loops/sums.h"

struct halves {
  struct neighbours first, second;
};

/* The first is whole vectors, and the second keeps the padding. */
static struct halves halve(const struct neighbours *list) {
  const size_t half = list->count / 2 / MOST_LANES * MOST_LANES;
  return (struct halves){{list->offset, list->distance_squared, half},
                         {list->offset + half, list->distance_squared + half, list->count - half}};
}

static struct weight_sums add_weights(struct weight_sums a, struct weight_sums b) {
  return (struct weight_sums){a.weight + b.weight, a.slope + b.slope};
}

struct weight_sums sum_long_weights(const struct workspace *workspace,
                                    const struct neighbours *list, float support) {
  const struct halves halves = halve(list);
  return add_weights(sum_weights(workspace, &halves.first, support),
                     sum_weights(workspace, &halves.second, support));
}

void sum_long_densities(const struct workspace *workspace, const struct neighbours *list,
                        uint32_t k, float support, struct density_sums *sums) {
  const struct halves halves = halve(list);
  struct density_sums rest;
  sum_densities(workspace, &halves.first, k, support, sums);
  sum_densities(workspace, &halves.second, k, support, &rest);
  sums->number = add_weights(sums->number, rest.number);
  sums->mass = add_weights(sums->mass, rest.mass);
  sums->divergence += rest.divergence;
  for (size_t axis = 0; axis < 3; axis++)
    sums->curl[axis] += rest.curl[axis];
}

void sum_long_forces(const struct workspace *workspace, const struct neighbours *list, uint32_t k,
                     struct force_sums *sums) {
  const struct halves halves = halve(list);
  struct force_sums rest;
  sum_forces(workspace, &halves.first, k, sums);
  sum_forces(workspace, &halves.second, k, &rest);
  for (size_t axis = 0; axis < 3; axis++)
    sums->acceleration[axis] += rest.acceleration[axis];
  sums->energy_rate += rest.energy_rate;
  sums->signal_speed = max_float(sums->signal_speed, rest.signal_speed);
}
