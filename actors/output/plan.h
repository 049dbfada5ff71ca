/* What a dry run says that the run will need and write. */
#pragma once

#include "actors/output/output.h"

/* Prints on node 0. */
void plan_print(const struct output *output);
