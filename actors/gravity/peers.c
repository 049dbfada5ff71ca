#include "actors/gravity/peers.h"

/* A target is worth splitting within so many of its reaches of a peer. */
static const double NEAR_IN_REACHES = 3;

struct peer_search {
  const struct top *top;
  const struct gravity_pass *pass;
  struct peer *peers;
  size_t unknown; /* the flags of other nodes that are not set yet */
};

/* Whether a pair can tell of a tie between this node and another that is not known yet. */
static bool may_tell(const struct peer_search *self, uint32_t target, uint32_t source) {
  const struct top *top = self->top;
  const struct top_node *a = &top->nodes.items[target], *b = &top->nodes.items[source];
  const bool may_ask =
      a->has_own && (b->is_shared ||
                     (!b->has_own && !self->peers[top->branches.items[b->branch].owner].is_asked));
  const bool may_be_asked =
      b->has_own &&
      (a->is_shared || (!a->has_own && !self->peers[top->branches.items[a->branch].owner].asks));
  return self->unknown > 0 && (may_ask || may_be_asked) && top_is_active(top, self->pass, target);
}

/* The source is a branch. */
static void note_opening(struct peer_search *self, uint32_t target, uint32_t source) {
  const struct top *top = self->top;
  const struct top_node *a = &top->nodes.items[target], *b = &top->nodes.items[source];
  if (!may_tell(self, target, source))
    return;
  for (size_t k = 0; a->is_shared && k < 2; k++)
    note_opening(self, top_child(top, target, k), source);
  if (a->is_shared)
    return;
  self->unknown--;
  if (a->has_own)
    self->peers[top->branches.items[b->branch].owner].is_asked = true;
  else
    self->peers[top->branches.items[a->branch].owner].asks = true;
}

/* A target, or if `is_within` all within a branch, and a source. None is below the branches. */
struct pair {
  uint32_t target, source;
  bool is_within;
};

static void meet(struct peer_search *self, struct pair pair, const struct tree_source *source);

static void split_target(struct peer_search *self, struct pair pair,
                         const struct tree_source *source) {
  if (!self->top->nodes.items[pair.target].is_shared) {
    meet(self, (struct pair){pair.target, pair.source, true}, source);
    return;
  }
  for (size_t k = 0; k < 2; k++)
    meet(self, (struct pair){top_child(self->top, pair.target, k), pair.source, false}, source);
}

static void enter_source(struct peer_search *self, struct pair pair, float parent_reach,
                         bool splits_target) {
  const struct top *top = self->top;
  const struct top_node *node = &top->nodes.items[pair.source];
  if (!may_tell(self, pair.target, pair.source))
    return;
  const struct multipole now =
      node->is_shared ? subtree_node(self->pass, top->subtrees, &top->multipoles.items[pair.source])
                      : top->branches.items[node->branch].root;
  const struct tree_source source = tree_source_of(self->pass, &now, parent_reach);
  if (splits_target)
    split_target(self, pair, &source);
  else
    meet(self, pair, &source);
}

static void meet(struct peer_search *self, struct pair pair, const struct tree_source *source) {
  const struct top *top = self->top;
  if (!may_tell(self, pair.target, pair.source))
    return;
  const struct tree_target *target = &top->targets[pair.target];
  const enum meeting meeting = !pair.is_within ? target_meets(target, source)
                               : target_may_hold_opener(target, source) ? MEETING_OPENS_SOURCE
                                                                        : MEETING_FAR;
  if (meeting == MEETING_SPLITS_TARGET)
    split_target(self, pair, source);
  if (meeting == MEETING_FAR || meeting == MEETING_SPLITS_TARGET)
    return;
  if (!top->nodes.items[pair.source].is_shared) {
    note_opening(self, pair.target, pair.source);
    return;
  }
  for (size_t k = 0; k < 2; k++)
    enter_source(self, (struct pair){pair.target, top_child(top, pair.source, k), pair.is_within},
                 source->reach, meeting == MEETING_TIED);
}

void peers_find(const struct top *top, const struct gravity_pass *pass, uint32_t nodes,
                struct peer *peers) {
  struct peer_search search = {top, pass, peers, 2 * ((size_t)nodes - 1)};
  enter_source(&search, (struct pair){0}, INFINITY, false);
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
