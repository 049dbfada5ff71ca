/* Snapshots, a cell at a time. For a single file the other nodes hand their cells to node 0 as it
 * asks for them, so that no node holds more than a few cells that are not its own. */
#include "actors/cell/jobs.h"
#include "actors/output/output.h"
#include "runtime/container.h"
#include "sph/memory.h"
#include "sph/snapshot/writer.h"

#include <stdlib.h>

enum {
  CELLS_IN_FLIGHT = 8
};

struct snapshot_job {
  struct cell_job measure;
  struct node *node;
  tick_t tick;
  bool distributed;
  struct snapshot_cell *cells; /* by cell number */
  struct snapshot_writer *writer;
  bool written; /* false once this node's writing has failed */
  struct error write_error;
};

static bool measure_cell(struct cell_job *job, uint32_t id, struct cell *cell,
                         struct error *error) {
  (void)error;
  const struct snapshot_job *self = CONTAINER_OF(job, struct snapshot_job, measure);
  struct box box = box_empty();
  for (size_t i = 0; i < cell->particles.count; i++)
    box_add(&box,
            particle_to_gas(&self->node->model, &cell->particles.items[i], self->tick).position);
  self->cells[id] = (struct snapshot_cell){cell->particles.count,
                                           self->distributed ? self->node->rank : 0,
                                           {box.low[0], box.low[1], box.low[2]},
                                           {box.high[0], box.high[1], box.high[2]}};
  return true;
}

static struct packet *predict_cell(const struct snapshot_job *self, uint32_t id,
                                   struct fault *fault) {
  const struct node *node = self->node;
  const struct model *model = &node->model;
  const struct particles *particles = &node->slots[id].cell->cell.particles;
  struct packet *packet = packet_create(particles->count * sizeof(struct gas_particle), fault);
  if (!packet)
    return NULL;
  struct gas_particle *gas = (struct gas_particle *)packet->bytes;
  const tick_t common_step = directory_next(&node->directory) - node->round.now;
  for (size_t i = 0; i < particles->count; i++) {
    gas[i] = particle_to_gas(model, &particles->items[i], self->tick);
    if (!model->individual_steps)
      gas[i].time_step = (double)common_step * model->setting.tick;
  }
  return packet;
}

/* After a failed write the cells are still taken, so that no node is left waiting. */
static bool pass_cell(struct snapshot_job *self, uint32_t id, struct error *error) {
  const struct node *node = self->node;
  const uint32_t owner = node->slots[id].owner;
  const uint32_t writer = self->cells[id].file;
  if (node->rank != owner && node->rank != writer)
    return true;
  struct fault fault;
  struct packet *packet = node->rank == owner ? predict_cell(self, id, &fault)
                                              : cluster_receive(node->cluster, owner, &fault);
  if (!packet)
    return error_from_fault(error, &fault);
  if (node->rank != writer)
    return cluster_send(node->cluster, writer, packet, &fault) || error_from_fault(error, &fault);
  self->written =
      self->written && snapshot_append(self->writer, (const struct gas_particle *)packet->bytes,
                                       self->cells[id].count, &self->write_error);
  free(packet);
  return true;
}

static bool write_files(struct snapshot_job *self, const char *path,
                        const struct snapshot_header *header, struct error *error) {
  struct node *node = self->node;
  struct path part;
  if (self->distributed)
    self->written =
        snapshot_part_path(path, node->rank, part.text, sizeof part.text, &self->write_error);
  if (self->written && (self->distributed || node->rank == 0)) {
    self->writer = snapshot_begin(self->distributed ? part.text : path, header, node->rank,
                                  &self->write_error);
    self->written = self->writer != NULL;
  }

  bool passed = true;
  for (uint32_t id = 0; passed && id < node->directory.count; id++) {
    const bool pause = !self->distributed && id % CELLS_IN_FLIGHT == 0;
    passed = (!pause || node_agree(node, true, error)) && pass_cell(self, id, error);
  }
  if (self->writer && passed && self->written)
    self->written = snapshot_finish(self->writer, &self->write_error);
  else if (self->writer)
    snapshot_abandon(self->writer);
  if (passed && !self->written)
    *error = self->write_error;
  return passed && node_agree(node, self->written, error);
}

static bool write_snapshot(struct snapshot_job *self, const char *path, double time,
                           struct snapshot_cell *by_file, struct error *error) {
  struct node *node = self->node;
  const struct setting *setting = &node->model.setting;
  const struct snapshot_header header = {
      .params = &node->params,
      .dimension = setting->dimension,
      .box = {setting->box[0], setting->box[1], setting->box[2]},
      .time = time,
      .total = setting->particles,
      .files = self->distributed ? node->size : 1,
      .cells = by_file,
      .cell_count = node->directory.count,
  };
  for (uint32_t file = 0; file < header.files; file++)
    for (uint32_t id = 0; id < node->directory.count; id++)
      if (self->cells[id].file == file)
        *by_file++ = self->cells[id];
  if (!write_files(self, path, &header, error))
    return false;
  return !self->distributed ||
         node_agree(node, node->rank > 0 || snapshot_join(path, &header, error), error);
}

bool output_snapshot(struct node *node, const char *path, tick_t tick, double time,
                     struct error *error) {
  const size_t count = node->directory.count;
  struct snapshot_job self = {
      .measure = {TASK_OUTPUT, measure_cell},
      .node = node,
      .tick = tick,
      .distributed = node->params.snapshots.distributed,
      .cells = allocate(2 * count, sizeof *self.cells, error),
      .written = true,
  };
  const bool written = self.cells && node_for_each_cell(node, &self.measure, error) &&
                       node_share_by_cell(node, self.cells, sizeof *self.cells, error) &&
                       write_snapshot(&self, path, time, self.cells + count, error);
  free(self.cells);
  return written;
}
