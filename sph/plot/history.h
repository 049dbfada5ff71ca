/* The conserved quantities in statistics.txt against time. */
#pragma once

#include "sph/plot/draw/chart.h"

enum history_panel {
  PANEL_ENERGY,
  PANEL_DRIFT,
  PANEL_MOMENTUM,
  PANEL_ANGULAR_MOMENTUM
};

/* In the panel of energies, after the kinetic, internal and total ones. */
enum {
  SERIES_POTENTIAL = 3
};

/* The caller calls chart_free(), also after a failure. */
bool history_chart(struct chart *chart, const char *path, struct error *error);
