#include "actors/checkpoint/part.h"

#include "actors/cell/jobs.h"
#include "actors/layout/slots.h"
#include "actors/node/job.h"
#include "actors/node/relay.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"
#include "sph/cell/codec.h"

#include <stdlib.h>

/* On its way to node 0. */
struct cell_entry {
  struct cell_address address;
  struct stored_cell stored;
};

struct writing {
  struct cell_job job;
  const struct draft *draft;
  bool is_awaited;
  struct cell_entry *entries; /* of this node's cells */
};

static bool write_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  const struct writing *self = CONTAINER_OF(job, struct writing, job);
  const size_t place = cell_actor_place(actor);
  if (!part_put(self->draft, &actor->cell, &actor->node->model, &self->entries[place].stored,
                error))
    return false;
  if (self->is_awaited)
    draft_hasten(self->draft, place);
  return true;
}

static bool place_cells(const struct node *node, struct relay *entries, const struct draft *draft,
                        struct error *error) {
  const struct encoded_sizes sizes = encoded_sizes_of(&node->model);
  uint64_t offset = 0;
  for (size_t place = 0; place < node->directory.own.count; place++) {
    const struct cell_actor *actor = own_cell(node, place);
    const struct cell_entry entry = {{0, actor->id},
                                     {node->rank, (uint32_t)actor->cell.particles.count, offset,
                                      encoded_size(sizes, &actor->cell), 0}};
    offset += entry.stored.size;
    if (!relay_add(entries, &entry, 1, error))
      return false;
  }
  draft_expect(draft, offset);
  return true;
}

bool part_write(struct node *node, struct checkpoint_name name, bool is_awaited,
                struct draft *draft, struct stored_cell *cells, struct error *error) {
  struct relay entries = {.item_size = sizeof(struct cell_entry)};
  bool written =
      part_begin(draft, name, node->rank, error) && place_cells(node, &entries, draft, error);
  struct writing writing = {{TASK_OUTPUT, write_cell}, draft, is_awaited, entries.items};
  written = written && node_for_each_cell(node, &writing.job, error);
  written = node_agree(node, written, error) && relay_run(node, &entries, error);
  const struct cell_entry *all = entries.items;
  for (size_t k = 0; written && k < entries.count; k++)
    cells[all[k].address.cell] = all[k].stored;
  free(entries.items);
  return written;
}

struct reading {
  struct job job;
  struct node *node;
  struct checkpoint_name name;
  const struct stored_cell *stored;
  struct indices ids;
  struct cell *cells;
};

static bool read_cell(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct reading *self = CONTAINER_OF(job, struct reading, job);
  const struct node *node = self->node;
  const uint32_t id = self->ids.items[part];
  uint8_t *bytes = checkpoint_store_read_cell(self->name, &self->stored[id], error);
  if (!bytes)
    return false;
  const bool decoded = cell_decode(&self->cells[part], &node->model, node->round.now, bytes,
                                   self->stored[id].size, error);
  free(bytes);
  struct path path;
  return decoded || (checkpoint_store_manifest_path(self->name, &path, error) &&
                     fail(error, "%s, cell %u: %s", path.text, id, error->message));
}

bool part_read(struct node *node, struct checkpoint_name name, const struct stored_cell *cells,
               struct error *error) {
  struct reading self = {.job = {TASK_INPUT, read_cell}, node, name, cells};
  bool read = true;
  for (uint32_t id = 0; read && id < node->directory.count; id++)
    read = node->slots[id].owner != node->rank || ARRAY_APPEND(&self.ids, id, error);
  self.cells = read ? allocate(self.ids.count, sizeof *self.cells, error) : NULL;
  read = self.cells && node_run_job(node, &self.job, self.ids.count, error);
  for (size_t k = 0; self.cells && k < self.ids.count; k++) {
    read = read && slot_put_cell(node, self.ids.items[k], &self.cells[k], error);
    cell_free(&self.cells[k]);
  }
  free(self.cells);
  free(self.ids.items);
  return read;
}
