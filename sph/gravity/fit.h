/* Whether the softenings and the background fit the input. */
#pragma once

#include "sph/cell/box.h"

/* Where the particles of each type are, and what they weigh, in the run's units. */
struct population {
  struct type_range {
    struct box box;
    double lightest, heaviest;
  } types[PARTICLE_TYPES];
};

struct population population_empty(void);
void population_add(struct population *population, const struct plain_particle *plain);
void population_join(struct population *population, const struct population *other);

/* Warns of what does not fit, and names the key. Sets the setting's `coarse_types`, and reads the
 * rest of it. */
void gravity_fit_input(const struct params *params, const struct population *population,
                       struct setting *setting, struct warnings *warnings);
