/* Carries particles between a run and sph/problems/relaxation/. */
#pragma once

#include "actors/simulation.h"
#include "sph/physics/common_fields.h"
#include "sph/problems/relaxation/relaxation.h"

/* Replaces what `now` held. The caller frees its particles, also after a failure. */
bool relaxing_read(struct relaxing *now, struct simulation *simulation, struct error *error);

/* Sets one dataset, for every type that has it. */
bool relaxing_write(struct relaxing now, struct simulation *simulation, enum field_name field,
                    struct error *error);

/* A density for each particle of gas: that which the input's file states, if it states one for all
 * and they are near the summed ones, and otherwise the summed one. The caller frees them. */
double *relaxing_densities(struct relaxing input, const struct params *params, bool *are_stated,
                           struct error *error);
