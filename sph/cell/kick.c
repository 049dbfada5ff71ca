/* Collisionless particles have no loops: they advance, and end their step at once. */
#include "sph/cell/cell.h"
#include "sph/physics/timestep.h"

struct kick {
  struct cell *cell;
  const struct model *model;
  tick_t now;
  bool everyone;
  struct error *error;
};

static bool kick_leaf(const struct kick *kick, uint32_t index) {
  const struct model *model = kick->model;
  struct cell *cell = kick->cell;
  const struct tree_node *leaf = &cell->nodes[index];
  struct view_node *shown = &cell->view.nodes[index];
  bool sound = true;
  for (uint32_t i = leaf->span.first; i < leaf->span.first + leaf->span.count; i++) {
    struct particle *p = &cell->particles.items[i];
    particle_fetch_ahead(p);
    if (kick->everyone || bin_is_active(p->bin, kick->now)) {
      const struct forces forces = {.fields = particles_fields(model, &cell->particles, i)};
      particle_advance(model, p, kick->now);
      sound = sound && particle_end_step(model, p, &forces, &p->bin, kick->error);
      box_add(&shown->box, p->position);
      shown->active++;
    } else {
      double position[3];
      predict_position(model, p, since_start(model, p, kick->now), position);
      box_add(&shown->box, position);
    }
  }
  const float spread = leaf->spread + moving_box_spread(model, &leaf->bounds, kick->now);
  cell->disorder += (float)shown->active * min_float(1, spread / (float)box_extent(&shown->box));
  return sound;
}

bool cell_kick(struct cell *cell, const struct model *model, tick_t now, enum activation activation,
               uint32_t *updates, struct error *error) {
  struct error later;
  struct kick kick = {cell, model, now, activation == ACTIVATE_ALL, error};
  *updates = 0;
  for (uint32_t index = 0; activation != ACTIVATE_NONE && index < cell->node_count;) {
    const struct span span = cell->nodes[index].span;
    const bool due = kick.everyone || cell->nodes[index].next == now;
    cell->view.nodes[index] =
        (struct view_node){.span = span, .box = box_empty(), .time = due ? now : TICK_NEVER};
    if (due && span_is_leaf(span, index) && !kick_leaf(&kick, index))
      kick.error = &later;
    *updates += cell->view.nodes[index].active;
    index = due ? index + 1 : span.skip;
  }
  return kick.error == error;
}
