/* The tree of gravity above the cells. A *branch* is a largest subtree whose cells all lie on one
 * node. Every node hears the root of every branch, and joins those into the same top.
 *
 * A tree node is joined again only when a cell under it has changed, as of the latest time of those
 * cells. So it depends on the cells alone, and a step costs in proportion to those that change. */
#pragma once

#include "actors/node/node.h"
#include "sph/gravity/prune.h"

struct top_node {
  uint32_t parent;
  bool is_shared; /* above the branches */
  bool is_outdated;
};

struct branch {
  uint32_t index; /* in the top */
  uint32_t owner;
  struct multipole root; /* as it is now */
  bool is_opened;        /* by this node's targets, if it is another's */
};

/* What a node tells all others. */
struct roots {
  _Alignas(8) struct target_sizes sizes;
  struct branch_root {
    struct multipole multipole;
    struct extent extent;
  } branches[];
};

/* All zero is empty. The top goes down to this node's own cells, and to other nodes' branches. */
struct top {
  struct ARRAY_OF(struct multipole) multipoles; /* in preorder */
  struct ARRAY_OF(struct top_node) nodes;       /* likewise */
  struct extent *extents;                       /* likewise */
  struct ARRAY_OF(struct branch) branches;      /* by owner */
  size_t *first_branch;                         /* of each node, and their end */
  uint8_t *roots;                               /* each node's, one after another */
  struct subtree *subtrees;                     /* the top, each own cell, and each branch */

  struct indices leaves;         /* the index of each own cell, by place */
  struct cell_multipoles *cells; /* likewise */
};

/* For the present cells and owners. */
bool top_lay_out(struct top *top, const struct node *node, struct error *error);
void top_free(struct top *top);

static inline struct subtree *top_branch(const struct top *top, size_t branch) {
  return &top->subtrees[1 + top->leaves.count + branch];
}

/* Where a node's struct roots begins among all, or the last one's ends. */
static inline size_t top_roots_start(const struct top *top, uint32_t rank) {
  return rank * sizeof(struct roots) + top->first_branch[rank] * sizeof(struct branch_root);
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
void top_join_roots(struct top *top, const struct node *node, const struct gravity_pass *pass);

bool top_has_targets(const struct top *top, uint32_t rank);
/* The bounds of a node's targets: its active branches, and what lies above them. */
bool top_list_targets(const struct top *top, uint32_t rank, struct distant_targets *targets,
                      struct error *error);
