#include "actors/gravity/gravity.h"

#include <string.h>

enum {
  /* All cells are measured again once one particle in so many has been updated. That keeps the cost
   * in proportion to the updates, and the blur of idle cells small. */
  REMEASURED_SHARE = 64,
  /* The first step's pass is repeated while over one pull in so many was taken to be too strong. */
  WEAKENED_SHARE = 200,
  MOST_PASSES = 4
};

void gravity_forget_cells(struct gravity *self) {
  top_free(&self->top);
  self->layout = self->changed.count = 0;
}

void gravity_note_change(struct gravity *self, uint32_t place) {
  /* A new layout will count all cells as changed. */
  if (self->layout == self->node->layouts && top_outdate(&self->top, place))
    self->changed.items[self->changed.count++] = place;
}

void gravity_forget_cell(struct gravity *self, uint32_t place) {
  gravity_note_change(self, place);
  if (self->layout == self->node->layouts)
    self->top.cells[place].count = 0;
}

static bool follow_layout(struct gravity *self, struct error *error) {
  const size_t cells = self->node->directory.own.count;
  gravity_forget_cells(self);
  if (!top_lay_out(&self->top, self->node, error) || !ARRAY_RESERVE(&self->changed, cells, error) ||
      !ARRAY_RESERVE(&self->measured, cells, error) || !ARRAY_RESERVE(&self->due, cells, error) ||
      !ARRAY_RESERVE(&self->is_measured, cells, error))
    return false;
  self->layout = self->node->layouts;
  self->forest.subtrees = self->top.subtrees;
  return true;
}

static bool plan_pass(struct gravity *self, struct gravity_pass pass, bool all_have_changed,
                      struct error *error) {
  const bool is_new = self->layout != self->node->layouts;
  if (is_new && !follow_layout(self, error))
    return false;
  self->forest.pass = pass;
  for (uint32_t place = 0; (is_new || all_have_changed) && place < self->top.leaves.count; place++)
    gravity_note_change(self, place);
  return true;
}

/* Tolerances are relative to the last accelerations, and the first step has none. So it takes
 * passes in rounds of their own, a rough one first, until the accelerations have settled. */
static enum gravity_part plan_first_step(struct gravity *self, uint64_t weakened) {
  const uint64_t tolerated = self->node->model.setting.particles / WEAKENED_SHARE;
  const bool has_settled = self->first_passes >= 2 && weakened - self->weakened_before <= tolerated;
  self->weakened_before = weakened;
  self->first_passes =
      has_settled || self->first_passes == MOST_PASSES ? 0 : self->first_passes + 1;
  return self->first_passes > 0 ? GRAVITY_ALONE : GRAVITY_NONE;
}

bool gravity_plan_round(struct gravity *self, uint64_t weakened, enum gravity_part *part,
                        struct error *error) {
  const struct node *node = self->node;
  const struct round *round = &node->round;
  const bool is_needed =
      round->activation == ACTIVATE_ALL ||
      (round->activation == ACTIVATE_DUE && directory_needs_gravity(&node->directory));
  *part = !is_needed                   ? GRAVITY_NONE
          : round->now == round->began ? plan_first_step(self, weakened)
                                       : GRAVITY_ALONGSIDE;
  if (*part == GRAVITY_NONE)
    return true;
  const uint64_t particles = node->model.setting.particles;
  const bool everyone = round->activation == ACTIVATE_ALL;
  struct multipole_record *record = &node->counters->multipoles;
  record->updates += everyone ? particles : directory_due_particles(&node->directory);
  if (record->updates * REMEASURED_SHARE >= particles)
    *record = (struct multipole_record){round->now, 0};
  /* A pass for potentials has left the multipoles of its own time. */
  const bool all_have_changed = record->measured == round->now || self->potentials;
  self->potentials = NULL;
  const struct gravity_pass pass = {&node->model, round->now, everyone, self->first_passes == 1};
  return plan_pass(self, pass, all_have_changed, error);
}

bool gravity_plan_potentials(struct gravity *self, const struct model *model, tick_t time,
                             float *const *potentials, struct error *error) {
  self->potentials = potentials;
  return plan_pass(self, (struct gravity_pass){model, time, true, false}, true, error);
}

static bool is_due(const struct gravity *self, uint32_t place) {
  const struct gravity_pass *pass = &self->forest.pass;
  return pass->everyone || self->node->directory.own.items[place].summary.next == pass->now;
}

static bool walks(const struct gravity *self, uint32_t place) {
  return self->forest.pass.everyone ||
         (is_due(self, place) && self->node->directory.own.items[place].summary.needs_gravity);
}

/* It follows from the checkpointed state, so a restart or a move measures the same. */
static tick_t time_to_measure(const struct gravity *self, uint32_t place) {
  const tick_t changed = self->node->directory.own.items[place].summary.bounds.since;
  const tick_t measured = self->node->counters->multipoles.measured;
  if (is_due(self, place))
    return self->forest.pass.now;
  return changed > measured ? changed : measured;
}

static void note_due(struct gravity *self, struct index_range range) {
  const struct cell_index *own = &self->node->directory.own;
  if (range.count == 0 || own->entries.items[range.entry].summary.next != self->forest.pass.now)
    return;
  if (range.count == 1) {
    gravity_note_change(self, range.first);
    return;
  }
  note_due(self, index_lower(own, range));
  note_due(self, index_upper(own, range));
}

void gravity_begin_pass(struct gravity *self) {
  struct node *node = self->node;
  if (self->changed.count < node->directory.own.count)
    note_due(self, index_root(&node->directory.own));
  if (node->directory.own.count > 0)
    memset(self->is_measured.items, 0, node->directory.own.count * sizeof(bool));
  self->measured.count = self->due.count = 0;
  for (size_t k = 0; k < self->changed.count; k++) {
    const uint32_t place = self->changed.items[k], id = node->directory.own.items[place].cell;
    const struct cell_multipoles *old = &self->top.cells[place];
    if (walks(self, place))
      self->due.items[self->due.count++] = id;
    self->is_measured.items[place] =
        is_due(self, place) || old->count == 0 || old->time != time_to_measure(self, place);
    if (self->is_measured.items[place])
      self->measured.items[self->measured.count++] = id;
  }
  self->changed.count = 0;
  atomic_fetch_add(&node->unfinished, 1);
  const stage_set own =
      STAGE(BRANCHES) | STAGE(TOP) | STAGE(EXTRACTS) | STAGE(GRAFT) | STAGE(CLEAR);
  node_send(node, &self->actor, (struct message){.kind = MESSAGE_BEGIN, .stages = own});
}

bool gravity_measures_any(const struct gravity *self, uint32_t first_place, uint32_t count) {
  return memchr(self->is_measured.items + first_place, true, count) != NULL;
}

stage_set gravity_stages_of(const struct gravity *self, uint32_t place) {
  return (self->is_measured.items[place] ? STAGE(MULTIPOLES) | STAGE(OFFER) : 0) |
         (walks(self, place) ? STAGE(GRAVITY) | STAGE(RELEASE) : 0);
}

bool gravity_measure_cell(struct gravity *self, uint32_t place, const struct cell *cell,
                          struct error *error) {
  if (is_due(self, place) && !self->potentials)
    renew_tree_supports(&self->forest.pass, &cell->particles);
  return top_measure_cell(&self->top, place, cell, &self->forest.pass, time_to_measure(self, place),
                          is_due(self, place), error);
}

bool gravity_walk_block(struct gravity *self, uint32_t place, struct walk_targets block,
                        uint32_t worker, struct walk_counts *counts, struct error *error) {
  block.potentials = self->potentials ? self->potentials[place] : NULL;
  return walk_block(self->walkers[worker], &self->forest, &block,
                    block.potentials ? &(struct walk_counts){0} : counts, error);
}
