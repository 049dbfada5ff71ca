/* A task for each due cell shows its particles to a term, calls it, and keeps the rates. For a
 * serial term the call lies between two jobs, and takes a wave of cells. */
#include "actors/cell/jobs.h"
#include "actors/coordinator/sources.h"
#include "actors/node/job.h"
#include "runtime/base/container.h"

enum {
  CHUNK = 192,      /* particles at a time, whose rows stay in the first cache */
  LEAST_WAVE = 8192 /* which hides what a call into an interpreter costs */
};

enum phase {
  SHOW = 1,
  CALL = 2,
  KEEP = 4
};

struct due_cell {
  uint32_t place, count;
  size_t row; /* in its wave */
};

struct evaluation {
  struct job job;
  struct sources *sources;
  struct node *node;
  struct model model; /* with the epoch of `tick` */
  tick_t tick;
  double time; /* as the terms are given it */
  bool everyone;

  const struct source_term *term;
  uint32_t kinds_done; /* by the terms before it */
  uint32_t phases;
  const struct due_cell *wave;
  size_t rows; /* of the wave */
};

/* `*next` starts at 0. */
static size_t next_chunk(const struct cell *cell, bool everyone, uint32_t *next,
                         uint32_t indices[CHUNK]) {
  size_t count = 0;
  while (everyone && count < CHUNK && *next < cell->particles.count)
    indices[count++] = (*next)++;
  while (!everyone && count + LEAF_PARTICLES <= CHUNK &&
         (*next = cell_next_due_leaf(cell, *next)) < cell->node_count) {
    const struct tree_node *leaf = &cell->nodes[(*next)++];
    for (uint64_t rest = leaf->due; rest; rest &= rest - 1)
      indices[count++] = leaf->span.first + lowest_bit(rest);
  }
  return count;
}

static bool work_on_cell(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct evaluation *self = CONTAINER_OF(job, struct evaluation, job);
  const struct cell *cell = &own_cell(self->node, self->wave[part].place)->cell;
  const bool adds = self->kinds_done & kind_of_type(cell->particles.items[0].type);
  uint32_t indices[CHUNK], next = 0;
  double own_room[CHUNK * SOURCE_ROW_DOUBLES];
  struct source_rows rows = {&self->model, self->tick, &cell->particles, .indices = indices};
  for (size_t row = self->wave[part].row;
       (rows.count = next_chunk(cell, self->everyone, &next, indices)) > 0; row += rows.count) {
    rows.arrays = self->phases & CALL
                      ? source_arrays_in(own_room, CHUNK, 0)
                      : source_arrays_in(self->sources->room.items, self->rows, row);
    if (self->phases & SHOW)
      source_show(&rows);
    if ((self->phases & CALL) &&
        !source_call(self->term, rows.arrays, rows.count, self->time, error))
      return false;
    if ((self->phases & KEEP) && !source_keep(&rows, self->term, adds, error))
      return false;
  }
  return true;
}

static bool run_phases(struct evaluation *self, uint32_t phases, size_t cells,
                       struct error *error) {
  self->phases = phases;
  return node_run_job(self->node, &self->job, cells, error);
}

static bool run_waves(struct evaluation *self, struct error *error) {
  struct sources *sources = self->sources;
  const size_t enough = LEAST_WAVE + (size_t)self->node->workers * self->model.cell_particles;
  for (size_t first = 0, end = 0; first < sources->due.count; first = end) {
    for (self->rows = 0; end < sources->due.count && self->rows < enough; end++) {
      sources->due.items[end].row = self->rows;
      self->rows += sources->due.items[end].count;
    }
    self->wave = sources->due.items + first;
    if (!ARRAY_RESERVE(&sources->room, self->rows * SOURCE_ROW_DOUBLES, error) ||
        !run_phases(self, SHOW, end - first, error))
      return false;
    const struct source_arrays arrays = source_arrays_in(sources->room.items, self->rows, 0);
    if (!source_call(self->term, arrays, self->rows, self->time, error) ||
        !run_phases(self, KEEP, end - first, error))
      return false;
  }
  return true;
}

static bool list_due_cells(const struct evaluation *self, struct index_range range,
                           struct error *error) {
  const struct cell_index *own = &self->node->directory.own;
  if (range.count == 0)
    return true;
  const struct summary *summary = range.count == 1 ? &own->items[range.first].summary
                                                   : &own->entries.items[range.entry].summary;
  if (!self->everyone && summary->next != self->tick)
    return true;
  if (range.count > 1)
    return list_due_cells(self, index_lower(own, range), error) &&
           list_due_cells(self, index_upper(own, range), error);
  const uint32_t type = own_cell(self->node, range.first)->cell.particles.items[0].type;
  const struct due_cell due = {range.first,
                               .count = self->everyone ? summary->count : summary->due_count};
  return !(kinds_of(self->term->acts_on) & kind_of_type(type)) ||
         ARRAY_APPEND(&self->sources->due, due, error);
}

static bool evaluate_term(struct evaluation *self, struct error *error) {
  self->sources->due.count = 0;
  if (!list_due_cells(self, index_root(&self->node->directory.own), error))
    return false;
  if (self->term->is_serial)
    return run_waves(self, error);
  self->wave = self->sources->due.items;
  return run_phases(self, SHOW | CALL | KEEP, self->sources->due.count, error);
}

static bool widen_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  (void)job;
  const struct model *model = &actor->node->model;
  if (!particles_widen(model, &actor->cell.particles, model->sources.first_field, error))
    return false;
  actor->cell.view.fields = actor->cell.particles.fields;
  return true;
}

static bool add_fields(struct node *node, struct error *error) {
  static const struct field rates = {.width = SOURCE_FIELDS};
  struct model *model = &node->model;
  if (model->field_count + SOURCE_FIELDS > MOST_FIELDS)
    return fail(error, "the scheme and the modules leave no room for the sources' fields");
  model->sources.have_fields =
      model_add_fields(model, &rates, 1, &model->sources.first_field, error);
  return node_for_each_cell(node, &(struct cell_job){TASK_SOURCES, widen_cell}, error);
}

bool sources_evaluate(struct sources *self, struct node *node, tick_t time, bool everyone,
                      struct error *error) {
  node->model.sources.kinds = 0;
  if (self->terms.count == 0)
    return true;
  if (!node->model.sources.have_fields && !add_fields(node, error))
    return false;
  struct evaluation evaluation = {{TASK_SOURCES, work_on_cell}, self, node, node->model, time,
                                  .everyone = everyone};
  model_set_epoch(&evaluation.model, &node->params, time);
  evaluation.time = model_user_time(&node->model, &node->params, time);
  bool found = true;
  for (size_t k = 0; found && k < self->terms.count; k++) {
    evaluation.term = &self->terms.items[k];
    found = evaluate_term(&evaluation, error) ||
            reword(error, "source %zu, at the %s %.9g: %s", k + 1,
                   node->model.comoving ? "scale factor" : "time", evaluation.time, error->message);
    evaluation.kinds_done |= kinds_of(evaluation.term->acts_on);
  }
  node->model.sources.kinds = evaluation.kinds_done;
  return node_agree(node, found, error);
}
