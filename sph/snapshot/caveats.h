/* What the field's readers silently get wrong in a snapshot, and no harmless change to the file
 * prevents. */
#pragma once

#include "sph/snapshot/header.h"

/* Follows a snapshot's name. */
#define YT_MISSES_PARTICLES                                                                        \
  "has particles outside 0 to BoxSize, which yt silently leaves out. For yt, set "                 \
  "Snapshots:format: gadget, or widen its domain as docs/snapshots.md shows"

bool caveats_yt_misses_particles(const struct snapshot_header *header);

/* Of those that come from a run's set-up, and not from the layout as such. */
void caveats_warn(const struct snapshot_header *header, const char *path,
                  struct warnings *warnings);
