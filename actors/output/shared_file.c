#include "actors/output/shared_file.h"

#include "actors/node/reduce.h"
#include "actors/node/relay.h"
#include "actors/output/rows.h"
#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

/* A cell travels to the node that has its run of the index, and returns with its first rows. */
struct placed_cell {
  struct cell_address address;
  uint32_t owner;
  struct snapshot_cell cell;
  struct first_rows first;
};

struct shared_file {
  const struct snapshot_job *job;
  struct file_layout layout;
  const struct draft *draft;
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
  self->whole = index_put(self->draft, &self->job->header, &self->layout.index,
                          before[PARTICLE_TYPES], *rows, &self->write_error);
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
    memcpy(placed[k].first.of_type, rows.first_particle, sizeof placed[k].first);
    merge_sums(rows.first_particle, cells[k].count, sizeof rows.first_particle);
  }
  free(cells);
  return put;
}

static bool put_particles(struct shared_file *self, const struct relay *relay,
                          struct error *error) {
  const struct placed_cell *placed = relay->items;
  struct first_rows *firsts = allocate(relay->count, sizeof *firsts, error);
  if (!firsts)
    return false;
  for (size_t k = 0; k < relay->count; k++)
    firsts[k] = placed[k].first;
  self->whole =
      self->whole && rows_write(self->job, firsts, self->draft, &self->layout, &self->write_error);
  free(firsts);
  return true;
}

/* In the order of the cells, so that the file does not depend on the nodes. */
static bool fill_single(struct shared_file *self, struct error *error) {
  struct node *node = self->job->node;
  const struct cell_index *own = &node->directory.own;
  struct relay relay = {.item_size = sizeof(struct placed_cell)};
  bool placed = true;
  for (size_t k = 0; placed && k < own->count; k++) {
    const struct placed_cell cell = {{0, own->items[k].cell}, node->rank, self->job->own[k], {{0}}};
    placed = relay_add(&relay, &cell, 1, error);
  }
  placed = placed && relay_to_runs(node, &relay, node->directory.count, node->size, error) &&
           place_run(self, &relay, error) && relay_run_sorted(node, &relay, error) &&
           put_particles(self, &relay, error);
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
  const bool laid = node->rank > 0 || ranges_lay_out_shared(job->path, &header, layout, error);
  free(parts);
  return node_agree(node, laid, error) &&
         node_reduce(node, all_nodes(node), layout, sizeof *layout, merge_maxima, error);
}

bool shared_file_write(const struct snapshot_job *job, struct draft *draft, uint64_t *size,
                       struct error *error) {
  struct node *node = job->node;
  struct shared_file self = {.job = job, .draft = draft, .whole = true};
  if (!lay_out(job, &self.layout, error))
    return false;
  bool unseen = !ranges_open_shared(job->path, &self.layout, draft, &(struct error){0});
  if (!node_any(node, &unseen, error))
    return false;
  if (unseen) {
    sync_and_close(&draft->descriptor, job->path, false, error);
    return true;
  }
  *size = self.layout.size;
  const bool filled = fill(&self, error);
  if (filled && !self.whole)
    *error = self.write_error;
  return node_agree(node, filled && self.whole, error);
}
