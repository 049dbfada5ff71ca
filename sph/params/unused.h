/* What is said about entries that are not parameters. Private to this folder. */
#pragma once

#include "sph/params/entries.h"

/* Warns once for each such key, or for its whole section. SWIFT's tuning keys pass in silence.
 * Rejects a parameter that stands outside any section. */
bool unused_report(const struct param_entries *entries, struct warnings *warnings,
                   struct error *error);
