#include "sph/cell/view.h"

static float join_supports(struct view_node *nodes, uint32_t index) {
  struct view_node *node = &nodes[index];
  for (uint32_t child = index + 1; node->active && child < node->span.skip;
       child = nodes[child].span.skip)
    node->support = max_float(node->support, join_supports(nodes, child));
  return node->support;
}

void view_join_supports(struct view *view) {
  join_supports(view->nodes, 0);
}
