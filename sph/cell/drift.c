#include "sph/cell/drift.h"

#include "sph/physics/commit.h"

/* An active particle's state is left for the density loop to fill in. */
static void show_active(const struct particle *p, struct source *source) {
  for (size_t axis = 0; axis < 3; axis++) {
    source->motion.position[axis] = p->position[axis];
    source->motion.velocity[axis] = p->velocity[axis] + p->acceleration[axis] * p->lag;
  }
  source->motion.mass = p->mass;
  source->state = (struct source_state){
      .support = p->support, .bin = p->bin, .active = true, .unsettled = true};
}

static void show_predicted(const struct model *model, const struct particle *p, const float *fields,
                           tick_t now, struct source *source) {
  const struct interval elapsed = since_start(model, p, now);
  predict_position(model, p, elapsed, source->motion.position);
  for (size_t axis = 0; axis < 3; axis++)
    source->motion.velocity[axis] = (float)predict_velocity(p, axis, elapsed.kick);
  source->motion.mass = p->mass;

  const float energy = predict_energy(model, p, elapsed.drift);
  source->state = (struct source_state){.kernel_mass = p->kernel_mass,
                                        .sound_speed = sound_speed(model, energy),
                                        .support = predict_support(model, p, elapsed),
                                        .bin = p->bin};
  model->scheme->show(model, fields, energy, &source->state);
}

static void drift_leaf(struct cell *cell, const struct model *model, uint32_t index, tick_t now,
                       enum activation activation) {
  const struct tree_node *leaf = &cell->nodes[index];
  const bool has_gas = cell_has_gas(cell);
  struct box box = box_empty();
  float support = 0;
  uint64_t awake = 0;
  for (uint32_t i = leaf->span.first; i < leaf->span.first + leaf->span.count; i++) {
    struct particle *p = &cell->particles.items[i];
    float *fields = particles_fields(model, &cell->particles, i);
    particle_fetch_ahead(p);
    fetch_ahead(fields, 32 * sizeof *fields * model->field_count);
    const bool active =
        activation == ACTIVATE_ALL || (activation == ACTIVATE_DUE && bin_is_active(p->bin, now));
    if (active) {
      particle_advance(model, p, now);
      particle_commit(model, p, fields);
      awake |= (uint64_t)1 << (i - leaf->span.first);
    }
    if (!has_gas) {
      double position[3];
      particle_position_at(model, p, now, position);
      box_add(&box, position);
      continue;
    }
    struct source *source = &cell->view.sources[i];
    fetch_ahead(source, 32 * sizeof *source);
    if (active)
      show_active(p, source);
    else
      show_predicted(model, p, fields, now, source);
    box_add(&box, source->motion.position);
    support = max_float(support, source->state.support);
  }
  struct view_node *shown = &cell->view.nodes[index];
  shown->support = support;
  shown->box = box;
  shown->spread = leaf->spread + moving_box_spread(model, &leaf->bounds, now);
  shown->active = count_bits(awake);
  shown->awake = awake;
}

/* All that an earlier round of the same step can have changed. */
static void show_bins(struct cell *cell, struct span span) {
  for (uint32_t i = span.first; i < span.first + span.count; i++)
    cell->view.sources[i].state.bin = cell->particles.items[i].bin;
}

static bool is_wanted(const struct model *model, const struct tree_node *node, tick_t now,
                      const struct regions *regions) {
  const struct box box = moving_box_at(model, &node->bounds, now);
  /* None of its particles is made active, so none needs headroom. */
  const float reach = node->reach / REACH_HEADROOM;
  for (size_t k = 0; k < regions->count; k++)
    if (region_touches(&regions->items[k], box.low, box.high, reach))
      return true;
  return false;
}

static bool is_due(const struct drift *drift, const struct tree_node *node) {
  return drift->activation == ACTIVATE_ALL ||
         (drift->activation == ACTIVATE_DUE && node->next == drift->now);
}

void cell_choose_leaves(const struct drift *drift, const struct regions *regions) {
  struct cell *cell = drift->cell;
  for (uint32_t index = 0; index < cell->node_count;) {
    const struct tree_node *node = &cell->nodes[index];
    struct view_node *shown = &cell->view.nodes[index];
    const bool was_shown = shown->time == drift->now; /* by an earlier round of this step */
    if (was_shown && span_is_leaf(node->span, index))
      show_bins(cell, node->span);
    else if (was_shown || is_due(drift, node) || is_wanted(drift->model, node, drift->now, regions))
      shown->time = TICK_TO_DRIFT;
    else
      *shown = (struct view_node){shown->span, 0, box_empty(), shown->sort, TICK_NEVER, 0, 0, 0};
    index = shown->time == TICK_TO_DRIFT ? index + 1 : node->span.skip;
  }
}

void cell_drift_block(const struct drift *drift, uint32_t root) {
  struct cell *cell = drift->cell;
  for (uint32_t index = root; index < cell->nodes[root].span.skip;) {
    const struct view_node *shown = &cell->view.nodes[index];
    const bool is_chosen = shown->time == TICK_TO_DRIFT;
    if (is_chosen && span_is_leaf(shown->span, index))
      drift_leaf(cell, drift->model, index, drift->now,
                 is_due(drift, &cell->nodes[index]) ? drift->activation : ACTIVATE_NONE);
    index = is_chosen ? index + 1 : shown->span.skip;
  }
}

static uint32_t join_subtree(const struct drift *drift, uint32_t index) {
  struct view_node *nodes = drift->cell->view.nodes, *node = &nodes[index];
  if (node->time != TICK_TO_DRIFT)
    return 0;
  node->time = drift->now;
  if (span_is_leaf(node->span, index)) {
    const float width = max_float((float)box_extent(&node->box), node->support);
    drift->cell->disorder += (float)node->active * min_float(1, node->spread / width);
    return node->active;
  }
  const struct view_node *first = node + 1, *second = &nodes[first->span.skip];
  uint32_t made_active = join_subtree(drift, index + 1);
  made_active += join_subtree(drift, first->span.skip);
  node->box = first->box;
  box_join(&node->box, second->box.low, second->box.high);
  node->support = max_float(first->support, second->support);
  node->active = first->active + second->active;
  return made_active;
}

uint32_t cell_finish_drift(const struct drift *drift) {
  return join_subtree(drift, 0);
}

uint32_t cell_drift(struct cell *cell, const struct model *model, tick_t now,
                    enum activation activation, const struct regions *regions) {
  const struct drift drift = {cell, model, now, activation};
  cell_choose_leaves(&drift, regions);
  cell_drift_block(&drift, 0);
  return cell_finish_drift(&drift);
}
