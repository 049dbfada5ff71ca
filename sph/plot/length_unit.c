#include "sph/plot/length_unit.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define PARSEC 3.08567758149e18

static const struct length_unit units[] = {
    {"cm", 1},
    {"m", 1e2},
    {"km", 1e5},
    {"Rearth", 6.3781e8},
    {"Rsun", 6.957e10},
    {"au", 1.495978707e13},
    {"pc", PARSEC},
    {"kpc", 1e3 * PARSEC},
    {"Mpc", 1e6 * PARSEC},
    {"Gpc", 1e9 * PARSEC},
};
static const size_t unit_count = sizeof units / sizeof *units;

const struct length_unit *length_unit_find(const char *name, struct error *error) {
  char choices[128] = "";
  for (size_t k = 0; k < unit_count; k++) {
    if (strcasecmp(name, units[k].name) == 0)
      return &units[k];
    const size_t used = strlen(choices);
    snprintf(choices + used, sizeof choices - used, "%s%s", k ? ", " : "", units[k].name);
  }
  reject(error, "there is no unit of length '%s'; choose from %s", name, choices);
  return NULL;
}

/* Parameter files round them, as in 3.086e21. */
static bool is_unit(double cm, const struct length_unit *unit) {
  return fabs(cm / unit->cm - 1) < 2e-3;
}

struct axis_unit axis_unit_of(const struct length_unit *chosen, double stored) {
  if (chosen)
    return (struct axis_unit){chosen->name, stored / chosen->cm};
  /* From 1, because a unit of 1 cm mostly stands for none. */
  for (size_t k = 1; k < unit_count; k++)
    if (is_unit(stored, &units[k]))
      return (struct axis_unit){units[k].name, 1};
  return (struct axis_unit){NULL, 1};
}

void axis_unit_label(struct axis_unit unit, const char *coordinate, char *label, size_t size) {
  if (unit.name)
    snprintf(label, size, "%s [%s]", coordinate, unit.name);
  else
    snprintf(label, size, "%s", coordinate);
}
