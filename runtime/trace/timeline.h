/* Relates this node's clock to the common time line, which is node 0's clock since the start. */
#pragma once

#include "runtime/net/cluster.h"

/* One moment, in nanoseconds on both. */
struct time_fix {
  int64_t local, common;
};

/* All nodes call it together. `origin` is node 0's reading at the start of the time line. */
bool timeline_fix(struct cluster *cluster, uint64_t origin, struct time_fix *fix,
                  struct fault *fault);

/* Interpolates between two fixes, since clocks also differ in rate. They may be the same one. */
uint64_t timeline_convert(struct time_fix first, struct time_fix last, uint64_t local);
