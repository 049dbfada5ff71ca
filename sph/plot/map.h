/* A projection or a slice, with its colour bar, and the sinks as markers. */
#pragma once

#include "sph/plot/plot.h"

/* Widens `extent` to the map's values. If there is an output, its colours then span that. */
bool map_draw(const struct snapshot *snapshot, const struct plot_request *request,
              struct extent *extent, struct error *error);
