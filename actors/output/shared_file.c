#include "actors/output/shared_file.h"

#include "actors/node/reduce.h"
#include "actors/node/relay.h"
#include "sph/base/files.h"
#include "sph/base/memory.h"
#include "sph/snapshot/ranges.h"

#include <stdlib.h>
#include <string.h>

/* A cell travels to the node that has its run of the index, and returns with its first rows. */
struct placed_cell {
  struct cell_address address;
  uint32_t owner;
  struct snapshot_cell cell;
  uint64_t first[PARTICLE_TYPES];
};

struct shared_file {
  const struct snapshot_job *job;
  struct file_layout layout;
  struct range_writer *writer;
  bool whole; /* false once this node's writing has failed */
  struct error write_error;
};

/* Writes the index of consecutive cells, which follow those of the earlier nodes. */
static bool put_index(struct shared_file *self, struct index_rows *rows, struct error *error) {
  uint64_t before[PARTICLE_TYPES + 1] = {[PARTICLE_TYPES] = rows->count};
  for (size_t k = 0; k < rows->count; k++)
    merge_sums(before, rows->cells[k].count, sizeof rows->first_particle);
  if (!node_sum_earlier(self->job->node, before, PARTICLE_TYPES + 1, error))
    return false;
  memcpy(rows->first_particle, before, sizeof rows->first_particle);
  self->whole = ranges_put_cells(self->writer, before[PARTICLE_TYPES], *rows, &self->write_error);
  return true;
}

static bool place_run(struct shared_file *self, struct relay *relay, struct error *error) {
  struct placed_cell *placed = relay->items;
  struct snapshot_cell *cells = allocate(relay->count, sizeof *cells, error);
  if (!cells)
    return false;
  for (size_t k = 0; k < relay->count; k++)
    cells[k] = placed[k].cell;
  struct index_rows rows = {.cells = cells, .count = relay->count};
  const bool put = put_index(self, &rows, error);
  for (size_t k = 0; k < relay->count; k++) {
    placed[k].address.to = placed[k].owner;
    memcpy(placed[k].first, rows.first_particle, sizeof placed[k].first);
    merge_sums(rows.first_particle, cells[k].count, sizeof rows.first_particle);
  }
  free(cells);
  return put;
}

static void put_particles(struct shared_file *self, const struct placed_cell *placed) {
  for (uint32_t type = 0; self->whole && type < PARTICLE_TYPES; type++) {
    const size_t count = placed->cell.count[type];
    if (count == 0)
      continue;
    struct packet *packet =
        snapshot_pack(self->job, placed->address.cell, type, count, &self->write_error);
    self->whole =
        packet && ranges_put_particles(self->writer, placed->first[type],
                                       snapshot_rows(packet, type, count), &self->write_error);
    free(packet);
  }
}

/* In the order of the cells, so that the file does not depend on the nodes. */
static bool fill_single(struct shared_file *self, struct error *error) {
  struct node *node = self->job->node;
  const struct cell_index *own = &node->directory.own;
  struct relay relay = {.item_size = sizeof(struct placed_cell)};
  bool placed = true;
  for (size_t k = 0; placed && k < own->count; k++) {
    const struct placed_cell cell = {{0, own->items[k].cell}, node->rank, self->job->own[k], {0}};
    placed = relay_add(&relay, &cell, 1, error);
  }
  placed = placed && relay_to_runs(node, &relay, node->directory.count, node->size, error) &&
           place_run(self, &relay, error) && relay_run_sorted(node, &relay, error);
  for (size_t k = 0; placed && k < relay.count; k++)
    put_particles(self, (const struct placed_cell *)relay.items + k);
  free(relay.items);
  return placed;
}

static bool fill(struct shared_file *self, struct error *error) {
  struct index_rows rows = {.cells = self->job->own, .count = self->job->header.cell_count};
  return self->job->header.files == 1 ? fill_single(self, error) : put_index(self, &rows, error);
}

/* One cell for each part, which stands for all of that part's cells. */
static struct packet *gather_parts(const struct snapshot_job *job, struct error *error) {
  struct snapshot_cell part = {.file = job->node->rank};
  for (size_t k = 0; k < job->header.cell_count; k++)
    merge_sums(part.count, job->own[k].count, sizeof part.count);
  return node_gather_about(job->node, job->header.files * sizeof part, &part, sizeof part, NULL,
                           error);
}

static bool lay_out(const struct snapshot_job *job, struct file_layout *layout,
                    struct error *error) {
  struct node *node = job->node;
  struct snapshot_header header = job->header;
  struct packet *parts = NULL;
  if (header.files > 1) {
    parts = gather_parts(job, error);
    if (!parts)
      return false;
    header.cells = (const struct snapshot_cell *)parts->bytes;
    header.cell_count = header.files;
  }
  const bool laid = node->rank > 0 || ranges_lay_out(job->path, &header, layout, error);
  free(parts);
  return node_agree(node, laid, error) &&
         node_reduce(node, all_nodes(node), layout, sizeof *layout, merge_maxima, error);
}

bool shared_file_write(const struct snapshot_job *job, bool *written, struct error *error) {
  struct node *node = job->node;
  struct shared_file self = {.job = job, .whole = true};
  if (!lay_out(job, &self.layout, error))
    return false;

  self.writer = ranges_open(job->path, &job->header, &self.layout, &self.write_error);
  bool unseen = self.writer == NULL;
  bool filled = node_any(node, &unseen, error) && (unseen || fill(&self, error));
  *written = !unseen;
  if (self.writer && !ranges_close(self.writer, filled && self.whole, &self.write_error) &&
      filled && *written) {
    *error = self.write_error;
    filled = false;
  }

  const bool whole = node_agree(node, filled, error);
  if (whole && *written)
    return node_agree(node, node->rank > 0 || ranges_publish(job->path, &self.layout, error),
                      error);
  if (node->rank == 0)
    publish_partial(job->path, false, &self.write_error);
  return whole;
}
