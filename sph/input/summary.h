/* What an input holds, in brief. */
#pragma once

#include "sph/base/plain_particle.h"
#include "sph/cell/box.h"

enum {
  INPUT_BATCH = 2048 /* particles converted at a time, which then stay in the processor's cache */
};

static inline size_t input_batches(size_t particles) {
  return (particles + INPUT_BATCH - 1) / INPUT_BATCH;
}

struct input_header {
  uint64_t count;                   /* replicas included; never 0 */
  uint64_t of_type[PARTICLE_TYPES]; /* likewise */
  uint64_t stored;                  /* of those, the ones in the files, which come first */
  uint32_t dimension;
  double box[3];          /* replicas included; 0 if the file of an open run has none */
  bool energy_is_entropy; /* `energy` then holds P / rho^gamma */
  bool has_ids;           /* if not, they are numbered from 1 */
};

/* Particles whose own mass is not that of the header's MassTable. In the file's units. */
struct mass_conflict {
  uint64_t count;
  double table, least, most;
};

/* What the stored particles are like, in the run's units and before any shift or wrap. */
struct input_tally {
  struct box bounds;
  uint64_t outside;  /* the box */
  uint64_t warm;     /* with an energy above 0 */
  uint64_t replaced; /* whose energy above 0 gives way to SPH:initial_temperature */
  struct mass_conflict masses[PARTICLE_TYPES];
};
