/* The start of a cell's step: advances the active particles, and brings the view up to date. */
#include "sph/cell/cell.h"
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

static uint32_t drift_leaf(struct cell *cell, const struct model *model, uint32_t index, tick_t now,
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
    if (active)
      show_active(p, source);
    else
      show_predicted(model, p, fields, now, source);
    box_add(&box, source->motion.position);
    support = max_float(support, source->state.support);
  }
  const uint32_t active = count_bits(awake);
  const float spread = leaf->spread + moving_box_spread(model, &leaf->bounds, now);
  struct view_node *view_node = &cell->view.nodes[index];
  *view_node =
      (struct view_node){leaf->span, support, box, view_node->sort, now, spread, active, awake};

  const float width = max_float((float)box_extent(&box), support);
  cell->disorder += (float)active * min_float(1, spread / width);
  return active;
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

struct drift {
  struct cell *cell;
  const struct model *model;
  tick_t now;
  enum activation activation;
  const struct regions *regions;
};

static uint32_t drift_subtree(const struct drift *drift, uint32_t index) {
  const struct tree_node *node = &drift->cell->nodes[index];
  struct view_node *nodes = drift->cell->view.nodes;
  struct view_node *view_node = &nodes[index];
  const bool leaf = span_is_leaf(node->span, index);
  const bool shown = view_node->time == drift->now; /* by an earlier round of this step */
  const bool due = drift->activation == ACTIVATE_ALL ||
                   (drift->activation == ACTIVATE_DUE && node->next == drift->now);
  if (shown && leaf) {
    show_bins(drift->cell, node->span);
    return 0;
  }
  if (!shown && !due && !is_wanted(drift->model, node, drift->now, drift->regions)) {
    *view_node =
        (struct view_node){view_node->span, 0, box_empty(), view_node->sort, TICK_NEVER, 0, 0, 0};
    return 0;
  }
  if (leaf)
    return drift_leaf(drift->cell, drift->model, index, drift->now,
                      due ? drift->activation : ACTIVATE_NONE);

  const uint32_t second = nodes[index + 1].span.skip;
  uint32_t active = drift_subtree(drift, index + 1);
  active += drift_subtree(drift, second);
  view_node->box = nodes[index + 1].box;
  box_join(&view_node->box, nodes[second].box.low, nodes[second].box.high);
  view_node->support = max_float(nodes[index + 1].support, nodes[second].support);
  view_node->active = nodes[index + 1].active + nodes[second].active;
  view_node->time = drift->now;
  return active;
}

uint32_t cell_drift(struct cell *cell, const struct model *model, tick_t now,
                    enum activation activation, const struct regions *regions) {
  const struct drift drift = {cell, model, now, activation, regions};
  return drift_subtree(&drift, 0);
}
