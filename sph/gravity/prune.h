/* The part of a tree that some distant targets may open. It is found from bounds on them, and is
 * never too small, so a walk over it has the bits of one over the whole tree. */
#pragma once

#include "sph/gravity/forest.h"

/* Either one tree node, or any within a branch. */
struct target_bounds {
  struct box centres, active; /* the second holds the active particles */
  float least_reach, reach, mass, tolerance, softening;
};

struct distant_targets {
  const struct gravity_pass *pass;
  const struct target_sizes *sizes; /* accumulated */
  struct ARRAY_OF(struct target_bounds) bounds;
};

/* For the root of a branch, as it is now. */
bool targets_may_open(const struct distant_targets *targets, const struct multipole *root);

/* Starts zeroed. Each extract's links and first points count from its own start. */
struct tree_extracts {
  struct ARRAY_OF(struct multipole) nodes;
  struct ARRAY_OF(struct point_mass) points;
  struct indices bounds; /* scratch */
};

/* Appends the extract of a node of the forest's top. */
bool extracts_add(struct tree_extracts *extracts, const struct forest *forest,
                  const struct multipole *top_node, const struct distant_targets *targets,
                  struct error *error);
void extracts_free(struct tree_extracts *extracts);
