/* The units in which the axes of a picture can be. */
#pragma once

#include "sph/base/error.h"

struct length_unit {
  const char *name;
  double cm;
};

/* NULL, with the choices, if there is none. */
const struct length_unit *length_unit_find(const char *name, struct error *error);

/* How a file's lengths are shown. */
struct axis_unit {
  const char *name; /* NULL if it has none */
  double per_stored;
};

/* Without a choice they stay in the file's unit, which is `stored` cm. */
struct axis_unit axis_unit_of(const struct length_unit *chosen, double stored);

/* Such as "x [kpc]". */
void axis_unit_label(struct axis_unit unit, const char *coordinate, char *label, size_t size);
