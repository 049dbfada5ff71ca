/* What is said about entries that have no effect. Private to this folder. */
#pragma once

#include "sph/params/entries.h"
#include "sph/params/table.h"

/* Warns once for each such key, or for its whole section. SWIFT's tuning keys pass in silence.
 * Rejects a parameter that stands outside any section. */
bool unused_report(const struct param_entries *entries, struct warnings *warnings,
                   struct error *error);

/* Says what a key that this run does not read would need. */
void unused_warn_of_unread(const struct param *param, const struct param_entries *entries,
                           const struct params *params, struct warnings *warnings);
