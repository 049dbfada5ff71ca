/* The active part of a tree, coarsely, from which another node can tell what its walks may open. */
#pragma once

#include "sph/gravity/multipole.h"

/* An active tree node, and bounds on it and the active ones under it. Nodes send these as they are.
 */
struct tree_target {
  double centre[3];
  double density; /* the most mass of any parent, over the cube of its reach */
  float reach, size, mass, tolerance, softening;
  float low[3], high[3];  /* hold their centres, measured from this one's */
  float widest, heaviest; /* of the bunches */
  uint32_t is_bunch : 1;
  uint32_t span : 31; /* of its subtree in a tree of targets; 1 if only the bounds tell of that */
};

/* In preorder. A parent's idle child is left out. */
struct target_tree ARRAY_OF(struct tree_target);

/* With bounds on itself alone. */
struct tree_target tree_target_of(const struct multipole *node);
void target_include(struct tree_target *whole, const struct tree_target *part);

/* Fills the tree for a cell's multipoles. It is left empty if they are idle. */
bool targets_measure(struct target_tree *tree, const struct multipole *root, struct error *error);

/* Whether its centre is within `distance` of an image of the box. */
bool target_is_near(const struct model *model, const struct tree_target *target,
                    const struct box *box, double distance);

/* A source, as it is now. */
struct tree_source {
  const struct gravity_pass *pass;
  const struct multipole *node;
  float reach, size;
  float split;        /* as which it competes to be split */
  float widest_bunch; /* that would open it as a whole */
};

struct tree_source tree_source_of(const struct gravity_pass *pass, const struct multipole *node,
                                  float parent_reach);

/* What a walk may do with a pair. It never does more. */
enum meeting {
  MEETING_FAR,
  MEETING_OPENS_SOURCE,
  MEETING_SPLITS_TARGET,
  MEETING_TIED /* either, so the children of both meet */
};

enum meeting target_meets(const struct tree_target *target, const struct tree_source *source);
/* Whether any tree node or point within the target's bounds may open the source. */
bool target_may_hold_opener(const struct tree_target *target, const struct tree_source *source);
