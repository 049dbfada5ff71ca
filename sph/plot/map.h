/* A projection or a slice, with its colour bar. */
#pragma once

#include "sph/plot/plot.h"

/* Adds the map's values to `extent`. */
bool map_measure(const struct snapshot *snapshot, const struct plot_request *request,
                 struct extent *extent, struct error *error);

/* The colours span `extent`, or the map's own values if it is NULL. */
bool map_save(const struct snapshot *snapshot, const struct plot_request *request,
              const struct extent *extent, struct error *error);
