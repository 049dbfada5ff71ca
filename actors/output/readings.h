/* What the caller of a run can read of it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* One dataset of a node's own particles of one type, in the order of their IDs. */
struct dataset_values {
  size_t count;
  uint64_t *ids;
  uint32_t width; /* 0 for ParticleIDs, which doubles cannot hold */
  double *items;  /* `width` for each particle, in the run's units */
};

void dataset_values_free(struct dataset_values *values);

enum {
  MOST_STATISTICS = 64
};

struct statistic {
  const char *name;
  double value;
};
