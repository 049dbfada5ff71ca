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

/* Returns its energy, which the scheme's values are still to follow. */
static float show_predicted(const struct model *model, const struct particle *p, tick_t now,
                            struct source *restrict source) {
  const struct interval elapsed = since_start(model, p, now);
  predict_position(model, p, elapsed, source->motion.position);
  for (size_t axis = 0; axis < 3; axis++)
    source->motion.velocity[axis] = (float)predict_velocity(p, axis, elapsed.kick);
  source->motion.mass = p->mass;
  source->state = (struct source_state){
      .kernel_mass = p->kernel_mass, .support = predict_support(model, p, elapsed), .bin = p->bin};
  return predict_energy_at(model, p, source->motion.position, now, elapsed.drift);
}

/* Returns a mask of the particles that it has made active. */
static uint64_t advance_leaf(const struct drift *drift, struct span span) {
  const struct model *model = drift->model;
  const struct particles *particles = &drift->cell->particles;
  uint64_t awake = 0;
  for (uint32_t k = 0; k < span.count; k++) {
    struct particle *p = &particles->items[span.first + k];
    float *fields = particles_fields(model, particles, span.first + k);
    particle_fetch_ahead(p);
    fetch_ahead(fields, 32 * sizeof *fields * model->field_count);
    if (drift->activation != ACTIVATE_ALL && !bin_is_active(p->bin, drift->now))
      continue;
    particle_advance(model, p, drift->now);
    particle_commit(model, p, fields);
    awake |= (uint64_t)1 << k;
  }
  return awake;
}

static void show_gas(const struct drift *drift, struct view_node *leaf) {
  const struct model *model = drift->model;
  const struct span span = leaf->span;
  const struct particle *particles = drift->cell->particles.items + span.first;
  const float *fields = particles_fields(model, &drift->cell->particles, span.first);
  struct source *sources = drift->cell->view.sources + span.first;
  for (uint64_t rest = leaf->awake; rest; rest &= rest - 1) {
    fetch_ahead(&sources[lowest_bit(rest)], 32 * sizeof *sources);
    show_active(&particles[lowest_bit(rest)], &sources[lowest_bit(rest)]);
  }
  const uint64_t idle = leaf_mask(span.count) & ~leaf->awake;
  float energies[LEAF_PARTICLES];
  for (uint64_t rest = idle; rest; rest &= rest - 1) {
    const uint32_t k = lowest_bit(rest);
    particle_fetch_ahead(&particles[k]);
    fetch_ahead(&sources[k], 32 * sizeof *sources);
    energies[k] = show_predicted(model, &particles[k], drift->now, &sources[k]);
  }
  for (uint64_t rest = idle; rest; rest &= rest - 1) {
    const uint32_t k = lowest_bit(rest);
    sources[k].state.sound_speed = sound_speed(model, energies[k]);
    model->scheme->show(model, fields + (size_t)k * model->field_count, energies[k],
                        &sources[k].state);
  }
  struct box box = box_empty();
  float support = 0;
  for (uint32_t k = 0; k < span.count; k++) {
    box_add(&box, sources[k].motion.position);
    support = max_float(support, sources[k].state.support);
  }
  leaf->box = box;
  leaf->support = support;
}

static bool is_due(const struct drift *drift, const struct tree_node *node) {
  return drift->activation == ACTIVATE_ALL ||
         (drift->activation == ACTIVATE_DUE && node->next == drift->now);
}

static void drift_leaf(const struct drift *drift, uint32_t index) {
  const struct cell *cell = drift->cell;
  const struct tree_node *leaf = &cell->nodes[index];
  struct view_node *shown = &cell->view.nodes[index];
  shown->awake = is_due(drift, leaf) ? advance_leaf(drift, leaf->span) : 0;
  shown->active = count_bits(shown->awake);
  shown->spread = leaf->spread + moving_box_spread(drift->model, &leaf->bounds, drift->now);
  if (cell_has_gas(cell))
    show_gas(drift, shown);
  else
    shown->box = cell_positions_at(cell, drift->model, leaf->span, drift->now);
}

/* All that an earlier round of the same step can have changed. */
static void show_bins(struct cell *cell, struct span span) {
  for (uint32_t i = span.first; i < span.first + span.count; i++)
    cell->view.sources[i].state.bin = cell->particles.items[i].bin;
}

/* `first` is the first region that touches the node's parent, and becomes the node's. */
static bool is_wanted(const struct drift *drift, const struct tree_node *node,
                      const struct regions *regions, size_t *first) {
  const struct box box = moving_box_at(drift->model, &node->bounds, drift->now);
  /* None of its particles is made active, so none needs headroom. */
  const float reach = node->reach / REACH_HEADROOM;
  for (; *first < regions->count; ++*first)
    if (region_touches(&regions->items[*first], box.low, box.high, reach))
      return true;
  return false;
}

static void choose_under(const struct drift *drift, const struct regions *regions, uint32_t index,
                         size_t first) {
  struct cell *cell = drift->cell;
  const struct tree_node *node = &cell->nodes[index];
  struct view_node *shown = &cell->view.nodes[index];
  const bool was_shown = shown->time == drift->now; /* by an earlier round of this step */
  const bool is_leaf = span_is_leaf(node->span, index);
  if (was_shown && is_leaf)
    show_bins(cell, node->span);
  else if (was_shown || is_due(drift, node) || is_wanted(drift, node, regions, &first))
    shown->time = TICK_TO_DRIFT;
  else
    *shown = (struct view_node){shown->span, 0, box_empty(), shown->sort, TICK_NEVER, 0, 0, 0};
  if (shown->time == TICK_TO_DRIFT && !is_leaf) {
    choose_under(drift, regions, index + 1, first);
    choose_under(drift, regions, node[1].span.skip, first);
  }
}

void cell_choose_leaves(const struct drift *drift, const struct regions *regions) {
  choose_under(drift, regions, 0, 0);
}

void cell_drift_block(const struct drift *drift, uint32_t root) {
  struct cell *cell = drift->cell;
  for (uint32_t index = root; index < cell->nodes[root].span.skip;) {
    const struct view_node *shown = &cell->view.nodes[index];
    const bool is_chosen = shown->time == TICK_TO_DRIFT;
    if (is_chosen && span_is_leaf(shown->span, index))
      drift_leaf(drift, index);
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
