/* First guesses of smoothing lengths, from the distances within each leaf. */
#include "sph/cell/cell.h"

#include "sph/base/elementary.h"

enum {
  RANK = 4 /* the estimate scales the distance to the fourth nearest particle */
};

/* A given length is kept if it is within this factor of the estimate. */
static const double PLAUSIBLE = 2.5;
/* So is one within this factor of a nearby one that was, which spares most of the estimates. */
static const double ALIKE = 1.5;

static bool is_within(double factor, double length, double of) {
  return length > of / factor && length < of * factor;
}

/* `approved` is a plausible length of the particle before it, or 0. */
static bool is_vouched_for(const struct particle *p, double approved) {
  return is_within(ALIKE, p->support, approved) &&
         squared_distance(p->position, p[-1].position) < 4 * approved * approved;
}

/* Particles at the same place are not counted. INFINITY if there are too few others. */
static double ranked_distance(const struct particle *particles, struct span span,
                              const double position[3]) {
  double nearest[RANK] = {INFINITY, INFINITY, INFINITY, INFINITY};
  for (uint32_t j = span.first; j < span.first + span.count; j++) {
    double squared = squared_distance(particles[j].position, position);
    if (squared == 0)
      continue;
    for (size_t k = 0; k < RANK; k++) {
      const double farther = max_double(nearest[k], squared);
      nearest[k] = min_double(nearest[k], squared);
      squared = farther;
    }
  }
  return sqrt(nearest[RANK - 1]);
}

/* The images of a particle alone would make up its neighbours within this radius. */
static double largest_useful(const struct model *model) {
  double largest = model->support_max;
  for (size_t axis = 0; axis < 3; axis++)
    if (model->period[axis] > 0)
      largest = min_double(largest, model->period[axis] * model->neighbours / 2);
  return largest;
}

static void estimate_subtree(struct cell *cell, const struct model *model, uint32_t index,
                             struct span around) {
  struct tree_node *node = &cell->nodes[index];
  const struct span span = node->span;
  if (span.count > 2 * RANK)
    around = span;
  if (!span_is_leaf(span, index)) {
    estimate_subtree(cell, model, index + 1, around);
    estimate_subtree(cell, model, node[1].span.skip, around);
    node->reach = max_float(node[1].reach, cell->nodes[node[1].span.skip].reach);
    return;
  }

  /* Low on purpose, since a leaf's edge hides neighbours and a small guess is the cheap mistake. */
  const double factor =
      0.8 * portable_pow(model->neighbours / RANK, 1.0 / model->setting.dimension);
  const double largest = largest_useful(model);
  double approved = 0;
  float longest = 0;
  for (uint32_t k = 0; k < span.count; k++) {
    struct particle *p = &cell->particles.items[span.first + k];
    double support = p->support;
    if (k % BUNCH_PARTICLES == 0 || !is_vouched_for(p, approved)) {
      const double distance = ranked_distance(cell->particles.items, around, p->position);
      const double estimate = isinf(distance) ? 1 : factor * distance;
      const bool plausible = is_within(PLAUSIBLE, support, estimate);
      approved = plausible ? support : 0;
      support = plausible ? support : estimate;
    }
    p->support =
        (float)min_double(max_double(support, max_double(1e-17, model->support_min)), largest);
    longest = max_float(longest, particle_reach(model, p, (struct interval){0}));
  }
  node->reach = longest;
}

void cell_estimate_supports(struct cell *cell, const struct model *model) {
  if (cell_has_gas(cell))
    estimate_subtree(cell, model, 0, cell->nodes[0].span);
}
