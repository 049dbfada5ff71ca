/* Translates a parameter file of Gadget-2, 3 or 4, Arepo or GIZMO. */
#pragma once

#include "sph/base/error.h"

/* What the initial conditions tell of the run. All 0 if they cannot be read. */
struct gadget_input {
  bool lacks_gas;
  char options[8192]; /* those of the build that wrote them, as the lines of a Config.sh */
};
typedef void gadget_probe(const char *file_name, struct gadget_input *input);

/* A checked parameter file, whose comments give the command to run and name what was not carried
 * over. Guesses and lost physics also get a warning. The caller frees it. */
char *params_from_gadget(const char *path, gadget_probe *probe, struct warnings *warnings,
                         struct error *error);
