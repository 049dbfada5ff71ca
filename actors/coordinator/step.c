#include "actors/coordinator/step.h"

#include "actors/cell/reports.h"
#include "actors/coordinator/between_steps.h"
#include "actors/coordinator/change.h"
#include "actors/layout/surroundings.h"
#include "sph/base/memory.h"

#include <stdlib.h>

/* Each round at least doubles what is short, and lengths span fewer powers of two than this. */
enum {
  MOST_ROUNDS = 400
};

struct step {
  struct node *node;
  double *work;
  struct step_totals *totals;
  struct contacts found;
  struct sections sections;
  struct indices recalling; /* cells of this node */
  uint32_t speakers;        /* the nodes that are due in this round */
};

static bool share_reports(struct step *step, struct error *error) {
  struct node *node = step->node;
  struct node_totals own = {.totals.requests = atomic_exchange(&node->requests, 0)};
  if (!reports_file(node, &step->sections, &own.totals, &own.work, &step->recalling, error))
    return false;
  const bool sound = node_is_sound(node, error);
  own.totals.failed = !sound;
  const bool has_news = step->sections.count > 0 || own.totals.requests || !sound;
  return surroundings_report(node, has_news ? &own : NULL, step->speakers, step->totals, step->work,
                             error) &&
         (!step->totals->failed || node_agree(node, sound, error));
}

/* The loops that a grown support may change for others, each one hop farther than the last. */
static uint32_t recall_hops(const struct model *model) {
  uint32_t loop = 0;
  while (!model->loops[loop].symmetric)
    loop++;
  return model->loop_count - loop;
}

static void mark_recalling(const struct step *step, bool recalls) {
  struct node *node = step->node;
  for (size_t k = 0; k < step->recalling.count; k++)
    node->directory.own.items[cell_actor_place(node->slots[step->recalling.items[k]].cell)]
        .recalls = recalls;
}

/* Finds what the recalling cells of any node have within reach. */
static bool find_recalled(struct step *step, struct error *error) {
  struct node *node = step->node;
  const struct cell_index *foreign = &node->directory.foreign;
  mark_recalling(step, true);
  bool found = surroundings_fetch(node, false, error);
  mark_recalling(step, false);
  step->found.count = 0;
  const struct query query = {&node->directory, &node->model, node->round.now, &step->found, error};
  for (size_t k = 0; found && k < step->recalling.count; k++)
    found = directory_sources(
        &query, summary_due(&node->slots[step->recalling.items[k]].cell->listing->summary));
  for (size_t k = 0; found && k < foreign->count; k++)
    found = !foreign->items[k].recalls ||
            directory_sources(&query, summary_due(&foreign->items[k].summary));
  return found;
}

/* A cell that has outgrown its reach may now touch cells that have finished their forces without
 * it. Those take part again, which is harmless: a loop overwrites, and kicks are deferred. */
static bool recall(struct step *step, struct error *error) {
  struct node *node = step->node;
  for (uint32_t hop = recall_hops(&node->model); hop > 0; hop--) {
    if (!find_recalled(step, error))
      return false;
    step->recalling.count = 0;
    for (size_t k = 0; k < step->found.count; k++) {
      const struct cell_actor *actor = node->slots[step->found.items[k].cell].cell;
      if (!actor || actor->stepped != node->round.now)
        continue;
      index_make_due(&node->directory.own, &node->model, cell_actor_place(actor), node->round.now);
      if (hop > 1 && !ARRAY_APPEND(&step->recalling, actor->id, error))
        return false;
    }
    const struct node_totals *own = step->found.count > 0 ? &(struct node_totals){0} : NULL;
    if (!surroundings_report(node, own, step->speakers, NULL, NULL, error))
      return false;
  }
  return true;
}

static bool take_rounds(struct step *step, struct error *error) {
  struct node *node = step->node;
  do {
    if (++step->totals->rounds > MOST_ROUNDS)
      return fail(error, "smoothing lengths are still growing after %d rounds", MOST_ROUNDS);
    node->round.number++;
    const bool everyone = node->round.activation == ACTIVATE_ALL;
    const uint64_t outgrown = step->totals->notes.outgrown;
    step->speakers = everyone ? node->size : directory_due_nodes(&node->directory);
    if (!surroundings_fetch(node, everyone, error))
      return false;
    if (!round_take(node, step->totals, &step->sections, error))
      return false;
    if (!share_reports(step, error))
      return false;
    if (step->totals->notes.outgrown > outgrown && !recall(step, error))
      return false;
  } while (directory_next(&node->directory) == node->round.now);
  return true;
}

static bool take_once(struct node *node, tick_t now, double *work, struct step_totals *totals,
                      struct error *error) {
  const bool everyone = step_is_for_everyone(node, now);
  node->round.activation = everyone ? ACTIVATE_ALL : ACTIVATE_DUE;
  const uint64_t particles = node->model.setting.particles;
  node->round.limits =
      block_limits_for(everyone ? particles : directory_due_particles(&node->directory), particles);

  *totals = (struct step_totals){0};
  struct step step = {.node = node, .totals = totals};
  step.work = work;
  bool taken = !everyone || round_make_all_due(node, &step.sections, error);
  index_refresh(&node->directory.own, &node->model, now);
  taken = taken && take_rounds(&step, error);
  free(step.found.items);
  free(step.sections.items);
  free(step.recalling.items);
  return taken;
}

bool step_take(struct node *node, tick_t now, double *work, struct step_totals *totals,
               struct error *error) {
  node->round.previous = node->round.now;
  node->round.now = now;
  model_set_epoch(&node->model, &node->params, now);
  *totals = (struct step_totals){0};
  if (!between_steps_before(node, error))
    return false;
  /* An adaptive softening needs a good guess of H, and a first step has none but its own result. */
  if (now == node->round.began && node->model.gravity.adaptive.on) {
    if (!take_once(node, now, work, totals, error) || !change_settle(node, false, error))
      return false;
    node->model.setting.energy_is_entropy = false;
  }
  return take_once(node, now, work, totals, error);
}
