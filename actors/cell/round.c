#include "actors/cell/round.h"

#include "actors/gravity/gravity.h"
#include "actors/node/job.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>

static const stage_set OF_SOURCE = STAGE(DRIFT) | STAGE(RELEASE) | STAGE(EFFECTS) | STAGE(REFIT);

struct beginning {
  struct job job;
  struct node *node;
  struct sections *sections;
  bool takes_all, has_step, has_gravity;
  struct space space;
};

/* Whether a due cell of any node may need one of these, or be one. A cell that turns out to have no
 * consumer has nothing to do. */
static bool is_near_due(const struct beginning *self, const struct summary *summary) {
  const struct node *node = self->node;
  const tick_t now = node->round.now;
  if (summary->next == now)
    return true;
  const struct region region = summary_all(&node->model, summary, now);
  return index_has_due_near(&node->directory.own, &self->space, now, &region) ||
         index_has_due_near(&node->directory.foreign, &self->space, now, &region);
}

static bool list_sections(const struct beginning *self, struct index_range range,
                          struct error *error) {
  const struct cell_index *own = &self->node->directory.own;
  const bool has_part =
      range.count > 0 &&
      (self->takes_all ||
       (self->has_gravity && gravity_measures_any(self->node->gravity, range.first, range.count)) ||
       (self->has_step && is_near_due(self, &own->entries.items[range.entry].summary)));
  if (!has_part)
    return true;
  if (range.count <= SECTION_CELLS)
    return ARRAY_APPEND(self->sections, (struct section){.range = range}, error);
  return list_sections(self, index_lower(own, range), error) &&
         list_sections(self, index_upper(own, range), error);
}

static bool run_sections(struct beginning *self, struct error *error) {
  self->sections->count = 0;
  return list_sections(self, index_root(&self->node->directory.own), error) &&
         node_work_on_job(self->node, &self->job, self->sections->count, error);
}

static bool make_due(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  (void)error;
  const struct beginning *self = CONTAINER_OF(job, struct beginning, job);
  struct node *node = self->node;
  struct cell_index *own = &node->directory.own;
  const struct index_range range = self->sections->items[part].range;
  for (uint32_t place = range.first; place < range.first + range.count; place++)
    listing_make_due(&own->items[place], &node->model, node->round.now);
  index_refresh_range(own, &node->model, node->round.now, range);
  return true;
}

bool round_make_all_due(struct node *node, struct sections *sections, struct error *error) {
  struct beginning all = {{TASK_REPORTS, make_due}, node, sections, .takes_all = true};
  if (!run_sections(&all, error))
    return false;
  for (size_t k = 0; k < sections->count; k++)
    index_mark_above(&node->directory.own, sections->items[k].range);
  return true;
}

static stage_set stages_in_step(const struct beginning *self, uint32_t place) {
  const struct node *node = self->node;
  const struct summary *summary = &node->directory.own.items[place].summary;
  if (summary->next != node->round.now)
    return is_near_due(self, summary) ? OF_SOURCE : 0;
  const struct cell *cell = &own_cell(node, place)->cell;
  const bool is_stale = node->round.activation != ACTIVATE_NONE &&
                        cell_is_stale(cell, &node->model, summary->due_count);
  return OF_SOURCE | (is_stale ? STAGE(REBUILD) : 0) |
         (cell_has_gas(cell) ? node->stages.loops : STAGE(KICK));
}

static bool begin_cells(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  (void)error;
  const struct beginning *self = CONTAINER_OF(job, struct beginning, job);
  struct node *node = self->node;
  struct section *section = &self->sections->items[part];
  stage_set stages[SECTION_CELLS] = {0};
  for (uint32_t k = 0; k < section->range.count; k++) {
    const uint32_t place = section->range.first + k;
    stages[k] = (self->has_step ? stages_in_step(self, place) : 0) |
                (self->has_gravity ? gravity_stages_of(node->gravity, place) : 0);
    section->begun |= (uint32_t)(stages[k] != 0) << k;
  }
  atomic_fetch_add(&node->unfinished, count_bits(section->begun));
  for (uint32_t k = 0; k < section->range.count; k++)
    if (stages[k])
      node_send(node, &own_cell(node, section->range.first + k)->actor,
                (struct message){.kind = MESSAGE_BEGIN, .stages = stages[k]});
  return true;
}

static bool run_round(struct node *node, enum gravity_part part, struct sections *sections,
                      struct error *error) {
  struct beginning beginning = {{TASK_BEGIN, begin_cells},
                                node,
                                sections,
                                .has_step = part != GRAVITY_ALONE,
                                .has_gravity = part != GRAVITY_NONE,
                                .space = space_of(&node->model)};
  if (beginning.has_gravity)
    gravity_begin_pass(node->gravity);
  return run_sections(&beginning, error);
}

bool round_take(struct node *node, const struct step_totals *so_far, struct sections *sections,
                struct error *error) {
  enum gravity_part part = GRAVITY_NONE;
  if ((node->gravity && !gravity_plan_round(node->gravity, so_far->weakened, &part, error)) ||
      !run_round(node, part, sections, error))
    return false;
  if (part != GRAVITY_ALONE)
    node->round.activation = ACTIVATE_NONE;
  return true;
}

bool round_find_potentials(struct node *node, tick_t time, float *const *potentials,
                           struct error *error) {
  struct model model = node->model;
  model_set_epoch(&model, &node->params, time);
  node->round.limits = block_limits_for(model.setting.particles, model.setting.particles);
  struct sections sections = {0};
  const bool found = gravity_plan_potentials(node->gravity, &model, time, potentials, error) &&
                     run_round(node, GRAVITY_ALONE, &sections, error) && node_is_sound(node, error);
  free(sections.items);
  return node_agree(node, found, error);
}
