/* Places in the gas for a picture to follow. */
#pragma once

#include "sph/plot/plot.h"

/* `choice` is not CENTRE_GIVEN. */
bool centre_find(const struct snapshot *snapshot, enum centre_choice choice, double centre[3],
                 struct error *error);
