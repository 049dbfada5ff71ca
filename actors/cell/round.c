#include "actors/cell/round.h"

#include "actors/gravity/gravity.h"
#include "sph/base/memory.h"

#include <stdlib.h>

static const stage_set OF_SOURCE = STAGE(DRIFT) | STAGE(RELEASE) | STAGE(EFFECTS) | STAGE(REFIT);

static bool enrol(struct cell_actor *actor, stage_set stages, struct indices *cells,
                  struct error *error) {
  const bool is_new = !actor->enrolled;
  actor->enrolled |= stages;
  return !is_new || ARRAY_APPEND(cells, actor->id, error);
}

static stage_set stages_when_due(const struct cell_actor *actor) {
  const struct node *node = actor->node;
  const bool is_stale =
      node->round.activation != ACTIVATE_NONE &&
      cell_is_stale(&actor->cell, &node->model, actor->listing->summary.due_count);
  return OF_SOURCE | (is_stale ? STAGE(REBUILD) : 0) |
         (cell_has_gas(&actor->cell) ? node->stages.loops : STAGE(KICK));
}

/* This node's due cells, and its idle ones that the due cells of any node need. */
static bool enrol_for_step(struct node *node, struct indices *cells, struct error *error) {
  struct contacts due = {0}, idle = {0};
  struct query query = {&node->directory, &node->model, node->round.now, &due, error};
  bool ok = directory_due(&query);
  for (size_t k = 0; ok && k < due.count; k++) {
    struct cell_actor *actor = node->slots[due.items[k].cell].cell;
    ok = !actor || enrol(actor, stages_when_due(actor), cells, error);
  }
  query.found = &idle;
  for (size_t k = 0; ok && k < due.count; k++) {
    idle.count = 0;
    ok = directory_idle_sources(&query, summary_due(&due.items[k].listing->summary));
    for (size_t n = 0; ok && n < idle.count; n++)
      ok = enrol(node->slots[idle.items[n].cell].cell, OF_SOURCE, cells, error);
  }
  free(due.items);
  free(idle.items);
  return ok;
}

/* The due cells, which must have been enrolled unless all are due, and those whose multipoles are
 * out of date. */
static bool enrol_for_gravity(struct node *node, struct indices *cells, struct error *error) {
  for (size_t k = 0; k < cells->count; k++) {
    const struct cell_actor *actor = node->slots[cells->items[k]].cell;
    if (actor->listing->summary.next == node->round.now)
      gravity_note_change(node->gravity, cell_actor_place(actor));
  }
  const struct gravity *gravity = node->gravity;
  gravity_begin_pass(node->gravity);
  bool ok = true;
  for (size_t k = 0; ok && k < gravity->measured.count; k++)
    ok = enrol(node->slots[gravity->measured.items[k]].cell, STAGE(MULTIPOLES) | STAGE(OFFER),
               cells, error);
  for (size_t k = 0; ok && k < gravity->due.count; k++)
    ok = enrol(node->slots[gravity->due.items[k]].cell, STAGE(GRAVITY) | STAGE(RELEASE), cells,
               error);
  return ok;
}

static bool run_cells(struct node *node, const struct indices *cells, struct error *error) {
  atomic_fetch_add(&node->unfinished, cells->count);
  for (size_t k = 0; k < cells->count; k++) {
    struct cell_actor *actor = node->slots[cells->items[k]].cell;
    node_send(node, &actor->actor,
              (struct message){.kind = MESSAGE_BEGIN, .stages = actor->enrolled});
    actor->enrolled = 0;
  }
  return node_wait(node, error);
}

bool round_take(struct node *node, const struct step_totals *so_far, struct indices *cells,
                struct error *error) {
  enum gravity_part part = GRAVITY_NONE;
  cells->count = 0;
  if (node->gravity && !gravity_plan_round(node->gravity, so_far->weakened, &part, error))
    return false;
  if (part != GRAVITY_ALONE && !enrol_for_step(node, cells, error))
    return false;
  if (part != GRAVITY_NONE && !enrol_for_gravity(node, cells, error))
    return false;
  if (!run_cells(node, cells, error))
    return false;
  if (part != GRAVITY_ALONE)
    node->round.activation = ACTIVATE_NONE;
  for (size_t k = 0; node->gravity && k < cells->count; k++) {
    const struct cell_actor *actor = node->slots[cells->items[k]].cell;
    if (actor->report.changed)
      gravity_note_change(node->gravity, cell_actor_place(actor));
  }
  return true;
}

bool round_find_potentials(struct node *node, tick_t time, float *const *potentials,
                           struct error *error) {
  struct model model = node->model;
  model_set_epoch(&model, &node->params, time);
  node->round.limits = block_limits_for(model.setting.particles, model.setting.particles);
  struct indices cells = {0};
  const bool found = gravity_plan_potentials(node->gravity, &model, time, potentials, error) &&
                     enrol_for_gravity(node, &cells, error) && run_cells(node, &cells, error) &&
                     node_is_sound(node, error);
  free(cells.items);
  return node_agree(node, found, error);
}
