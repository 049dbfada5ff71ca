/* Compares two snapshots by particle ID. Values are equal if their bits are, or both are NaN. */
#pragma once

#include "sph/snapshot/reader.h"

struct field_difference {
  const char *name; /* borrowed from the snapshots */
  uint32_t width;
  bool lacks[2]; /* whether the first, or the second, snapshot has no such dataset */
  bool compared; /* without one of the particles' own fields, its values count as 0 */
  size_t count;  /* of particles that differ */
  double scale;  /* the largest finite magnitude in either snapshot */

  /* The largest difference: infinite against a NaN, and the short way round a periodic box. */
  double size;
  uint64_t id;
  uint32_t component;
  double values[2];
};

struct comparison {
  size_t common;
  size_t unmatched[2];             /* IDs that only the first, or only the second, snapshot has */
  uint64_t unmatched_id[2];        /* the lowest of them */
  struct field_difference *fields; /* the common ones, then the further; the caller frees them */
  size_t field_count;
};

/* Rejects a snapshot with a repeated ID, under its name in `names`. */
bool snapshot_compare(const struct snapshot pair[2], const char *const names[2],
                      struct comparison *comparison, struct error *error);
