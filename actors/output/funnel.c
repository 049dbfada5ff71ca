#include "actors/output/funnel.h"

#include "actors/cell/cell_actor.h"
#include "actors/node/job.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"
#include "sph/snapshot/join.h"
#include "sph/snapshot/writer.h"

#include <stdlib.h>
#include <string.h>

/* A wave is so many rows, or this fraction of a node's mean share if that is more. */
enum {
  LEAST_WAVE = 8 * CHUNK_ROWS,
  WAVES_IN_SHARE = 16
};

/* One cell's rows of the type that is being written. */
struct passage {
  uint64_t first;
  size_t count;
  struct packet *values; /* column after column */
};

struct funnel {
  const struct snapshot_job *job;
  const struct snapshot_header *header; /* with the file's cells */
  bool gathers;                         /* those are all nodes' cells, and node 0 writes */
  struct snapshot_writer *writer;

  struct job converting, encoding;
  struct columns columns;
  struct passage *passages;  /* by the header's cells */
  size_t oldest, begin, end; /* the first that is not all written, and the present wave */
  uint64_t written;          /* rows */
  struct chunk *chunks;
};

static const struct cell_slot *slot_of(const struct funnel *self, size_t k) {
  const struct node *node = self->job->node;
  return &node->slots[self->gathers ? k : node->directory.own.items[k].cell];
}

static bool convert_cell(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct funnel *self = CONTAINER_OF(job, struct funnel, converting);
  const struct cell_actor *actor = slot_of(self, self->begin + part)->cell;
  struct passage *passage = &self->passages[self->begin + part];
  if (!actor || passage->count == 0)
    return true;
  passage->values = allocate_packet(passage->count * self->columns.row_size, error);
  if (!passage->values)
    return false;
  struct batch_of_rows batch = {self->header, self->columns, .capacity = passage->count,
                                .values = (union column_value *)passage->values->bytes};
  snapshot_take_cell(self->job, cell_actor_place(actor), &batch);
  return true;
}

static bool pass_to_node_0(struct funnel *self, size_t k, struct error *error) {
  struct node *node = self->job->node;
  struct passage *passage = &self->passages[k];
  const uint32_t owner = slot_of(self, k)->owner;
  if (passage->count == 0 || owner == 0)
    return true;
  if (node->rank == 0) {
    passage->values = node_receive_packet(node, owner, error);
    return passage->values != NULL;
  }
  struct packet *values = passage->values;
  passage->values = NULL;
  return !values || node_send_packet(node, 0, values, error);
}

static bool encode_chunk(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct funnel *self = CONTAINER_OF(job, struct funnel, encoding);
  struct chunk *chunk = &self->chunks[part];
  if (!chunk_allocate(chunk, self->writer, error))
    return false;
  size_t size = 0, before = 0; /* in one row */
  for (size_t k = 0; k <= chunk->column; k++) {
    before += size;
    size = self->columns.items[k].width * sizeof(union column_value);
  }
  const struct passage *passage = self->passages + self->oldest;
  for (size_t row = 0; row < chunk->count; passage++) {
    const uint64_t skipped = chunk->first + row - passage->first;
    if (skipped >= passage->count)
      continue;
    const size_t rows = min_whole(passage->count - skipped, chunk->count - row);
    memcpy((uint8_t *)chunk->bytes + row * size,
           passage->values->bytes + passage->count * before + skipped * size, rows * size);
    row += rows;
  }
  return chunk_encode(chunk, self->writer, error);
}

static uint64_t end_of(const struct passage *passage) {
  return passage->first + passage->count;
}

static void release_passages(struct funnel *self, uint64_t rows) {
  for (; self->oldest < self->end && end_of(&self->passages[self->oldest]) <= rows; self->oldest++)
    free(self->passages[self->oldest].values);
}

/* Rows that do not fill a chunk wait for the next wave, if there is one. */
static bool write_wave(struct funnel *self, struct error *error) {
  uint64_t rows = end_of(&self->passages[self->end - 1]) - self->written;
  if (self->end < self->header->cell_count)
    rows -= rows % CHUNK_ROWS;
  const size_t width = self->columns.count, count = (rows + CHUNK_ROWS - 1) / CHUNK_ROWS * width;
  self->chunks = allocate(count, sizeof *self->chunks, error);
  if (!self->chunks)
    return false;
  for (size_t k = 0; k < count; k++) {
    const uint64_t row = k / width * CHUNK_ROWS;
    self->chunks[k] = (struct chunk){self->columns.type, k % width, self->written + row,
                                     .count = min_whole(CHUNK_ROWS, rows - row)};
  }
  bool written = node_run_job(self->job->node, &self->encoding, count, error);
  for (size_t k = 0; k < count; k++) {
    written = written && snapshot_put_chunk(self->writer, &self->chunks[k], error);
    free(self->chunks[k].bytes);
  }
  free(self->chunks);
  self->written += rows;
  release_passages(self, self->written);
  return written;
}

static void choose_wave(struct funnel *self) {
  const struct node *node = self->job->node;
  const uint64_t wanted = node->model.setting.particles / node->size / WAVES_IN_SHARE;
  self->begin = self->end;
  for (uint64_t rows = 0;
       self->end < self->header->cell_count && (rows < LEAST_WAVE || rows < wanted); self->end++) {
    struct passage *passage = &self->passages[self->end];
    *passage = (struct passage){.first = self->end > 0 ? end_of(passage - 1) : 0,
                                .count = self->header->cells[self->end].count[self->columns.type]};
    rows += passage->count;
  }
}

/* That also keeps the other nodes from sending more than a wave ahead. */
static bool agree(const struct funnel *self, bool ok, struct error *error) {
  return self->gathers ? node_agree(self->job->node, ok, error) : ok;
}

static bool pass_wave(struct funnel *self, struct error *error) {
  choose_wave(self);
  const bool converted =
      node_run_job(self->job->node, &self->converting, self->end - self->begin, error);
  if (!agree(self, converted, error))
    return false;
  for (size_t k = self->begin; self->gathers && k < self->end; k++)
    if (!pass_to_node_0(self, k, error))
      return false;
  return agree(self, !self->writer || write_wave(self, error), error);
}

static bool pass_type(struct funnel *self, uint32_t type, struct error *error) {
  self->columns = columns_of(self->header, type);
  self->oldest = self->end = self->written = 0;
  bool passed = true;
  while (passed && self->columns.count > 0 && self->end < self->header->cell_count)
    passed = pass_wave(self, error);
  release_passages(self, UINT64_MAX);
  return passed;
}

static bool write_file(struct funnel *self, const char *path, struct draft *draft,
                       struct error *error) {
  const uint32_t rank = self->job->node->rank;
  const bool writes = !self->gathers || rank == 0;
  self->converting = (struct job){TASK_OUTPUT, convert_cell};
  self->encoding = (struct job){TASK_OUTPUT, encode_chunk};
  self->passages = allocate(self->header->cell_count, sizeof *self->passages, error);
  if (self->passages && writes)
    self->writer = snapshot_begin(path, self->header, rank, error);
  bool passed = agree(self, self->passages && (self->writer || !writes), error);
  for (uint32_t type = 0; passed && type < PARTICLE_TYPES; type++)
    passed = pass_type(self, type, error);
  free(self->passages);
  const bool ended = !self->writer || snapshot_end(self->writer, passed, draft, error);
  return passed && agree(self, ended, error);
}

bool funnel_own_file(const struct snapshot_job *job, const char *path, struct draft *draft,
                     struct error *error) {
  return write_file(&(struct funnel){.job = job, .header = &job->header}, path, draft, error);
}

static bool write_common(const struct snapshot_job *job, const struct snapshot_cell *cells,
                         struct snapshot_cell *by_file, struct draft *draft, struct error *error) {
  struct node *node = job->node;
  struct snapshot_header header = job->header;
  header.cells = by_file;
  header.cell_count = node->directory.count;
  for (uint32_t file = 0; file < header.files; file++)
    for (uint32_t id = 0; id < node->directory.count; id++)
      if (cells[id].file == file)
        *by_file++ = cells[id];
  if (!node->params.snapshots.distributed)
    return write_file(&(struct funnel){.job = job, .header = &header, .gathers = true}, job->path,
                      draft, error);
  return node_agree(node, node->rank > 0 || snapshot_draft_join(job->path, &header, draft, error),
                    error);
}

bool funnel_common_file(const struct snapshot_job *job, struct draft *draft, struct error *error) {
  struct node *node = job->node;
  const size_t count = node->directory.count;
  struct snapshot_cell *cells = allocate(2 * count, sizeof *cells, error);
  if (!cells)
    return false;
  for (size_t k = 0; k < node->directory.own.count; k++)
    cells[node->directory.own.items[k].cell] = job->own[k];
  const bool written = node_share_by_cell(node, cells, sizeof *cells, error) &&
                       write_common(job, cells, cells + count, draft, error);
  free(cells);
  return written;
}
