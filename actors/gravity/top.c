#include "actors/gravity/top.h"

#include <stdlib.h>
#include <string.h>

#define NO_PARENT UINT32_MAX

struct layout {
  struct top *top;
  const struct node *node;
  uint32_t *changes; /* of owner, up to each cell */
  uint32_t next_place;
  struct error *error;
};

/* Of cells `first` to `first + count`, which cut number `cut` divides. */
static bool grow(struct layout *self, uint32_t parent, uint32_t cut, uint32_t first,
                 uint32_t count) {
  struct top *top = self->top;
  const uint32_t index = (uint32_t)top->nodes.count, owner = self->node->slots[first].owner;
  const bool is_shared = self->changes[first] != self->changes[first + count - 1];
  const bool is_branch = !is_shared && (parent == NO_PARENT || top->nodes.items[parent].is_shared);
  const bool is_link = !is_shared && (count == 1 || owner != self->node->rank);
  struct multipole multipole = {
      .kind = is_link ? MULTIPOLE_LINK : MULTIPOLE_PARENT, .first = first, .count = count};
  if (is_link && owner == self->node->rank)
    multipole.second = 1 + self->next_place++;
  if (!ARRAY_APPEND(&top->multipoles, multipole, self->error) ||
      !ARRAY_APPEND(&top->nodes, ((struct top_node){.parent = parent, .is_shared = is_shared}),
                    self->error) ||
      (is_branch && !ARRAY_APPEND(&top->branches, ((struct branch){.index = index, .owner = owner}),
                                  self->error)))
    return false;
  if (is_link)
    return true;
  const uint32_t lower = self->node->directory.lower_cells[cut];
  if (!grow(self, index, cut + 1, first, lower))
    return false;
  top->multipoles.items[index].second = (uint32_t)top->nodes.count - index;
  return grow(self, index, cut + lower, first + lower, count - lower);
}

static int by_owner(const void *left, const void *right) {
  const struct branch *a = left, *b = right;
  if (a->owner != b->owner)
    return a->owner < b->owner ? -1 : 1;
  return (a->index > b->index) - (a->index < b->index);
}

bool top_lay_out(struct top *top, const struct node *node, struct error *error) {
  top_free(top);
  const uint32_t cells = node->directory.count;
  struct layout layout = {top, node, allocate(cells, sizeof(uint32_t), error), 0, error};
  for (uint32_t id = 1; layout.changes && id < cells; id++)
    layout.changes[id] =
        layout.changes[id - 1] + (node->slots[id].owner != node->slots[id - 1].owner);
  const bool grown = layout.changes && grow(&layout, NO_PARENT, 0, 0, cells);
  free(layout.changes);
  top->own_cells = node->directory.own.count;
  top->first_branch = allocate(node->size + 1, sizeof *top->first_branch, error);
  top->sizes = allocate(node->size, sizeof *top->sizes, error);
  top->subtrees = allocate(1 + top->own_cells + top->branches.count, sizeof *top->subtrees, error);
  if (!grown || !top->first_branch || !top->sizes || !top->subtrees)
    return false;

  top->subtrees[0].nodes = top->multipoles.items;
  qsort(top->branches.items, top->branches.count, sizeof *top->branches.items, by_owner);
  for (size_t k = 0; k < top->branches.count; k++) {
    const struct branch *branch = &top->branches.items[k];
    top->first_branch[branch->owner + 1]++;
    if (branch->owner != node->rank)
      top->multipoles.items[branch->index].second = (uint32_t)(top_branch(top, k) - top->subtrees);
  }
  for (uint32_t rank = 0; rank < node->size; rank++)
    top->first_branch[rank + 1] += top->first_branch[rank];
  return true;
}

void top_free(struct top *top) {
  free(top->multipoles.items);
  free(top->nodes.items);
  free(top->branches.items);
  free(top->first_branch);
  free(top->sizes);
  free(top->subtrees);
  memset(top, 0, sizeof *top);
}

/* Keeps the link's own place in the tree. */
static void copy_into_link(struct multipole *link, struct multipole root) {
  root.kind = link->kind;
  root.second = link->second;
  root.first = link->first;
  root.count = link->count;
  *link = root;
}

static void join_children(struct top *top, size_t index) {
  struct multipole *parent = &top->multipoles.items[index];
  struct extent *extent = &top->nodes.items[index].extent;
  const struct extent *second = &top->nodes.items[index + parent->second].extent;
  *extent = top->nodes.items[index + 1].extent;
  box_join(&extent->all, second->all.low, second->all.high);
  box_join(&extent->active, second->active.low, second->active.high);
  multipole_join(parent, parent + 1, parent + parent->second, &extent->all);
}

static void join_own(struct top *top, const struct node *node, const struct gravity_pass *pass,
                     struct target_sizes *sizes) {
  for (size_t index = top->nodes.count; index-- > 0;) {
    struct multipole *multipole = &top->multipoles.items[index];
    if (multipole->kind == MULTIPOLE_LINK && multipole->second <= top->own_cells) {
      const struct subtree *cell = &top->subtrees[multipole->second];
      const struct summary *summary = &node->directory.own.items[multipole->second - 1].summary;
      copy_into_link(multipole, subtree_node(cell, cell->nodes));
      const struct box all = moving_box_at(pass->model, &summary->bounds, pass->now);
      const struct box due = pass->everyone ? all : summary->due;
      top->nodes.items[index].extent = (struct extent){all, cell->is_idle ? box_empty() : due};
    } else if (multipole->kind == MULTIPOLE_PARENT && !top->nodes.items[index].is_shared) {
      join_children(top, index);
      target_sizes_add(sizes, multipole);
    }
  }
}

/* A node sends the sizes of its targets, and then one of these for each branch. */
struct branch_news {
  struct multipole root;
  struct extent extent;
};

struct news {
  _Alignas(8) struct target_sizes sizes;
  struct branch_news branches[];
};

static size_t news_size(const struct top *top, uint32_t rank) {
  return sizeof(struct news) +
         (top->first_branch[rank + 1] - top->first_branch[rank]) * sizeof(struct branch_news);
}

static struct branch_news describe_branch(const struct top *top, const struct branch *branch) {
  const struct multipole *root = &top->multipoles.items[branch->index];
  struct branch_news news = {*root, top->nodes.items[branch->index].extent};
  news.root.kind =
      root->kind == MULTIPOLE_LINK ? top->subtrees[root->second].nodes->kind : MULTIPOLE_PARENT;
  news.root.second = news.root.count = 0;
  return news;
}

static void file_news(struct top *top, const struct node *node, const uint8_t *bytes) {
  for (uint32_t rank = 0; rank < node->size; bytes += news_size(top, rank++)) {
    const struct news *news = (const struct news *)bytes;
    top->sizes[rank] = news->sizes;
    for (size_t k = top->first_branch[rank], n = 0; k < top->first_branch[rank + 1]; k++, n++) {
      struct branch *branch = &top->branches.items[k];
      branch->root = news->branches[n].root;
      *top_branch(top, k) = (struct subtree){.nodes = &branch->root};
      copy_into_link(&top->multipoles.items[branch->index], branch->root);
      top->nodes.items[branch->index].extent = news->branches[n].extent;
    }
  }
}

bool top_share(struct top *top, struct node *node, const struct gravity_pass *pass,
               struct target_sizes sizes, struct error *error) {
  join_own(top, node, pass, &sizes);
  if (node->size == 1)
    return true;
  struct news *own = allocate(1, news_size(top, node->rank), error);
  if (!own)
    return false;
  target_sizes_accumulate(&sizes);
  own->sizes = sizes;
  for (size_t k = top->first_branch[node->rank], n = 0; k < top->first_branch[node->rank + 1]; k++)
    own->branches[n++] = describe_branch(top, &top->branches.items[k]);
  const size_t whole = node->size * sizeof *own + top->branches.count * sizeof *own->branches;
  struct packet *all = node_gather_about(node, whole, own, news_size(top, node->rank), NULL, error);
  free(own);
  const bool heard = all && (all->size == whole ||
                             fail(error, "the nodes disagree about the branches of the tree"));
  if (heard)
    file_news(top, node, all->bytes);
  free(all);
  for (size_t index = top->nodes.count; heard && index-- > 0;)
    if (top->nodes.items[index].is_shared)
      join_children(top, index);
  return heard;
}

static struct target_bounds bounds_of(const struct top *top, uint32_t index) {
  const struct multipole *multipole = &top->multipoles.items[index];
  const struct top_node *node = &top->nodes.items[index];
  struct target_bounds bounds = {
      node->extent.all,     node->extent.active, 0, multipole_reach(multipole), multipole->mass,
      multipole->tolerance, multipole->softening};
  if (node->is_shared) {
    bounds.centres = box_empty();
    box_add(&bounds.centres, multipole->centre);
    bounds.least_reach = bounds.reach;
  }
  return bounds;
}

bool top_list_targets(struct top *top, uint32_t rank, struct distant_targets *targets,
                      struct error *error) {
  targets->sizes = &top->sizes[rank];
  targets->bounds.count = 0;
  top->listings++;
  for (size_t k = top->first_branch[rank]; k < top->first_branch[rank + 1]; k++) {
    uint32_t index = multipole_is_active(&top->branches.items[k].root)
                         ? top->branches.items[k].index
                         : NO_PARENT;
    for (; index != NO_PARENT && top->nodes.items[index].listed != top->listings;
         index = top->nodes.items[index].parent) {
      top->nodes.items[index].listed = top->listings;
      if (!ARRAY_APPEND(&targets->bounds, bounds_of(top, index), error))
        return false;
    }
  }
  return true;
}
