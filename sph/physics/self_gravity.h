/* Self-gravity's part of the model. */
#pragma once

#include "sph/physics/model.h"

/* A softening length, and the key that gave it. */
struct softening {
  double length;
  char key[48];
};

/* The type's own, or else that of dark matter or of baryons, which may be 0. */
struct softening given_softening(const struct params *params, uint32_t type, bool comoving);

/* Rejects a run that it cannot serve, or that lacks a softening. */
bool self_gravity_init(struct model *model, const struct params *params, struct error *error);
