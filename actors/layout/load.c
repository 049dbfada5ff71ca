#include "actors/layout/load.h"

#include "actors/layout/lifecycle.h"
#include "actors/layout/survey.h"
#include "runtime/container.h"
#include "sph/memory.h"

#include <stdlib.h>

struct loader {
  struct particle_supply supply;
  const struct model *model;
  struct slice slice;
  struct grid grid;
};

static bool next_batch(struct particle_supply *supply, struct routed_particle *particles,
                       size_t *count, struct error *error) {
  struct loader *loader = CONTAINER_OF(supply, struct loader, supply);
  if (!slice_read(&loader->slice, count, error))
    return false;
  const struct gas_particle *gas = loader->slice.buffer;
  /* Apart, so that the processor overlaps the walks down the grid. */
  for (size_t k = 0; k < *count; k++)
    particles[k].cell = grid_locate(&loader->grid, gas[k].position);
  for (size_t k = 0; k < *count; k++)
    particles[k].particle = particle_from_gas(loader->model, &gas[k]);
  return true;
}

/* Until there are measured costs, each node gets a run of cells with an equal share of the gas. */
static void share_out(struct grid *grid, uint32_t nodes) {
  uint64_t total = 1;
  for (size_t k = 0; k < grid->cells.count; k++)
    total += grid->cells.items[k].samples;
  for (size_t k = 0, before = 0; k < grid->cells.count; k++) {
    struct grid_cell *cell = &grid->cells.items[k];
    cell->holder = (before + cell->samples / 2) * nodes / total;
    before += cell->samples;
  }
}

bool load_setting(struct node *node, const struct setting *setting, struct error *error) {
  return params_complete(&node->params, setting->dimension, setting->extent, error) &&
         model_init(&node->model, &node->params, setting, error) && node_equip_workers(node, error);
}

bool load_input(struct node *node, bool only_check, struct error *error) {
  struct gas_particle *buffer = allocate(SHUFFLE_BATCH, sizeof *buffer, error);
  struct input *input = buffer ? input_open(&node->params, &node->warnings, error) : NULL;
  bool loaded = node_agree(node, input != NULL, error);
  if (loaded) {
    struct loader loader = {
        {.next_batch = next_batch}, &node->model, slice_of(node, input, buffer), {{0}, {0}}};
    struct setting setting;
    loaded = survey_input(node, loader.slice, &setting, &loader.grid, error) &&
             node_agree(node, load_setting(node, &setting, error), error);
    share_out(&loader.grid, node->size);
    loaded =
        loaded && (only_check || distribute_particles(node, &loader.grid, &loader.supply, error));
    grid_free(&loader.grid);
  }
  if (input)
    input_close(input);
  free(buffer);
  return loaded;
}
