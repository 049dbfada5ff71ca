/* From a parameter file and its overrides to `struct params`. */
#pragma once

#include "sph/params/origin.h"
#include "sph/physics/params.h"

/* Reads the file, applies the overrides, fills in defaults and checks it all. */
bool params_read(struct params *params, const struct params_origin *origin,
                 struct warnings *warnings, struct error *error);

/* The same for the bytes of a file. Messages call it `name`. */
bool params_parse(struct params *params, const char *name, const char *bytes, size_t size,
                  const char *const *overrides, size_t override_count, struct warnings *warnings,
                  struct error *error);

/* Reads what params_to_yaml() wrote, without the limits on outputs, which an older checkpoint may
 * exceed. */
bool params_from_yaml(struct params *params, const char *text, size_t size, struct error *error);
