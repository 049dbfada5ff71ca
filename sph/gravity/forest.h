/* As much of the tree as one process has in one pass: the top, its own cells, and extracts of
 * others. */
#pragma once

#include "sph/gravity/multipole.h"
#include "sph/physics/softening.h"

struct point_mass {
  double position[3];
  float mass, softening;
};

struct point_position {
  double at[3];
};

struct point_weight {
  float mass, softening;
};

/* Where the particles of a cell, or of a tree node above the cells, are. Its multipoles are those
 * of the time `all.since`. If that is past, it is idle: it is not measured again, but moved as a
 * whole.
 */
struct extent {
  struct moving_box all;
  uint64_t scattered; /* see range.h */
};

struct subtree {
  const struct multipole *nodes;
  const float *moments;
  const struct particle *particles; /* of a cell */
  const float *points;              /* likewise, as they were measured */
  const struct extent *extents;     /* one for a cell, and one for each node of the top */
  bool is_top, has_one_weight;

  /* Of an extract, which is as it is now. */
  const struct point_position *positions;
  const struct point_weight *weights;
  const struct subtree *links; /* what its links count from, in place of the forest's subtrees */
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

/* Follows a link. */
static inline struct place_in_forest forest_enter(const struct forest *forest,
                                                  const struct subtree *subtree,
                                                  const struct multipole *node) {
  if (node->kind != MULTIPOLE_LINK)
    return (struct place_in_forest){subtree, node};
  const struct subtree *linked =
      &(subtree->links ? subtree->links : forest->subtrees)[node->second];
  return (struct place_in_forest){linked, linked->nodes};
}

static inline struct multipole multipole_at(const struct model *model, const struct multipole *node,
                                            const struct moving_box *motion, tick_t time) {
  struct multipole seen = *node;
  if (motion->since == time)
    return seen;
  const double elapsed = interval_between(model, motion->since, time).drift;
  for (size_t axis = 0; axis < 3; axis++)
    seen.centre[axis] += ((double)motion->slow[axis] + motion->fast[axis]) / 2 * elapsed;
  seen.blur += moving_box_spread_in(motion, elapsed);
  seen.tolerance = INFINITY;
  return seen;
}

/* The node as it is now. */
static inline struct multipole subtree_node(const struct gravity_pass *pass,
                                            const struct subtree *subtree,
                                            const struct multipole *node) {
  if (!subtree->extents)
    return *node;
  const struct extent *extent = &subtree->extents[subtree->is_top ? node - subtree->nodes : 0];
  return multipole_at(pass->model, node, &extent->all, pass->now);
}

static inline const float *subtree_moments(const struct model *model, const struct subtree *subtree,
                                           const struct multipole *node) {
  return subtree->moments + (size_t)(node - subtree->nodes) * moment_count(model->gravity.order);
}

/* Points are always where they are now. */
static inline struct point_mass subtree_point(const struct gravity_pass *pass,
                                              const struct subtree *subtree, size_t index) {
  if (subtree->positions) {
    const double *at = subtree->positions[index].at;
    const struct point_weight weight = subtree->weights[subtree->has_one_weight ? 0 : index];
    return (struct point_mass){{at[0], at[1], at[2]}, weight.mass, weight.softening};
  }
  const struct particle *p = &subtree->particles[index];
  struct point_mass point = {
      .mass = source_mass(pass->model, p),
      .softening = is_adaptive(pass->model, p)
                       ? 0
                       : softening_of(pass->model, p, pass->model->epoch.scale_factor)};
  particle_position_at(pass->model, p, pass->now, point.position);
  return point;
}
