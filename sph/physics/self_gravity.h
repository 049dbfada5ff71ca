/* Self-gravity's part of the model. */
#pragma once

#include "sph/physics/model.h"

/* Rejects a run that it cannot serve, or that lacks a softening. */
bool self_gravity_init(struct model *model, const struct params *params, struct error *error);
