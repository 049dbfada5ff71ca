#include "actors/gravity/top.h"

#include <stdlib.h>
#include <string.h>

#define NO_PARENT UINT32_MAX

struct layout {
  struct top *top;
  const struct node *node;
  uint32_t *changes; /* of owner, up to each cell */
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
  if (is_link && owner == self->node->rank) {
    if (!ARRAY_APPEND(&top->leaves, index, self->error))
      return false;
    multipole.second = (uint32_t)top->leaves.count;
  }
  if (!ARRAY_APPEND(&top->multipoles, multipole, self->error) ||
      !ARRAY_APPEND(&top->nodes, ((struct top_node){.parent = parent, .is_shared = is_shared}),
                    self->error) ||
      (is_branch && !ARRAY_APPEND(&top->branches, ((struct branch){.index = index, .owner = owner}),
                                  self->error)))
    return false;
  top->nodes.items[index].has_own = owner == self->node->rank;
  if (is_link)
    return true;
  const uint32_t lower = self->node->directory.lower_cells[cut];
  if (!grow(self, index, cut + 1, first, lower))
    return false;
  const uint32_t second = (uint32_t)top->nodes.count;
  top->multipoles.items[index].second = second - index;
  if (!grow(self, index, cut + lower, first + lower, count - lower))
    return false;
  struct top_node *nodes = top->nodes.items;
  nodes[index].has_own = nodes[index + 1].has_own || nodes[second].has_own;
  return true;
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
  struct layout layout = {top, node, allocate(cells, sizeof(uint32_t), error), error};
  for (uint32_t id = 1; layout.changes && id < cells; id++)
    layout.changes[id] =
        layout.changes[id - 1] + (node->slots[id].owner != node->slots[id - 1].owner);
  const bool grown = layout.changes && grow(&layout, NO_PARENT, 0, 0, cells);
  free(layout.changes);
  top->moments =
      allocate(top->nodes.count * moment_count(node->model.gravity.order) + MOMENTS_OVERREAD,
               sizeof(float), error);
  top->extents = allocate(top->nodes.count, sizeof *top->extents, error);
  top->first_branch = allocate(node->size + 1, sizeof *top->first_branch, error);
  top->subtrees =
      allocate(1 + top->leaves.count + top->branches.count, sizeof *top->subtrees, error);
  top->cells = allocate(top->leaves.count, sizeof *top->cells, error);
  top->roots = allocate(top->branches.count, sizeof *top->roots, error);
  if (!grown || !top->moments || !top->extents || !top->first_branch || !top->subtrees ||
      !top->cells || !top->roots)
    return false;

  top->subtrees[0] = (struct subtree){top->multipoles.items, top->moments, .extents = top->extents,
                                      .is_top = true};
  qsort(top->branches.items, top->branches.count, sizeof *top->branches.items, by_owner);
  for (size_t k = 0; k < top->branches.count; k++) {
    const struct branch *branch = &top->branches.items[k];
    top->first_branch[branch->owner + 1]++;
    top->nodes.items[branch->index].branch = (uint32_t)k;
    if (branch->owner != node->rank)
      top->multipoles.items[branch->index].second = (uint32_t)(top_branch(top, k) - top->subtrees);
  }
  for (uint32_t rank = 0; rank < node->size; rank++)
    top->first_branch[rank + 1] += top->first_branch[rank];
  if (node->size == 1)
    return true;
  top->targets = allocate(top->nodes.count, sizeof *top->targets, error);
  top->cell_targets = allocate(top->leaves.count, sizeof *top->cell_targets, error);
  return top->targets && top->cell_targets;
}

void top_free(struct top *top) {
  for (size_t place = 0; top->cells && place < top->leaves.count; place++)
    free(top->cells[place].items);
  for (size_t place = 0; top->cell_targets && place < top->leaves.count; place++)
    free(top->cell_targets[place].items);
  free(top->cells);
  free(top->cell_targets);
  free(top->targets);
  free(top->leaves.items);
  free(top->multipoles.items);
  free(top->nodes.items);
  free(top->moments);
  free(top->extents);
  free(top->branches.items);
  free(top->first_branch);
  free(top->roots);
  free(top->subtrees);
  memset(top, 0, sizeof *top);
}

bool top_outdate(struct top *top, uint32_t place) {
  struct top_node *nodes = top->nodes.items;
  uint32_t index = top->leaves.items[place];
  const bool is_new = !nodes[index].is_outdated;
  for (; index != NO_PARENT && !nodes[index].is_shared && !nodes[index].is_outdated;
       index = nodes[index].parent)
    nodes[index].is_outdated = true;
  return is_new;
}

bool top_measure_cell(struct top *top, uint32_t place, const struct cell *cell,
                      const struct gravity_pass *pass, tick_t time, bool is_due,
                      struct error *error) {
  struct cell_multipoles *own = &top->cells[place];
  const bool measured = multipoles_measure(own, cell, pass, time, is_due, error);
  top->subtrees[1 + place] = (struct subtree){own->items,
                                              own->moments,
                                              cell->particles.items,
                                              own->points,
                                              &top->extents[top->leaves.items[place]],
                                              .has_one_weight = own->has_one_weight};
  return measured &&
         (!top->cell_targets || targets_measure(&top->cell_targets[place], own->items, error));
}

static float *moments_of(const struct top *top, const struct gravity_pass *pass, size_t index) {
  return top->moments + index * moment_count(pass->model->gravity.order);
}

static void copy_moments(const struct gravity_pass *pass, float *to, const float *from) {
  memcpy(to, from, moment_count(pass->model->gravity.order) * sizeof *to);
}

/* Keeps the link's own place in the tree. */
static void copy_into_link(struct top *top, const struct gravity_pass *pass, size_t index,
                           struct multipole root, const float *moments) {
  struct multipole *link = &top->multipoles.items[index];
  copy_moments(pass, moments_of(top, pass, index), moments);
  root.kind = link->kind;
  root.second = link->second;
  root.first = link->first;
  root.count = link->count;
  *link = root;
}

static void join_targets(struct top *top, const struct gravity_pass *pass, size_t index) {
  struct tree_target *whole = &top->targets[index];
  *whole = tree_target_of(&top->multipoles.items[index]);
  for (size_t k = 0; k < 2; k++) {
    const size_t child = top_child(top, index, k);
    if (top_is_active(top, pass, child))
      target_include(whole, &top->targets[child]);
  }
}

static void join_children(struct top *top, const struct gravity_pass *pass, size_t index) {
  const struct model *model = pass->model;
  struct multipole *parent = &top->multipoles.items[index];
  struct extent *whole = &top->extents[index];
  const size_t children[2] = {1, parent->second};
  const tick_t first = whole[children[0]].all.since, second = whole[children[1]].all.since;
  *whole = (struct extent){moving_box_empty(first > second ? first : second), 0};
  struct multipole seen[2];
  struct multipole_part parts[2];
  for (size_t k = 0; k < 2; k++) {
    const struct extent *part = &whole[children[k]];
    moving_box_join(model, &whole->all, &part->all);
    whole->scattered += part->scattered;
    seen[k] = multipole_at(model, &parent[children[k]], &part->all, whole->all.since);
    parts[k] = (struct multipole_part){&seen[k], moments_of(top, pass, index + children[k])};
  }
  multipole_join(model->gravity.order, parent, moments_of(top, pass, index), parts,
                 &whole->all.box);
  if (top->targets)
    join_targets(top, pass, index);
}

struct joining {
  struct top *top;
  const struct node *node;
  const struct gravity_pass *pass;
};

static void take_cell(const struct joining *self, size_t index, size_t place) {
  const struct gravity_pass *pass = self->pass;
  const struct cell_multipoles *cell = &self->top->cells[place];
  const struct summary *summary = &self->node->directory.own.items[place].summary;
  struct extent *extent = &self->top->extents[index];
  copy_into_link(self->top, pass, index, cell->items[0], cell->moments);
  *extent = (struct extent){summary->bounds, cell->scattered};
  extent->all.box = moving_box_at(pass->model, &summary->bounds, cell->time);
  extent->all.since = cell->time;
  if (self->top->targets && self->top->cell_targets[place].count > 0)
    self->top->targets[index] = self->top->cell_targets[place].items[0];
}

static void renew(const struct joining *self, size_t index) {
  struct top *top = self->top;
  const struct multipole *multipole = &top->multipoles.items[index];
  if (!top->nodes.items[index].is_outdated)
    return;
  top->nodes.items[index].is_outdated = false;
  if (multipole->kind == MULTIPOLE_LINK) {
    take_cell(self, index, multipole->second - 1);
    return;
  }
  renew(self, index + 1);
  renew(self, index + multipole->second);
  join_children(top, self->pass, index);
}

void top_join_branches(struct top *top, const struct node *node, const struct gravity_pass *pass) {
  const struct joining joining = {top, node, pass};
  for (size_t k = top->first_branch[node->rank]; k < top->first_branch[node->rank + 1]; k++) {
    const uint32_t index = top->branches.items[k].index;
    renew(&joining, index);
    struct multipole multipole = top->multipoles.items[index];
    if (multipole.kind == MULTIPOLE_LINK)
      multipole.kind = top->subtrees[multipole.second].nodes->kind;
    multipole.second = multipole.count = 0;
    top->roots[k] = (struct branch_root){multipole, .extent = top->extents[index]};
    copy_moments(pass, top->roots[k].moments, moments_of(top, pass, index));
    if (top->targets)
      top->roots[k].target = top->targets[index];
  }
}

static void join_shared(struct top *top, const struct gravity_pass *pass, size_t index) {
  if (!top->nodes.items[index].is_shared)
    return;
  join_shared(top, pass, index + 1);
  join_shared(top, pass, index + top->multipoles.items[index].second);
  join_children(top, pass, index);
}

void top_join_roots(struct top *top, const struct gravity_pass *pass) {
  for (size_t k = 0; k < top->branches.count; k++) {
    const struct branch_root *root = &top->roots[k];
    struct branch *branch = &top->branches.items[k];
    copy_into_link(top, pass, branch->index, root->multipole, root->moments);
    top->extents[branch->index] = root->extent;
    if (top->targets)
      top->targets[branch->index] = root->target;
    branch->root = multipole_at(pass->model, &root->multipole, &root->extent.all, pass->now);
    *top_branch(top, k) = (struct subtree){&branch->root, .moments = root->moments};
  }
  join_shared(top, pass, 0);
}
