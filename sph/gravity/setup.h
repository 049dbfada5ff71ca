/* Gravity's part of the model. */
#pragma once

#include "sph/physics/model.h"

/* Rejects a run that gravity cannot serve, or that lacks a softening. */
bool gravity_model_init(struct model *model, const struct params *params, struct error *error);
void gravity_model_set_epoch(struct model *model, const struct params *params);
