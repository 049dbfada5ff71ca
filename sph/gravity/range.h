/* How far the particles may travel before the walk can no longer place them. */
#pragma once

#include "sph/gravity/multipole.h"

/* `root` is that of the whole tree, as it is now. */
bool gravity_check_range(const struct model *model, const struct multipole *root,
                         struct error *error);

/* Particles are wrapped only when they are distributed to cells. Bunches that have since spread
 * beyond a periodic box are *scattered*, and each pair of their particles needs its own sum over
 * images. */
bool gravity_may_be_scattered(const struct model *model, const struct multipole *root);
uint64_t gravity_count_scattered(const struct model *model,
                                 const struct cell_multipoles *multipoles);
/* For the count of all cells. */
bool gravity_check_scattered(const struct model *model, uint64_t scattered, struct error *error);
