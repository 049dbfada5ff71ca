/* The flags of physics, which decide what other keys a run needs. */
#pragma once

#include "sph/params/origin.h"
#include "sph/physics/params.h"

/* For parameters that may not suit their flags: reads only the sections Physics and Restarts. */
bool flags_read(struct params *params, const struct params_origin *origin, struct error *error);

/* Whether the run has a flag such as "--self-gravity". */
bool flags_include(const struct params *params, const char *flag);

/* Rejects a restart that lacks or adds a flag, and names each. */
bool flags_allow_restart(const struct params *saved, const struct params *now, struct error *error);
