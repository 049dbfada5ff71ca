/* How far the particles may travel before the walk can no longer place them. */
#pragma once

#include "sph/gravity/multipole.h"

/* `root` is that of the whole tree, as it is now. */
bool gravity_check_range(const struct model *model, const struct multipole *root,
                         struct error *error);
