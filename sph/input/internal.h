/* An open input. Private to this folder. */
#pragma once

#include "sph/input/file_set.h"
#include "sph/input/input.h"

enum {
  BATCH = 4096 /* particles converted at a time, which then stay in the processor's cache */
};

struct input {
  struct input_header header;
  struct file_set sets[PARTICLE_TYPES]; /* those of absent types are empty */
  struct file_set *set;                 /* the first that is not, which speaks for all */
  uint64_t stored[PARTICLE_TYPES];      /* with any gas that is split off */
  double scale[INPUT_FIELDS];           /* from the file's units to the run's */
  double comoving_scale[INPUT_FIELDS];  /* from its factors of a and h to the run's */
  const struct params *splitting;       /* NULL unless gas is split off type 1 */
  bool skipped[INPUT_FIELDS];           /* the parameters replace what the file has */
  double initial_energy;
  bool periodic;
  double shift[3], tile[3]; /* `tile` is the box of one replica */
  uint32_t replicate;
  uint64_t id_stride; /* between replicas */
  struct input_tally tally;
  double values[3 * BATCH];
  uint64_t ids[BATCH];
};

/* Such as "4 x 1 x 1". */
struct sides_text {
  char text[96];
};
struct sides_text describe_sides(const double sides[3], uint32_t dimension, int digits);

/* cosmic.c */

/* Fills in `comoving_scale`, and checks the file against the section Cosmology. */
bool cosmic_plan(struct input *input, const struct params *params, struct error *error);
/* Makes particles that were read from type 1, or any others, into those of `type`. */
void cosmic_split(const struct params *params, uint32_t type, size_t count,
                  struct gas_particle *particles);
