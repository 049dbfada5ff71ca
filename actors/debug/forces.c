#include "actors/debug/forces.h"

#include "actors/cell/cell_actor.h"
#include "sph/check/direct_sum.h"
#include "sph/domain/grid.h"
#include "sph/physics/gravity_step.h"
#include "sph/physics/softening.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
  SAMPLE = 32 /* in a step, on average */
};

/* Where pulls cancel, as in a lattice, an error is relative to this share of the root of their
 * summed squares, which the nearest particles decide. */
static const double LEAST_PULL = 0.04;

struct targets ARRAY_OF(struct direct_target);

static struct direct_target target_of(const struct model *model, const struct particle *p,
                                      const float *fields) {
  struct direct_target target = {.softening = softening_of(model, p, model->epoch.scale_factor)};
  /* The loops could not make up for one that reached beyond H. */
  if (is_adaptive(model, p))
    target.tree_support = min_float(fields[model->gravity.adaptive.tree_support_field],
                                    adaptive_support(model, p->support));
  for (size_t axis = 0; axis < 3; axis++) {
    target.position[axis] = p->position[axis];
    target.acceleration[axis] = gravity_found(model, fields, GRAVITY_ACCELERATION + axis);
    target.by_loops[axis] = target.acceleration[axis] -
                            fields[model->first_gravity_field + GRAVITY_ACCELERATION + axis];
  }
  return target;
}

static bool choose_targets(const struct node *node, uint64_t active, struct targets *targets,
                           struct error *error) {
  const struct model *model = &node->model;
  for (size_t k = 0; k < node->directory.own.count; k++) {
    const struct particles *particles = &own_cell(node, k)->cell.particles;
    for (size_t i = 0; i < particles->count; i++) {
      const struct particle *p = &particles->items[i];
      if (gravity_start(p) != node->round.now ||
          scramble_id(p->id + scramble_id(p->start)) % active >= SAMPLE)
        continue;
      if (!ARRAY_APPEND(targets, target_of(model, p, particles_fields(model, particles, i)), error))
        return false;
    }
  }
  return true;
}

/* Every node's sums for all the targets, one node after another. */
static struct packet *sum_everywhere(struct node *node, const struct direct_target *targets,
                                     size_t count, struct error *error) {
  const struct model *model = &node->model;
  struct direct_sum *sums = allocate(count, sizeof *sums, error);
  struct mass_modes *modes = allocate(1, sizeof *modes, error);
  struct packet *all = NULL;
  if (sums && modes) {
    for (size_t k = 0; k < node->directory.own.count; k++)
      direct_add(model, &own_cell(node, k)->cell.particles, node->round.now, targets, count, sums,
                 modes);
    for (size_t k = 0; model->period[0] > 0 && k < count; k++)
      direct_add_modes(model, modes, &targets[k], &sums[k]);
    all = node_gather(node, sums, count * sizeof *sums, NULL, error);
  }
  free(sums);
  free(modes);
  return all;
}

static double relative_error(const struct direct_target *target, const struct direct_sum *first,
                             size_t stride, uint32_t nodes) {
  double wrong = 0, exact = 0, squares = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    double sum = target->by_loops[axis];
    for (size_t rank = 0; rank < nodes; rank++)
      sum += first[rank * stride].acceleration[axis];
    wrong += (target->acceleration[axis] - sum) * (target->acceleration[axis] - sum);
    exact += sum * sum;
  }
  for (size_t rank = 0; rank < nodes; rank++)
    squares += first[rank * stride].squares;
  return squares > 0 ? sqrt(wrong) / fmax(sqrt(exact), LEAST_PULL * sqrt(squares)) : 0;
}

bool forces_verify(struct force_check *self, struct node *node, uint64_t active,
                   struct error *error) {
  struct targets own = {0};
  struct packet *chosen =
      choose_targets(node, active, &own, error)
          ? node_gather(node, own.items, own.count * sizeof *own.items, NULL, error)
          : NULL;
  free(own.items);
  if (!chosen)
    return false;
  const struct direct_target *targets = (const struct direct_target *)chosen->bytes;
  const size_t count = chosen->size / sizeof *targets;
  struct packet *sums = sum_everywhere(node, targets, count, error);
  for (size_t k = 0; sums && k < count; k++, self->compared++)
    self->beyond += !(relative_error(&targets[k], (const struct direct_sum *)sums->bytes + k, count,
                                     node->size) <= node->model.gravity.force_error);
  free(chosen);
  const bool summed = sums != NULL;
  free(sums);
  /* A share of 1% is allowed, and a sample may by chance have more. */
  const double expected = 0.01 * (double)self->compared;
  return summed && node_agree(node,
                              (double)self->beyond <= expected + 5 * sqrt(expected) + 3 ||
                                  fail(error,
                                       "gravity: %" PRIu64 " of %" PRIu64
                                       " forces are off by over Gravity:force_error",
                                       self->beyond, self->compared),
                              error);
}
