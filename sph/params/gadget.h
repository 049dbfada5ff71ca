/* Translates a parameter file of Gadget-2, 3 or 4, Arepo or GIZMO. */
#pragma once

#include "sph/params/gadget_build.h"

typedef void gadget_probe(const char *file_name, struct gadget_input *input);

/* A checked parameter file, whose comments give the command to run and name what was not carried
 * over. Guesses and lost physics also get a warning. The caller frees it. */
char *params_from_gadget(const char *path, gadget_probe *probe, struct warnings *warnings,
                         struct error *error);
