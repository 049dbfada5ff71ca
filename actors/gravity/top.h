/* The tree of gravity above the cells. A *branch* is a largest subtree whose cells all lie on one
 * node. Every node hears the root of every branch, and joins those into the same top.
 *
 * A tree node is joined again only when a cell under it has changed, as of the latest time of those
 * cells. So it depends on the cells alone, and a step costs in proportion to those that change. */
#pragma once

#include "actors/node/node.h"
#include "sph/gravity/forest.h"
#include "sph/gravity/targets.h"

struct top_node {
  uint32_t parent;
  uint32_t branch; /* its place among those, if it is one */
  bool is_shared;  /* above the branches */
  bool has_own;    /* cells of this node lie under it */
  bool is_outdated;
};

struct branch {
  uint32_t index; /* in the top */
  uint32_t owner;
  struct multipole root; /* as it is now */
};

/* What a node tells all others. */
struct branch_root {
  struct multipole multipole;
  float moments[MOST_MOMENTS];
  struct extent extent;
  struct tree_target target;
};

/* All zero is empty. The top goes down to this node's own cells, and to other nodes' branches. */
struct top {
  struct ARRAY_OF(struct multipole) multipoles; /* in preorder */
  struct ARRAY_OF(struct top_node) nodes;       /* likewise */
  float *moments;                               /* likewise */
  struct extent *extents;                       /* likewise */
  struct tree_target *targets;                  /* likewise; NULL on a single node */
  struct ARRAY_OF(struct branch) branches;      /* by owner */
  size_t *first_branch;                         /* of each node, and their end */
  struct branch_root *roots;                    /* of each branch */
  struct subtree *subtrees;                     /* the top, each own cell, and each branch */

  struct indices leaves;            /* the index of each own cell, by place */
  struct cell_multipoles *cells;    /* likewise */
  struct target_tree *cell_targets; /* likewise; NULL on a single node */
};

/* For the present cells and owners. */
bool top_lay_out(struct top *top, const struct node *node, struct error *error);
void top_free(struct top *top);

static inline struct subtree *top_branch(const struct top *top, size_t branch) {
  return &top->subtrees[1 + top->leaves.count + branch];
}

static inline uint32_t top_child(const struct top *top, size_t index, size_t which) {
  return (uint32_t)index + (which == 0 ? 1 : top->multipoles.items[index].second);
}

/* Only then does its target hold. */
static inline bool top_is_active(const struct top *top, const struct gravity_pass *pass,
                                 size_t index) {
  return top->extents[index].all.since == pass->now &&
         multipole_is_active(&top->multipoles.items[index]);
}

/* Marks the way to an own cell as outdated. False if it was already. */
bool top_outdate(struct top *top, uint32_t place);

/* See multipoles_measure(). */
bool top_measure_cell(struct top *top, uint32_t place, const struct cell *cell,
                      const struct gravity_pass *pass, tick_t time, bool is_due,
                      struct error *error);

/* Once the own cells are measured. Fills in this node's roots. */
void top_join_branches(struct top *top, const struct node *node, const struct gravity_pass *pass);
/* Once all nodes' roots are filled in. */
void top_join_roots(struct top *top, const struct gravity_pass *pass);
