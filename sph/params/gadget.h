/* Translates a parameter file of Gadget-2 or Gadget-4. */
#pragma once

#include "sph/error.h"

/* A checked parameter file, whose comments give the command to run and name what was not carried
 * over. The caller frees it. */
char *params_from_gadget(const char *path, struct error *error);
