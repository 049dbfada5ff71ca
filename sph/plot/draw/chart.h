/* Panels of curves and dots over a common horizontal axis. */
#pragma once

#include "sph/base/error.h"
#include "sph/plot/draw/label.h"
#include "sph/plot/draw/scale.h"

struct plot_point {
  double x, y;
};

struct plot_series {
  const char *label;
  bool dots;
  struct plot_point *items;
  size_t count, capacity;
};

enum {
  MOST_SERIES = 4,
  MOST_PANELS = 6
};

struct panel {
  struct label label;
  struct plot_series series[MOST_SERIES]; /* drawn in order; the key has those with a label */
};

struct chart {
  struct label title, x_label;
  struct scale x;
  struct value_range y;
  size_t panel_count;
  struct panel panels[MOST_PANELS];
};

bool series_add(struct plot_series *series, double x, double y, struct error *error);

/* Multiplies the coordinates of all its points. */
void panel_stretch(struct panel *panel, struct plot_point factors);

/* The values that a panel's axis should show. */
struct extent panel_extent(const struct panel *panel);

/* `extents` has one for each panel, or is NULL for the panels' own. */
bool chart_save(const struct chart *chart, const struct extent *extents, const char *path,
                struct error *error);
/* Frees the points of every series. */
void chart_free(struct chart *chart);
