#pragma once

#include <check.h>

/* A deprecated macro of Check, whose name sph/base/error.h uses. */
#undef fail

/* Each test file defines this, and adds its tests to `tests`. */
void add_tests(TCase *tests);
