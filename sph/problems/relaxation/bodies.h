/* Tells the bodies of gas in open space apart, such as the two stars of a binary. */
#pragma once

#include "sph/base/error.h"
#include "sph/base/plain_particle.h"

/* Two bodies have a plane between them that no smoothing length reaches. Fills in the number of
 * each particle's body, and returns how many there are, or 0 on failure. */
size_t bodies_find(const struct plain_particle *gas, size_t count, size_t *body_of,
                   struct error *error);
