/* An acceleration along x, with a wavelength of 1 whatever the box. */
#include "sph/gravity/potential.h"

#define SECTION "SineWavePotential"

enum {
  AMPLITUDE,
  GROWTH_TIME,
  LONGEST_STEP
};

static const struct param keys[] = {
    {POTENTIAL_KEY("amplitude", REAL, AMPLITUDE), .help = "The greatest acceleration."},
    {POTENTIAL_KEY("growth_time", REAL, GROWTH_TIME), .range = &range_not_negative, .fallback = "0",
     .help = "It grows from 0 until this time."},
    {POTENTIAL_KEY("timestep_limit", REAL, LONGEST_STEP), .derived = "no limit",
     .help = "The longest step, if above 0."},
    {0},
};

static struct pull pull(const double *values, const struct potential_context *context,
                        const struct test_particle *at) {
  (void)context;
  const double amplitude = values[AMPLITUDE] * grown_share(at->time, values[GROWTH_TIME]);
  return (struct pull){{amplitude * sine_of_turns(at->position[0])},
                       amplitude * cosine_of_turns(at->position[0]) / (2 * PI),
                       values[LONGEST_STEP] > 0 ? values[LONGEST_STEP] : INFINITY};
}

static bool grows(const double *values) {
  return values[GROWTH_TIME] > 0;
}

const struct potential sine_wave_potential = {
    .keys = keys, .pull = pull, .changes_with_time = grows};
