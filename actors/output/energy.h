/* The last defence against a wrong result: a warning if energy that should be conserved is not. */
#pragma once

#include "actors/output/statistics.h"
#include "sph/checkpoint/manifest.h"

/* The first totals that a run sees are its reference. */
void energy_watch(struct energy_record *record, struct node *node, double time,
                  const struct totals *totals);
