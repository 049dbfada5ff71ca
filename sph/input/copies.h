/* Readers that find the input on disks of their own may not all have the same. */
#pragma once

#include "sph/input/input.h"

/* By every member of the team. Rejects copies whose particles differ, and of a large input compares
 * a sample. If all have opened the very same file, it reads nothing. */
bool copies_check(struct input *input, struct input_team *team, struct error *error);
