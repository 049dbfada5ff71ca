/* The phase diagram: the gas's mass in bins of density and temperature. */
#pragma once

#include "sph/plot/plot.h"

/* Odd, so that a single value lies in the middle of a bin and not on an edge. */
enum {
  PHASE_COLUMNS = 121,
  PHASE_ROWS = 91
};

/* The extents of a diagram. */
enum {
  PHASE_DENSITY,
  PHASE_HEIGHT, /* the request's quantity */
  PHASE_MASS
};

/* In the file's units, but physical. */
struct phase_bins {
  struct scale axes[2];
  double mass[PHASE_ROWS * PHASE_COLUMNS]; /* row by row, from the bottom */
};

/* Widens the first two extents to the gas's values. */
bool phase_survey(const struct snapshot *snapshot, const struct quantity *height,
                  struct extent extents[2], struct error *error);

/* Over those extents. Gas whose values have no logarithm is in the lowest bins. */
void phase_fill(struct phase_bins *bins, const struct snapshot *snapshot,
                const struct quantity *height, const struct extent extents[2]);

/* Widens the last extent to the bins' masses. If there is an output, its colours then span that. */
bool phase_draw(const struct snapshot *snapshot, const struct plot_request *request,
                struct extent extents[3], struct error *error);
