/* The end of a cell's step: the bounds and times that will hold until its next one. */
#include "sph/cell/refit.h"

/* A new tree costs about what the loops lose in three steps with thoroughly mixed leaves. */
static const float STALE_DISORDER = 3;
/* Gravity's cost grows with the cube of a bunch's radius, and there is no search to prune it. */
static const float STALE_DISORDER_WITH_GRAVITY = 0.5F;
/* Likewise for new cells. So a small fast clump causes those only once its own steps have cost as
 * much. */
static const uint64_t STALE_STRAIN = 8, STALE_STRAIN_WITH_GRAVITY = 2;

struct box cell_positions_at(const struct cell *cell, const struct model *model, struct span span,
                             tick_t now) {
  struct box box = box_empty();
  for (uint32_t i = span.first; i < span.first + span.count; i++) {
    double position[3];
    particle_position_at(model, &cell->particles.items[i], now, position);
    box_add(&box, position);
  }
  return box;
}

static void fit_leaf(const struct model *model, const struct particle *particles,
                     struct box positions, struct tree_node *leaf, tick_t now) {
  struct box velocities = box_empty();
  float reach = 0;
  leaf->next = TICK_NEVER;
  for (uint32_t i = leaf->span.first; i < leaf->span.first + leaf->span.count; i++) {
    const struct particle *p = &particles[i];
    particle_fetch_ahead(p);
    const tick_t end = bin_next(p->bin, now);
    const struct interval elapsed = since_start(model, p, now);
    const struct interval step = since_start(model, p, end);
    /* Its mean velocity from now to any time in its step lies between these two. */
    double first[3];
    double mean[3];
    for (size_t axis = 0; axis < 3; axis++) {
      first[axis] = predict_velocity(p, axis, elapsed.kick);
      mean[axis] = predict_velocity(p, axis, (elapsed.kick + step.kick) / 2);
    }
    box_add(&velocities, first);
    box_add(&velocities, mean);
    reach = max_float(reach, particle_reach(model, p, step));
    leaf_note_due(leaf, i, end);
  }

  leaf->bounds = (struct moving_box){.box = positions, .since = now};
  for (size_t axis = 0; axis < model->setting.dimension; axis++) {
    const double outwards = 2e-7; /* more than a float's rounding */
    const double slow = velocities.low[axis];
    const double fast = velocities.high[axis];
    leaf->bounds.slow[axis] = (float)(slow - fabs(slow) * outwards);
    leaf->bounds.fast[axis] = (float)(fast + fabs(fast) * outwards);
  }
  leaf->reach = reach;
}

static void fit_parent(const struct model *model, struct tree_node *nodes, uint32_t index,
                       tick_t now) {
  struct tree_node *parent = &nodes[index];
  const struct tree_node *first = &nodes[index + 1];
  const struct tree_node *second = &nodes[first->span.skip];
  parent->bounds = moving_box_empty(now);
  moving_box_join(model, &parent->bounds, &first->bounds);
  moving_box_join(model, &parent->bounds, &second->bounds);
  parent->reach = max_float(first->reach, second->reach);
  parent->next = min_whole(first->next, second->next);
}

/* What was not shown in this step was neither active nor woken. */
static bool was_shown(const struct cell *cell, uint32_t index, tick_t now) {
  return cell->view.nodes[index].time == now;
}

void cell_fit_leaves(struct cell *cell, const struct model *model, tick_t now, bool every_leaf,
                     uint32_t root) {
  const struct particle *particles = cell->particles.items;
  for (uint32_t index = root, end = cell->view.nodes[root].span.skip; index < end;) {
    const struct view_node *shown = &cell->view.nodes[index];
    const bool has_changed = every_leaf || (was_shown(cell, index, now) && shown->active);
    if (has_changed && span_is_leaf(shown->span, index)) {
      struct tree_node *leaf = &cell->nodes[index];
      leaf->spread += moving_box_spread(model, &leaf->bounds, now);
      fit_leaf(model, particles,
               every_leaf ? cell_positions_at(cell, model, leaf->span, now) : shown->box, leaf,
               now);
    }
    index = has_changed ? index + 1 : shown->span.skip;
  }
}

static void fit_above_leaves(struct cell *cell, const struct model *model, uint32_t index,
                             tick_t now, bool every_leaf) {
  struct tree_node *node = &cell->nodes[index];
  if (span_is_leaf(cell->view.nodes[index].span, index) ||
      !(every_leaf || was_shown(cell, index, now)))
    return;
  node->spread += moving_box_spread(model, &node->bounds, now);
  fit_above_leaves(cell, model, index + 1, now, every_leaf);
  fit_above_leaves(cell, model, node[1].span.skip, now, every_leaf);
  fit_parent(model, cell->nodes, index, now);
}

void cell_fit_parents(struct cell *cell, const struct model *model, tick_t now, bool every_leaf) {
  fit_above_leaves(cell, model, 0, now, every_leaf);
}

void cell_add_strain(struct cell *cell, const struct model *model, tick_t now) {
  const struct tree_node *root = &cell->nodes[0];
  const float width = max_float((float)box_extent(&root->bounds.box), root->reach);
  if (width > 0)
    cell->strain += moving_box_spread(model, &root->bounds, now) / width;
}

void cell_refit(struct cell *cell, const struct model *model, tick_t now, bool every_leaf) {
  if (!every_leaf)
    cell_add_strain(cell, model, now);
  cell_fit_leaves(cell, model, now, every_leaf, 0);
  cell_fit_parents(cell, model, now, every_leaf);
}

bool cell_is_stale(const struct cell *cell, const struct model *model, uint32_t due) {
  const size_t count = cell->particles.count;
  const float tolerated = model->gravity.self ? STALE_DISORDER_WITH_GRAVITY : STALE_DISORDER;
  return cell->disorder > tolerated * (float)(count * upkeep_patience(due, count));
}

uint64_t cells_tolerated_strain(const struct model *model) {
  return model->setting.particles *
         (model->gravity.self ? STALE_STRAIN_WITH_GRAVITY : STALE_STRAIN);
}
