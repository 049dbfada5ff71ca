/* Puts a run's model together, from its scheme, its self-gravity and its modules. */
#pragma once

#include "sph/physics/scheme.h"

/* `params` must be completed. */
bool model_init(struct model *model, const struct params *params, const struct setting *setting,
                struct error *error);

/* The loops that the model will have. Clears the rest, and returns their number, which the reader
 * of the parameters has found to fit. */
uint32_t loops_of(const struct params *params, struct scheme_loop loops[MOST_LOOPS]);
