#include "actors/output/funnel.h"

#include "sph/base/memory.h"
#include "sph/snapshot/join.h"
#include "sph/snapshot/writer.h"

#include <stdlib.h>

enum {
  CELLS_IN_FLIGHT = 8
};

struct funnel {
  struct snapshot_job *job;
  struct snapshot_cell *cells; /* by cell number */
  struct snapshot_writer *writer;
  bool written; /* false once the writing has failed */
  struct error write_error;
};

/* After a failed write the cells are still taken, so that no node is left waiting. */
static bool pass_rows(struct funnel *self, uint32_t id, uint32_t type, struct error *error) {
  struct node *node = self->job->node;
  const uint32_t owner = node->slots[id].owner;
  const size_t count = self->cells[id].count[type];
  if (count == 0 || (node->rank != owner && node->rank != 0))
    return true;

  struct packet *packet = node->rank == owner ? snapshot_pack(self->job, id, type, count, error)
                                              : node_receive_packet(node, owner, error);
  if (!packet)
    return false;
  if (node->rank != 0)
    return node_send_packet(node, 0, packet, error);
  self->written =
      self->written &&
      snapshot_append_rows(self->writer, snapshot_rows(packet, type, count), &self->write_error);
  free(packet);
  return true;
}

static bool write_single(struct funnel *self, const struct snapshot_header *header,
                         struct error *error) {
  struct node *node = self->job->node;
  if (node->rank == 0) {
    self->writer = snapshot_begin(self->job->path, header, 0, &self->write_error);
    self->written = self->writer != NULL;
  }

  bool passed = true;
  for (uint32_t id = 0; passed && id < node->directory.count; id++) {
    passed = id % CELLS_IN_FLIGHT != 0 || node_agree(node, true, error);
    for (uint32_t type = 0; passed && type < PARTICLE_TYPES; type++)
      passed = pass_rows(self, id, type, error);
  }

  if (self->writer)
    self->written = snapshot_finish(self->writer, passed && self->written, &self->write_error);
  if (passed && !self->written)
    *error = self->write_error;
  return passed && node_agree(node, self->written, error);
}

static bool write_file(struct funnel *self, struct snapshot_cell *by_file, struct error *error) {
  struct node *node = self->job->node;
  struct snapshot_header header = self->job->header;
  header.cells = by_file;
  header.cell_count = node->directory.count;
  for (uint32_t file = 0; file < header.files; file++)
    for (uint32_t id = 0; id < node->directory.count; id++)
      if (self->cells[id].file == file)
        *by_file++ = self->cells[id];
  if (!node->params.snapshots.distributed)
    return write_single(self, &header, error);
  return node_agree(node, node->rank > 0 || snapshot_join(self->job->path, &header, error), error);
}

bool snapshot_funnel(struct snapshot_job *job, struct error *error) {
  struct node *node = job->node;
  const size_t count = node->directory.count;
  struct funnel self = {
      .job = job, .cells = allocate(2 * count, sizeof *self.cells, error), .written = true};
  if (!self.cells)
    return false;
  for (size_t k = 0; k < node->directory.own.count; k++)
    self.cells[node->directory.own.items[k].cell] = job->own[k];
  const bool written = node_share_by_cell(node, self.cells, sizeof *self.cells, error) &&
                       write_file(&self, self.cells + count, error);
  free(self.cells);
  return written;
}
