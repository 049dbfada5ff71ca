/* What ties the keys together. Private to this folder. The messages lack the file's name. */
#pragma once

#include "sph/params/entries.h"
#include "sph/params/table.h"

/* Once the flags have been read: checks that the file suits them. */
bool settle_flags(const struct param_entries *entries, const struct params *params,
                  struct error *error);

/* Once the main table has: turns on the modules that are asked for. */
bool settle_modules(const struct param_entries *entries, struct params *params,
                    struct error *error);

/* Once all keys have: checks them against each other, and fills in what follows from them. */
bool settle_keys(const struct param_entries *entries, struct params *params, struct error *error);
