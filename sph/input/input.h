/* Initial conditions in any supported format, read in pieces. One thread at a time. */
#pragma once

#include "sph/gas.h"
#include "sph/params/params.h"

struct input;

struct input_header {
  uint64_t count; /* gas particles, replicas included; never 0 */
  uint32_t dimension;
  double box[3];          /* replicas included; 0 if the file of an open run has none */
  bool energy_is_entropy; /* `energy` then holds P / rho^gamma */
  bool has_ids;           /* if not, they are numbered from 1 */
};

/* Checks all that can be checked without reading the particles. */
struct input *input_open(const struct params *params, struct warnings *warnings,
                         struct error *error);
void input_close(struct input *input);

const struct input_header *input_header(const struct input *input);

/* Particles `first` to `first + count`, checked, in the run's units, shifted, replicated, wrapped
 * into a periodic box, and with their smoothing lengths scaled. Repeated IDs are not looked for. */
bool input_read(struct input *input, uint64_t first, size_t count, struct gas_particle *particles,
                struct error *error);
