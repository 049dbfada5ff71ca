/* A source term: your own acceleration and heating. This header is all that a shared object for
 * Sources:library needs. The manual's page library.md has an example. */
#ifndef TROUPE_SOURCE_H
#define TROUPE_SOURCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Some of the particles whose steps end at `time`, in no order. Each array has `count` rows, as the
 * snapshots' dataset of that meaning would have them, and lasts for one call. Later releases add
 * members only at the end. */
struct troupe_batch {
  void *context; /* as it was given with the function */
  double time;   /* with cosmology, the scale factor */
  size_t count;

  const uint64_t *id;
  const uint32_t *type;
  const double (*position)[3], (*velocity)[3];
  const double *mass;
  const double *internal_energy, *density, *smoothing_length; /* 0 unless it is gas */

  /* For the function to fill in. They start at 0. */
  double (*acceleration)[3];
  double *energy_rate;  /* per unit mass; only gas is heated */
  double *longest_step; /* as TimeIntegration:dt_max; 0 is no limit */
};

/* Returns false if it fails. Several threads may be in it at once. */
typedef bool troupe_source_function(const struct troupe_batch *batch);

/* What Sources:library is searched for, unless Sources:function gives another name. */
troupe_source_function troupe_source;

#ifdef __cplusplus
}
#endif

#endif
