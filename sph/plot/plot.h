/* Pictures of snapshots and of statistics.txt, as PNG, SVG or PDF. One thread at a time. */
#pragma once

#include "sph/plot/draw/colour.h"
#include "sph/plot/draw/scale.h"
#include "sph/plot/quantity.h"
#include "sph/problems/problem.h"

#include <math.h>

enum plot_kind {
  PLOT_PROJECTION,
  PLOT_SLICE,
  PLOT_PROFILE,
  PLOT_PHASE,
  PLOT_USUAL /* a projection, or a profile in one dimension */
};

enum {
  PLOT_RADIUS = 3, /* follows the axes x, y and z */
  PLOT_USUAL_AXIS  /* z for a map, and x for a profile */
};

enum centre_choice {
  CENTRE_GIVEN,
  CENTRE_DENSEST,
  CENTRE_OF_MASS,
  CENTRE_SINK /* the heaviest, or until there is one the densest particle */
};

/* Whether the particles of type 3 are marked as sinks. */
enum sink_choice {
  SINKS_AS_STATED,
  SINKS_ALWAYS,
  SINKS_NEVER
};

struct plot_request {
  const char *output; /* ends in .pdf, .png or .svg */
  enum plot_kind kind;
  uint32_t types; /* a set; 0 for the gas, or without any for all */
  enum sink_choice sinks;
  const struct quantity *quantity; /* NULL for what is usual for the kind */
  const struct problem *problem;   /* whose exact solution a profile shows, or NULL */
  uint32_t axis;                   /* the line of sight of a map; the coordinate of a profile */
  double centre[3];                /* NaN for the middle of the box, or of the particles if open */
  enum centre_choice follow;       /* what replaces each NaN of `centre`, if not that */
  double width;                    /* of the viewport shown; 0 for all */
  double sides[3];                 /* unless 0, they replace the viewport's */
  struct unit_choice units; /* the lengths above and `range` are in those chosen, or the file's */
  enum colour_map colours;
  uint32_t pixels; /* along a map's longer side */
  struct value_range range;
};

/* An axis with a limit from the command line stays in the unit of that limit. */
static inline struct unit_choice units_of_values(const struct plot_request *request) {
  struct unit_choice units = request->units;
  units.as_stored = !isnan(request->range.low) || !isnan(request->range.high);
  return units;
}

/* Several snapshots are drawn on one scale, to NAME_0000.png and so on for an output NAME.png. */
bool plot_snapshots(const char *const *paths, size_t count, const struct plot_request *request,
                    struct error *error);
bool plot_history(const char *path, const struct plot_request *request, struct error *error);
