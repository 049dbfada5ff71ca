/* A uniform ultraviolet background, from a TREECOOL file. */
#pragma once

#include "sph/modules/cooling/sheet.h"

/* What can be ionised. */
enum absorber {
  H_I,
  HE_I,
  HE_II,
  ABSORBERS
};

/* For each atom or ion. Without any ionisation of hydrogen, it is dark. */
struct radiation {
  double ionisation[ABSORBERS]; /* in 1/s */
  double heating[ABSORBERS];    /* in erg/s */
};

/* Leaves the rows up to where the background ends, with natural logarithms in all columns. The
 * caller frees the items, also after a failure. */
bool ultraviolet_read(struct sheet *sheet, const struct params *params, const char *name,
                      struct error *error);

/* At that ln a. Without rows it is dark. */
struct radiation ultraviolet_at(const struct sheet *sheet, double log_scale);
