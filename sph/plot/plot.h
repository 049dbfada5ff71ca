/* Pictures of snapshots and of statistics.txt, as PNG or SVG. One thread at a time. */
#pragma once

#include "sph/plot/quantity.h"
#include "sph/problems/problem.h"
#include "sph/snapshot/reader.h"

enum plot_kind {
  PLOT_PROJECTION,
  PLOT_SLICE,
  PLOT_PROFILE
};

enum {
  PLOT_RADIUS = 3 /* follows the axes x, y and z */
};

enum scale_choice {
  SCALE_AUTOMATIC,
  SCALE_LINEAR,
  SCALE_LOG
};

/* How values become colours, or heights in a profile. */
struct value_range {
  enum scale_choice scale;
  double low, high; /* NaN to follow the data */
};

struct plot_request {
  const char *output; /* ends in .png or .svg */
  enum plot_kind kind;
  const struct quantity *quantity; /* NULL for density in a map, and four panels in a profile */
  const struct problem *problem;   /* whose exact solution a profile shows, or NULL */
  uint32_t axis;                   /* the line of sight of a map; the coordinate of a profile */
  double centre[3];                /* NaN for the middle of the box, or of the gas if it is open */
  double width;                    /* of the viewport shown; 0 for all */
  uint32_t pixels;                 /* along a map's longer side */
  struct value_range range;
};

/* A projection or a slice. */
bool plot_map(const struct snapshot *snapshot, const struct plot_request *request,
              struct error *error);
bool plot_profile(const struct snapshot *snapshot, const struct plot_request *request,
                  struct error *error);
bool plot_history(const char *statistics_path, const char *output, struct error *error);
