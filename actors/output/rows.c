#include "actors/output/rows.h"

#include "actors/node/job.h"
#include "actors/node/reduce.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>

/* A parallel file system is slow at small writes, so a large share has several cells in a part. */
enum {
  LEAST_PARTS = 512,
  MOST_CELLS = 8
};

struct filling {
  struct job job;
  const struct snapshot_job *snapshot;
  const struct first_rows *firsts;
  const struct draft *draft;
  const struct file_layout *layout;
  size_t part_cells;
};

static bool write_type(const struct filling *self, size_t begin, size_t end, uint32_t type,
                       struct error *error) {
  const struct snapshot_job *job = self->snapshot;
  size_t rows = 0;
  for (size_t place = begin; place < end; place++)
    rows += job->own[place].count[type];
  if (rows == 0)
    return true;
  struct batch_of_rows batch;
  bool written = batch_init(&batch, &job->header, type, rows, error);
  for (size_t place = begin; written && place < end; place++) {
    if (batch.count == 0)
      batch.first = self->firsts[place].of_type[type];
    snapshot_take_cell(job, place, &batch);
    if (place + 1 == end || self->firsts[place + 1].of_type[type] != batch.first + batch.count)
      written = ranges_put(self->draft, self->layout, &batch, error);
  }
  free(batch.values);
  return written;
}

static bool write_part(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct filling *self = CONTAINER_OF(job, struct filling, job);
  const size_t begin = part * self->part_cells;
  const size_t end = min_whole(begin + self->part_cells, self->snapshot->header.cell_count);
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    if (!write_type(self, begin, end, type, error))
      return false;
  if (self->snapshot->is_awaited)
    draft_hasten(self->draft, part);
  return true;
}

bool rows_write(const struct snapshot_job *job, const struct first_rows *firsts,
                const struct draft *draft, const struct file_layout *layout, struct error *error) {
  const size_t cells = job->header.cell_count;
  const size_t part_cells = cells < LEAST_PARTS ? 1 : min_whole(cells / LEAST_PARTS, MOST_CELLS);
  struct filling self = {{TASK_OUTPUT, write_part}, job, firsts, draft, layout, part_cells};
  return node_run_job(job->node, &self.job, (cells + part_cells - 1) / part_cells, error);
}

bool rows_write_own_file(const struct snapshot_job *job, const char *path, struct draft *draft,
                         struct error *error) {
  struct first_rows *firsts = allocate(job->header.cell_count, sizeof *firsts, error);
  if (!firsts)
    return false;
  for (size_t place = 1; place < job->header.cell_count; place++) {
    firsts[place] = firsts[place - 1];
    merge_sums(firsts[place].of_type, job->own[place - 1].count, sizeof *firsts);
  }
  struct file_layout layout;
  const bool written = ranges_lay_out(path, &job->header, job->node->rank, draft, &layout, error) &&
                       rows_write(job, firsts, draft, &layout, error);
  free(firsts);
  return written;
}
