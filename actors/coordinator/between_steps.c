#include "actors/coordinator/between_steps.h"

#include "actors/cell/cell_pass.h"
#include "actors/node/step_totals.h"
#include "runtime/base/container.h"
#include "sph/physics/modules.h"

struct access {
  struct whole_run run;
  struct node *node;
  enum amendment amendment;
};

static bool pass(struct whole_run *run, const struct cell_pass *pass, struct error *error) {
  return node_run_pass(CONTAINER_OF(run, struct access, run)->node, pass, error);
}

static bool amend(struct whole_run *run, const struct particle_copies *copies,
                  struct error *error) {
  struct access *self = CONTAINER_OF(run, struct access, run);
  return amend_cells(self->node, copies, &self->amendment, error);
}

static struct access access_to(struct node *node) {
  const tick_t now = node->round.now;
  return (struct access){.run = {.model = &node->model,
                                 .path = node->path,
                                 .everyone = step_is_for_everyone(node, now),
                                 .is_first = now == node->round.began,
                                 .pass = pass,
                                 .amend = amend},
                         .node = node};
}

bool between_steps_take_stock(struct node *node, struct error *error) {
  struct module_set *set = &node->model.modules;
  struct access access = access_to(node);
  FOR_EACH_MODULE (slot, set) {
    const struct between_steps *work = slot->module->between_steps;
    if (work && !work->take_stock(set->values + slot->offset, &access.run, error))
      return false;
  }
  modules_begin_step(&node->model);
  return true;
}

bool between_steps_before(struct node *node, struct error *error) {
  struct module_set *set = &node->model.modules;
  if (!between_steps_take_stock(node, error))
    return false;
  FOR_EACH_MODULE (slot, set) {
    const struct between_steps *work = slot->module->between_steps;
    struct access access = access_to(node);
    if (work && !work->before(set->values + slot->offset, &access.run, error))
      return false;
    for (size_t kind = 0; kind < KINDS; kind++)
      node->model.has_sources[kind] |= access.run.gave_rates;
  }
  return true;
}

bool between_steps_after(struct node *node, const struct module_slot *slot,
                         enum amendment *amendment, struct error *error) {
  struct access access = access_to(node);
  const struct between_steps *work = slot->module->between_steps;
  const bool done =
      !work || work->after(node->model.modules.values + slot->offset, &access.run, error);
  *amendment = access.amendment;
  return done;
}
