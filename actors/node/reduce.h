/* Combines the nodes' values into one. Unlike a gather, it costs each node only a logarithm of
 * their number. Collective, within the group. */
#pragma once

#include "actors/node/node.h"

/* Consecutive nodes, of which this one is one. */
struct node_group {
  uint32_t first, count;
};

static inline struct node_group all_nodes(const struct node *node) {
  return (struct node_group){0, node->size};
}

/* Adds `other` to `value`. The grouping depends on the nodes, so it must be exact. */
typedef void merge_function(void *value, const void *other, size_t size);

/* Leaves every node of the group with the same `value`. */
bool node_reduce(struct node *node, struct node_group group, void *value, size_t size,
                 merge_function *merge, struct error *error);

/* For arrays of uint64_t. */
merge_function merge_maxima;
merge_function merge_sums;

/* Both over all nodes. The second sets the flag if any node has. */
bool node_sum(struct node *node, void *integers, size_t size, struct error *error);
bool node_any(struct node *node, bool *flag, struct error *error);
/* The exact sums of the columns of all nodes' rows, whose bits do not depend on the nodes. */
bool node_sum_rows(struct node *node, const double *rows, size_t count, size_t width, double *sums,
                   struct error *error);

/* Replaces each of the values with the sum of the earlier nodes' values. */
bool node_sum_earlier(struct node *node, uint64_t *values, size_t count, struct error *error);
