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

/* Adds each panel's values to its extent. */
bool profile_measure(const struct snapshot *snapshot, const struct plot_request *request,
                     struct extent extents[MOST_PANELS], struct error *error);

/* The panels span `extents`, or their own values if it is NULL. */
bool profile_save(const struct snapshot *snapshot, const struct plot_request *request,
                  const struct extent *extents, struct error *error);
