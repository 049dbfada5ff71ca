/* Spreads particles over pixels with their kernels. */
#pragma once

#include "sph/plot/viewport.h"

/* Density becomes column density in a projection. Any other quantity becomes its mean, weighted by
 * mass and kernel, and NaN where space is empty. */
struct raster {
  struct viewport viewport;
  bool is_column;   /* summed along the line of sight */
  uint32_t axes[2]; /* horizontal and vertical */
  size_t pixels[2]; /* columns and rows */
  double *values;   /* row by row, from the bottom; the caller frees */
};

static inline bool shows_density(const struct plot_request *request) {
  return !request->quantity || request->quantity->field == FIELD_DENSITIES;
}

bool raster_render(struct raster *raster, const struct snapshot *snapshot,
                   const struct plot_request *request, struct error *error);
