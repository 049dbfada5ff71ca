/* Initial conditions in any supported format, read in pieces. One thread at a time. */
#pragma once

#include "sph/base/plain_particle.h"
#include "sph/input/team.h"
#include "sph/physics/params.h"

struct input;

struct input_header {
  uint64_t count;                   /* replicas included; never 0 */
  uint64_t of_type[PARTICLE_TYPES]; /* likewise */
  uint64_t stored;                  /* of those, the ones in the files, which come first */
  uint32_t dimension;
  double box[3];          /* replicas included; 0 if the file of an open run has none */
  bool energy_is_entropy; /* `energy` then holds P / rho^gamma */
  bool has_ids;           /* if not, they are numbered from 1 */
};

/* Checks all that can be checked without reading the particles. */
struct input *input_open(const struct params *params, struct warnings *warnings,
                         struct error *error);
/* The same, by every member of a team. If it fails for one, that one must make the others'
 * `take_maxima` fail. */
struct input *input_open_together(const struct params *params, struct input_team *team,
                                  struct warnings *warnings, struct error *error);
void input_close(struct input *input);

const struct input_header *input_header(const struct input *input);

/* Particles `first` to `first + count`, checked, in the run's units, shifted, replicated, wrapped
 * into a periodic box, and with their smoothing lengths scaled. Repeated IDs are not looked for. */
bool input_read(struct input *input, uint64_t first, size_t count, struct plain_particle *particles,
                struct error *error);

/* Particles whose own mass is not that of the header's MassTable. In the file's units. */
struct mass_conflict {
  uint64_t count;
  double table, least, most;
};

/* What the stored particles are like, in the run's units and before any shift or wrap. */
struct input_tally {
  double low[3], high[3];
  uint64_t outside;  /* the box */
  uint64_t warm;     /* with an energy above 0 */
  uint64_t replaced; /* whose energy above 0 gives way to SPH:initial_temperature */
  struct mass_conflict masses[PARTICLE_TYPES];
};

/* Of all that has been read so far. */
struct input_tally input_tally(const struct input *input);
void input_tally_join(struct input_tally *tally, const struct input_tally *other);

/* Warns where the input may not be what it is taken for, and names the key that settles it. `tally`
 * is of each stored particle once, or NULL. */
void input_check_plausibility(const struct input *input, const struct params *params,
                              const struct input_tally *tally, struct warnings *warnings);

/* Rejects a cosmological box whose masses, by type and with replicas, do not give Omega. */
bool input_check_density(const struct input *input, const struct params *params,
                         const double masses[PARTICLE_TYPES], struct error *error);

/* A few lines on what is read, and what is done to it. */
void input_describe(const struct input *input, const struct params *params, FILE *stream);
