#include "sph/loops/traverse.h"
#include "sph/memory.h"

#include <stdlib.h>

enum {
  LIST_ROOM = 1 << 16
};

static struct loop_constants constants_of(const struct model *model) {
  const struct kernel_shape *shape = &model->kernel.shape;
  struct loop_constants constants = {
      .cubic = model->kernel.kind == KERNEL_CUBIC_SPLINE,
      .spline = shape->spline,
      .dimension = model->kernel.dimension,
      .power = shape->power,
      .terms = shape->terms,
      .viscosity_alpha = model->viscosity_alpha,
  };
  for (size_t k = 0; k < KERNEL_MAX_TERMS; k++) {
    constants.factor[k] = (float)shape->factor[k];
    constants.knot[k] = (float)shape->knot[k];
  }
  return constants;
}

struct workspace *workspace_create(const struct model *model, enum vector_path path,
                                   struct error *error) {
  struct workspace *workspace = allocate(1, sizeof *workspace, error);
  if (!workspace)
    return NULL;
  workspace->loops = vector_path_loops(path);
  workspace->constants = constants_of(model);
  /* A usual tile's lists then stay within one page. A store that crosses a page is very slow. */
  workspace->offsets.items = allocate_pages(LIST_ROOM, sizeof(uint32_t), error);
  workspace->distances.items = allocate_pages(LIST_ROOM, sizeof(float), error);
  workspace->offsets.capacity = workspace->distances.capacity = LIST_ROOM;
  if (!workspace->offsets.items || !workspace->distances.items) {
    workspace_destroy(workspace);
    return NULL;
  }
  return workspace;
}

void workspace_destroy(struct workspace *workspace) {
  if (!workspace)
    return;
  free(workspace->pairs.items);
  free(workspace->links.items);
  free(workspace->slots.items);
  free(workspace->chunks.items);
  free(workspace->pool.memory);
  free(workspace->for_squad.memory);
  free(workspace->for_tile.memory);
  free(workspace->records.items);
  free(workspace->origins.items);
  free(workspace->offsets.items);
  free(workspace->distances.items);
  free(workspace);
}

struct loop_counts workspace_counts(const struct workspace *workspace) {
  return workspace->counts;
}
