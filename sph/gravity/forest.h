/* As much of the tree as one process has in one pass: the top, its own cells, and extracts of
 * others. */
#pragma once

#include "sph/gravity/multipole.h"
#include "sph/physics/softening.h"

struct point_mass {
  double position[3];
  float mass, softening;
};

struct subtree {
  const struct multipole *nodes;
  const struct particle *particles; /* of a cell, */
  const struct point_mass *points;  /* or of an extract */

  /* A cell that is not due is not measured for every step, but moved as a whole. */
  bool is_idle;
  double shift[3];
  float blur;
};

/* The first subtree is the top. */
struct forest {
  struct gravity_pass pass;
  const struct subtree *subtrees;
  const struct ewald *ewald; /* NULL in open space */
};

struct place_in_forest {
  const struct subtree *subtree;
  const struct multipole *node;
};

static inline struct subtree subtree_of_cell(const struct gravity_pass *pass,
                                             const struct cell *cell,
                                             const struct cell_multipoles *multipoles,
                                             bool is_due) {
  struct subtree subtree = {multipoles->items, cell->particles.items, .is_idle = !is_due};
  struct moving_box motion = cell->nodes[0].bounds;
  motion.since = multipoles->time;
  const double elapsed = interval_between(pass->model, motion.since, pass->now).drift;
  for (size_t axis = 0; axis < 3; axis++)
    subtree.shift[axis] = ((double)motion.slow[axis] + motion.fast[axis]) / 2 * elapsed;
  subtree.blur = moving_box_spread(pass->model, &motion, pass->now);
  return subtree;
}

/* Follows a link. */
static inline struct place_in_forest forest_enter(const struct forest *forest,
                                                  const struct subtree *subtree,
                                                  const struct multipole *node) {
  if (node->kind != MULTIPOLE_LINK)
    return (struct place_in_forest){subtree, node};
  return (struct place_in_forest){&forest->subtrees[node->second],
                                  forest->subtrees[node->second].nodes};
}

/* The node as it is now. */
static inline struct multipole subtree_node(const struct subtree *subtree,
                                            const struct multipole *node) {
  struct multipole seen = *node;
  if (!subtree->is_idle)
    return seen;
  for (size_t axis = 0; axis < 3; axis++)
    seen.centre[axis] += subtree->shift[axis];
  seen.blur = subtree->blur;
  seen.tolerance = INFINITY;
  return seen;
}

/* Points are always where they are now. */
static inline struct point_mass subtree_point(const struct gravity_pass *pass,
                                              const struct subtree *subtree, size_t index) {
  if (subtree->points)
    return subtree->points[index];
  const struct particle *p = &subtree->particles[index];
  struct point_mass point = {
      .mass = p->mass, .softening = softening_of(pass->model, p, pass->model->epoch.scale_factor)};
  predict_position(pass->model, p, since_start(pass->model, p, pass->now), point.position);
  return point;
}
