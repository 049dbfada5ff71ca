#pragma once

#include "sph/physics/module.h"

/* Every module, and then NULL. */
extern const struct module *const all_modules[];
