/* A task for each due cell shows its particles to a term, calls it, and keeps the rates. For a
 * serial term the call lies between two jobs, and takes a wave of cells. */
#include "actors/cell/cell_actor.h"
#include "actors/coordinator/sources.h"
#include "actors/node/job.h"
#include "runtime/base/container.h"
#include "sph/loops/source_rows.h"

enum {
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
  uint32_t phases;
  const struct due_cell *wave;
  size_t rows; /* of the wave */
};

static uint32_t crossed_axes(const struct evaluation *self, const struct cell *cell) {
  const struct box box = moving_box_at(&self->model, &cell->nodes[0].bounds, self->tick);
  uint32_t axes = 0;
  for (uint32_t axis = 0; axis < 3; axis++) {
    const double period = self->model.period[axis];
    axes |= (uint32_t)(period > 0 && (box.low[axis] <= 0 || box.high[axis] >= period)) << axis;
  }
  return axes;
}

static bool work_on_cell(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct evaluation *self = CONTAINER_OF(job, struct evaluation, job);
  static const struct source_loops *const of_path[VECTOR_PATHS] = ON_EACH_PATH(&source_loops);
  const struct source_loops *loops = of_path[self->node->path];
  struct cell *cell = &own_cell(self->node, self->wave[part].place)->cell;
  if (!cell_make_room_for_rates(cell, error))
    return false;
  const bool adds = self->node->model.has_sources[cell_kind(cell)];
  const bool takes_all = self->wave[part].count == cell->particles.count;
  uint32_t indices[CHUNK_PARTICLES], next = 0;
  double own_room[CHUNK_PARTICLES * SOURCE_ROW_DOUBLES];
  struct source_rows rows = {&self->model, self->tick, cell, crossed_axes(self, cell),
                             .indices = indices};
  for (size_t row = self->wave[part].row;
       (rows.count = cell_next_chunk(cell, takes_all, &next, indices)) > 0; row += rows.count) {
    rows.arrays = self->phases & CALL
                      ? source_arrays_in(own_room, CHUNK_PARTICLES, 0)
                      : source_arrays_in(self->sources->room.items, self->rows, row);
    if (self->phases & SHOW)
      loops->show(&rows);
    if ((self->phases & CALL) &&
        !source_call(self->term, rows.arrays, rows.count, self->time, error))
      return false;
    if ((self->phases & KEEP) && !loops->keep(&rows, self->term, adds, error))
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
  const struct due_cell due = {range.first,
                               .count = self->everyone ? summary->count : summary->due_count};
  return !source_acts_on(self->term, cell_kind(&own_cell(self->node, range.first)->cell)) ||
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

bool sources_evaluate(struct sources *self, struct node *node, tick_t time, bool everyone,
                      struct error *error) {
  memset(node->model.has_sources, 0, sizeof node->model.has_sources);
  if (self->terms.count == 0)
    return true;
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
    for (size_t kind = 0; kind < KINDS; kind++)
      node->model.has_sources[kind] |= source_acts_on(evaluation.term, kind);
  }
  return node_agree(node, found, error);
}
