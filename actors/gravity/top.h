/* The tree of gravity above the cells. A *branch* is a largest subtree whose cells all lie on one
 * node. Every node hears the root of every branch, and joins those into the same top. */
#pragma once

#include "actors/node/node.h"
#include "sph/gravity/prune.h"

/* Where a tree node's particles are, and its active ones. */
struct extent {
  struct box all, active;
};

struct top_node {
  struct extent extent;
  uint32_t parent;
  bool is_shared;  /* above the branches */
  uint64_t listed; /* for the last targets that had it among their bounds */
};

struct branch {
  uint32_t index; /* in the top */
  uint32_t owner;
  struct multipole root; /* as all nodes heard it */
};

/* All zero is empty. The top goes down to this node's own cells, and to other nodes' branches. */
struct top {
  struct {
    struct multipole *items; /* in preorder */
    size_t count, capacity;
  } multipoles;
  struct {
    struct top_node *items; /* likewise */
    size_t count, capacity;
  } nodes;
  struct {
    struct branch *items; /* by owner */
    size_t count, capacity;
  } branches;
  size_t *first_branch;       /* of each node, and their end */
  struct target_sizes *sizes; /* of each node's targets */
  struct subtree *subtrees;   /* the top, each own cell, and each branch */
  size_t own_cells;
  uint64_t listings;
};

/* For the present cells and owners. */
bool top_lay_out(struct top *top, const struct node *node, struct error *error);
void top_free(struct top *top);

static inline struct subtree *top_cell(const struct top *top, size_t place) {
  return &top->subtrees[1 + place];
}

static inline struct subtree *top_branch(const struct top *top, size_t branch) {
  return &top->subtrees[1 + top->own_cells + branch];
}

/* Once the own cells' subtrees are filled in. `sizes` is of their targets. Collective. */
bool top_share(struct top *top, struct node *node, const struct gravity_pass *pass,
               struct target_sizes sizes, struct error *error);

/* The bounds of a node's targets: its active branches, and what lies above them. */
bool top_list_targets(struct top *top, uint32_t rank, struct distant_targets *targets,
                      struct error *error);
