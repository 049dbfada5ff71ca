/* A particle as files hold it: in the run's units, with every field at one time. With cosmology,
 * the velocity and acceleration are peculiar, the step is in ln a, and the rest is comoving. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Gadget's and SWIFT's numbers. Type 0 is gas, and the others are collisionless. */
enum {
  GAS_TYPE = 0,
  SINK_TYPE = 3, /* with --sinks */
  PARTICLE_TYPES = 6
};

/* Gas and collisionless particles have cells of their own. */
enum {
  KIND_GAS,
  KIND_COLLISIONLESS,
  KINDS
};

static inline size_t kind_of_type(uint32_t type) {
  return type == GAS_TYPE ? KIND_GAS : KIND_COLLISIONLESS;
}

struct plain_particle {
  uint64_t id;
  uint32_t type;
  double position[3]; /* axes beyond the run's dimension hold 0 */
  double velocity[3];
  double mass;
  double energy;           /* per unit mass */
  double smoothing_length; /* SWIFT's h, not the support radius H; 0 if unknown */

  /* Results, which input leaves at 0. */
  double density;
  double acceleration[3];
  double energy_rate;
  double time_step;
  double potential, softening;
  union {
    double potential_energy; /* in a run: its share of the total, per unit mass */
    double chosen;           /* in a plot: the value of a dataset that is none of the above */
  };
};
