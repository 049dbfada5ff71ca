/* Quantities along an axis or a radius: particles, their mean, and a problem's exact solution. */
#pragma once

#include "sph/plot/draw/chart.h"
#include "sph/plot/plot.h"

/* The series of each panel. */
enum profile_series {
  SERIES_PARTICLES,
  SERIES_MEAN,
  SERIES_EXACT
};

/* The caller calls chart_free(), also after a failure. */
bool profile_chart(struct chart *chart, const struct snapshot *snapshot,
                   const struct plot_request *request, struct error *error);

/* Widens `extents` to each panel's values. If there is an output, its panels then span them. */
bool profile_draw(const struct snapshot *snapshot, const struct plot_request *request,
                  struct extent extents[MOST_PANELS], struct error *error);
