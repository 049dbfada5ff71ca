#include "actors/coordinator/shed.h"

#include "actors/cell/jobs.h"

#include <sys/mman.h>
#include <unistd.h>

/* Only whole pages, since the allocator has its own data on either side. free() would keep them. */
static void discard(void *memory, size_t size) {
  const size_t page = (size_t)sysconf(_SC_PAGESIZE), before = -(uintptr_t)memory % page;
  if (size >= before + page)
    (void)madvise((uint8_t *)memory + before, (size - before) / page * page, MADV_DONTNEED);
}

static bool shed_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  (void)job, (void)error;
  const struct cell *cell = &actor->cell;
  const struct particles *particles = &cell->particles;
  if (cell_has_gas(cell))
    discard(cell->view.sources, particles->count * sizeof *cell->view.sources);
  discard(particles->fields, particles->count * actor->node->model.field_count * sizeof(float));
  discard(particles->items, particles->count * sizeof *particles->items);
  return true;
}

bool shed_cells(struct node *node, struct error *error) {
  struct cell_job job = {TASK_OUTPUT, shed_cell};
  return node_for_each_cell(node, &job, error);
}
