/* Pictures of snapshots and of statistics.txt, as PNG, SVG or PDF. One thread at a time. */
#pragma once

#include "sph/plot/draw/colour.h"
#include "sph/plot/draw/scale.h"
#include "sph/plot/length_unit.h"
#include "sph/plot/quantity.h"
#include "sph/problems/problem.h"

enum plot_kind {
  PLOT_PROJECTION,
  PLOT_SLICE,
  PLOT_PROFILE,
  PLOT_USUAL /* a projection, or a profile in one dimension */
};

enum {
  PLOT_RADIUS = 3, /* follows the axes x, y and z */
  PLOT_USUAL_AXIS  /* z for a map, and x for a profile */
};

enum centre_choice {
  CENTRE_GIVEN,
  CENTRE_DENSEST,
  CENTRE_OF_MASS
};

struct plot_request {
  const char *output; /* ends in .pdf, .png or .svg */
  enum plot_kind kind;
  uint32_t types;                  /* a set, as in sph/snapshot/reader.h */
  const struct quantity *quantity; /* NULL for density in a map, and four panels in a profile */
  const struct problem *problem;   /* whose exact solution a profile shows, or NULL */
  uint32_t axis;                   /* the line of sight of a map; the coordinate of a profile */
  double centre[3];                /* NaN for the middle of the box, or of the particles if open */
  enum centre_choice follow;       /* what replaces each NaN of `centre`, if not that */
  double width;                    /* of the viewport shown; 0 for all */
  double sides[3];                 /* unless 0, they replace the viewport's */
  const struct length_unit *unit;  /* of the axes and of the lengths above; NULL for the file's */
  enum colour_map colours;
  uint32_t pixels; /* along a map's longer side */
  struct value_range range;
};

/* Several snapshots are drawn on one scale, to NAME_0000.png and so on for an output NAME.png. */
bool plot_snapshots(const char *const *paths, size_t count, const struct plot_request *request,
                    struct error *error);
bool plot_history(const char *path, const char *output, struct error *error);
