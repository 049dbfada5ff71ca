/* How far the particles may travel before the walk can no longer place them. */
#pragma once

#include "sph/gravity/multipole.h"

/* `root` is that of the whole tree, as it is now. Particles are wrapped only when they are
 * distributed to cells. Those whose bunches have since spread beyond a periodic box are
 * `scattered`, and each pair of them needs its own sum over images. */
bool gravity_check_range(const struct model *model, const struct multipole *root,
                         uint64_t scattered, struct error *error);
