/* Spreads particles over pixels with their kernels. */
#pragma once

#include "sph/plot/viewport.h"

/* Density becomes column density in a projection. Any other quantity becomes its mean, weighted by
 * mass and kernel, and NaN where space is empty. */
struct raster {
  struct viewport viewport;
  uint32_t axes[2]; /* horizontal and vertical */
  size_t pixels[2]; /* columns and rows */
  double *values;   /* row by row, from the bottom; the caller frees */
};

bool raster_render(struct raster *raster, const struct snapshot *snapshot,
                   const struct plot_request *request, struct error *error);
