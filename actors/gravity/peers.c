#include "actors/gravity/peers.h"

/* A target is worth splitting within so many of its reaches of a peer. */
static const double NEAR_IN_REACHES = 3;

struct peer_search {
  struct top *top;
  const struct gravity_pass *pass;
  uint32_t rank;
  bool *askers;
};

static void note_opening(const struct peer_search *self, uint32_t target, struct branch *source) {
  const struct top_node *node = &self->top->nodes.items[target];
  const bool is_own = source->owner == self->rank;
  if (!top_is_active(self->top, self->pass, target) || (!is_own && !node->has_own))
    return;
  for (size_t k = 0; node->is_shared && k < 2; k++)
    note_opening(self, top_child(self->top, target, k), source);
  if (node->is_shared)
    return;
  if (!is_own)
    source->is_opened = true;
  else if (!node->has_own)
    self->askers[self->top->branches.items[node->branch].owner] = true;
}

/* A target, or if `is_within` all within a branch, and a source. None is below the branches. */
struct pair {
  uint32_t target, source;
  bool is_within;
  float parent_reach; /* of the source */
};

static void meet(const struct peer_search *self, struct pair pair);

static void split_target(const struct peer_search *self, struct pair pair) {
  if (!self->top->nodes.items[pair.target].is_shared) {
    pair.is_within = true;
    meet(self, pair);
    return;
  }
  for (size_t k = 0; k < 2; k++)
    meet(self, (struct pair){top_child(self->top, pair.target, k), pair.source, false,
                             pair.parent_reach});
}

static void meet(const struct peer_search *self, struct pair pair) {
  struct top *top = self->top;
  const struct top_node *of_source = &top->nodes.items[pair.source];
  if (!top_is_active(top, self->pass, pair.target) ||
      !(top->nodes.items[pair.target].has_own || of_source->has_own))
    return;
  struct branch *branch = of_source->is_shared ? NULL : &top->branches.items[of_source->branch];
  const struct multipole node =
      branch ? branch->root
             : subtree_node(self->pass, top->subtrees, &top->multipoles.items[pair.source]);
  const struct tree_source source = tree_source_of(self->pass, &node, pair.parent_reach);
  const struct tree_target *target = &top->targets[pair.target];
  const enum meeting meeting = !pair.is_within ? target_meets(target, &source)
                               : target_may_hold_opener(target, &source) ? MEETING_OPENS_SOURCE
                                                                         : MEETING_FAR;
  if (meeting == MEETING_SPLITS_TARGET)
    split_target(self, pair);
  if (meeting == MEETING_FAR || meeting == MEETING_SPLITS_TARGET)
    return;
  if (branch)
    note_opening(self, pair.target, branch);
  for (size_t k = 0; !branch && k < 2; k++)
    (meeting == MEETING_TIED ? split_target : meet)(
        self,
        (struct pair){pair.target, top_child(top, pair.source, k), pair.is_within, source.reach});
}

void peers_find(struct top *top, const struct gravity_pass *pass, uint32_t rank, bool *askers) {
  for (size_t k = 0; k < top->branches.count; k++)
    top->branches.items[k].is_opened = false;
  if (top->nodes.items->is_shared)
    meet(&(struct peer_search){top, pass, rank, askers}, (struct pair){.parent_reach = INFINITY});
}

struct listing_of_targets {
  const struct top *top;
  const struct gravity_pass *pass;
  size_t end; /* of the peer's branches */
  struct target_tree *tree;
  struct error *error;
};

/* The first of the peer's branches from `k` on that the target is near, or their end. */
static size_t first_near(const struct listing_of_targets *self, const struct tree_target *target,
                         size_t k) {
  for (; k < self->end; k++) {
    const struct branch *branch = &self->top->branches.items[k];
    if (!branch->is_opened)
      continue;
    const struct box *box = &self->top->extents[branch->index].all.box;
    if (target_is_near(self->pass->model, target, box, NEAR_IN_REACHES * target->reach))
      break;
  }
  return k;
}

static void close_span(struct target_tree *tree, size_t index) {
  tree->items[index].span = (tree->count - index) & INT32_MAX;
}

static bool list_in_cell(const struct listing_of_targets *self, const struct tree_target *target,
                         size_t near) {
  const size_t index = self->tree->count;
  bool listed = ARRAY_APPEND(self->tree, *target, self->error);
  near = target->span > 1 ? first_near(self, target, near) : self->end;
  for (const struct tree_target *child = target + 1;
       listed && near < self->end && child < target + target->span; child += child->span)
    listed = list_in_cell(self, child, near);
  if (listed)
    close_span(self->tree, index);
  return listed;
}

static bool list_in_top(const struct listing_of_targets *self, uint32_t node, size_t near) {
  const struct top *top = self->top;
  const struct multipole *multipole = &top->multipoles.items[node];
  if (!top->nodes.items[node].has_own || !top_is_active(top, self->pass, node))
    return true;
  if (multipole->kind == MULTIPOLE_LINK)
    return list_in_cell(self, top->cell_targets[multipole->second - 1].items, near);
  const bool is_shared = top->nodes.items[node].is_shared;
  const size_t index = self->tree->count;
  bool listed = ARRAY_APPEND(self->tree, top->targets[node], self->error);
  near = is_shared ? near : first_near(self, &top->targets[node], near);
  for (size_t k = 0; listed && near < self->end && k < 2; k++)
    listed = list_in_top(self, top_child(top, node, k), near);
  if (listed)
    close_span(self->tree, index);
  /* Its active particles are all other nodes'. */
  if (is_shared && self->tree->count == index + 1)
    self->tree->count = index;
  return listed;
}

bool peers_list_targets(const struct top *top, const struct gravity_pass *pass, uint32_t peer,
                        struct target_tree *tree, struct error *error) {
  const struct listing_of_targets listing = {top, pass, top->first_branch[peer + 1], tree, error};
  return list_in_top(&listing, 0, top->first_branch[peer]);
}
