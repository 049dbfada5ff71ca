/* docs/parameters.md, which `troupe params` prints. */
#pragma once

#include <stdio.h>

void params_print_reference(FILE *stream);
