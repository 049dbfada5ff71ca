#include "sph/loops/workspace.h"

#include "sph/base/memory.h"
#include "sph/physics/centre.h"

#include <stdlib.h>
#include <string.h>

static struct loop_constants constants_of(const struct model *model) {
  const struct kernel_shape *shape = &model->kernel.shape;
  struct loop_constants constants = {
      .cubic = model->kernel.kind == KERNEL_CUBIC_SPLINE,
      .spline = shape->spline,
      .dimension = model->kernel.dimension,
      .power = shape->power,
      .terms = shape->terms,
      .norm = (float)shape->norm,
      .pressure_per_stiffness = pressure_per_stiffness(model),
  };
  memcpy(constants.scheme, model->constants, sizeof constants.scheme);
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
  workspace->path = path;
  static const struct vector_loops *const loops[VECTOR_PATHS] = ON_EACH_PATH(&vector_loops);
  workspace->loops = loops[path];
  workspace->constants = constants_of(model);
  workspace->relations =
      allocate_aligned(BUNCH_PARTICLES / QUAD, sizeof *workspace->relations, error);
  if (!workspace->relations) {
    workspace_destroy(workspace);
    return NULL;
  }
  return workspace;
}

void workspace_destroy(struct workspace *workspace) {
  if (!workspace)
    return;
  free(workspace->centres.items);
  free(workspace->leaves.items);
  free(workspace->cuts.items);
  free(workspace->origins.items);
  free(workspace->records.items);
  free(workspace->fields.items);
  free(workspace->runs.items);
  free(workspace->target_bunches.items);
  free(workspace->source_bunches.items);
  free(workspace->lists.items);
  free(workspace->relations);
  free(workspace);
}

static bool has_linear_viscosity(const struct model *model) {
  for (uint32_t loop = 0; has_centre(model) && loop < model->loop_count; loop++)
    if (model->loops[loop].replaces_linear_viscosity)
      return false;
  return true;
}

void workspace_begin_loop(struct workspace *workspace, const struct block *block) {
  const struct model *model = block->model;
  workspace->loop = &model->loops[block->loop];
  workspace->with_state = block->loop > 0;
  workspace->constants.expansion = (float)model->epoch.expansion;
  workspace->constants.linear_viscosity = has_linear_viscosity(model);
  workspace->constants.module_values = model->modules.values + workspace->loop->values_offset;
}

void loop_counts_add(struct loop_counts *total, const struct loop_counts *part) {
  total->records += part->records;
  total->distance_tests += part->distance_tests;
  total->neighbours += part->neighbours;
  total->lanes += part->lanes;
  total->density_searches += part->density_searches;
  total->density_sums += part->density_sums;
  total->forces += part->forces;
}
