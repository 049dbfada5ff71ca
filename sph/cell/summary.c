/* What a cell tells others about itself. */
#include "sph/cell/cell.h"
#include "sph/physics/gravity_step.h"

uint32_t cell_next_due_leaf(const struct cell *cell, uint32_t index) {
  while (index < cell->node_count) {
    const struct tree_node *node = &cell->nodes[index];
    const bool due = node->next == cell->nodes[0].next;
    if (due && span_is_leaf(node->span, index))
      break;
    index = due ? index + 1 : node->span.skip;
  }
  return index;
}

size_t cell_next_chunk(const struct cell *cell, bool takes_all, uint32_t *next,
                       uint32_t indices[CHUNK_PARTICLES]) {
  uint32_t count = 0;
  if (takes_all) {
    const uint32_t first = *next;
    count = (uint32_t)min_whole(CHUNK_PARTICLES, cell->particles.count - first);
    for (uint32_t k = 0; k < count; k++)
      indices[k] = first + k;
    *next += count;
    return count;
  }
  while (count + LEAF_PARTICLES <= CHUNK_PARTICLES &&
         (*next = cell_next_due_leaf(cell, *next)) < cell->node_count) {
    const struct tree_node *leaf = &cell->nodes[(*next)++];
    const uint32_t first = leaf->span.first;
    for (uint64_t rest = leaf->due; rest; rest &= rest - 1)
      indices[count++] = first + lowest_bit(rest);
  }
  return count;
}

static void add_bounds(struct summary *summary, const struct model *model,
                       const struct tree_node *leaf) {
  const struct box box = moving_box_at(model, &leaf->bounds, leaf->next);
  box_join(&summary->due, box.low, box.high);
  summary->due_reach = max_float(summary->due_reach, leaf->reach);
}

static void add_particles(struct summary *summary, const struct model *model,
                          const struct particle *particles, const struct tree_node *leaf) {
  for (uint64_t rest = leaf->due; rest; rest &= rest - 1) {
    const struct particle *p = &particles[leaf->span.first + lowest_bit(rest)];
    const struct interval step = since_start(model, p, leaf->next);
    double position[3];
    predict_position(model, p, step, position);
    box_add(&summary->due, position);
    summary->due_reach = max_float(summary->due_reach, particle_reach(model, p, step));
  }
}

static bool needs_gravity(const struct particle *particles, const struct tree_node *leaf) {
  for (uint64_t rest = leaf->due; rest; rest &= rest - 1)
    if (gravity_is_due(&particles[leaf->span.first + lowest_bit(rest)], leaf->next))
      return true;
  return false;
}

struct summary cell_summary(const struct cell *cell, const struct model *model) {
  const struct tree_node *nodes = cell->nodes;
  struct summary summary = {
      .bounds = nodes[0].bounds,
      .next = nodes[0].next,
      .due = box_empty(),
      .reach = nodes[0].reach,
      .count = (uint32_t)cell->particles.count,
  };
  for (uint32_t k = cell_next_due_leaf(cell, 0); k < cell->node_count;
       k = cell_next_due_leaf(cell, k + 1))
    summary.due_count += count_bits(nodes[k].due);

  /* Around a few due particles, their leaves' bounds would have twice as much gas drifted. */
  const bool few = summary.due_count < summary.count / 8;
  for (uint32_t k = cell_next_due_leaf(cell, 0); k < cell->node_count;
       k = cell_next_due_leaf(cell, k + 1)) {
    if (model->gravity.self && !summary.needs_gravity)
      summary.needs_gravity = needs_gravity(cell->particles.items, &nodes[k]);
    if (few)
      add_particles(&summary, model, cell->particles.items, &nodes[k]);
    else
      add_bounds(&summary, model, &nodes[k]);
  }
  return summary;
}

void summary_join(const struct model *model, tick_t now, const struct summary *a,
                  const struct summary *b, struct summary *both) {
  const struct summary *first = a->next <= b->next ? a : b;
  *both = (struct summary){.bounds = moving_box_empty(now),
                           .next = first->next,
                           .due = first->due,
                           .reach = max_float(a->reach, b->reach),
                           .due_reach = first->due_reach,
                           .count = a->count + b->count,
                           .due_count = first->due_count,
                           .needs_gravity = first->needs_gravity};
  moving_box_join(model, &both->bounds, &a->bounds);
  moving_box_join(model, &both->bounds, &b->bounds);
  if (a->next != b->next)
    return;
  box_join(&both->due, b->due.low, b->due.high);
  both->due_reach = max_float(a->due_reach, b->due_reach);
  both->due_count += b->due_count;
  both->needs_gravity |= b->needs_gravity;
}
