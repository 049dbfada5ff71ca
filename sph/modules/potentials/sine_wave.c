/* An acceleration along x, with a wavelength of 1 whatever the box. */
#include "sph/modules/potentials/potential.h"

#define SECTION "SineWavePotential"

struct values {
  double amplitude, growth_time, longest_step;
};

static const struct param keys[] = {
    {MODULE_KEY("amplitude", REAL, amplitude), .help = "The greatest acceleration."},
    {MODULE_KEY("growth_time", REAL, growth_time), .range = &range_not_negative, .fallback = "0",
     .help = "It grows from 0 until this time."},
    {MODULE_KEY("timestep_limit", REAL, longest_step), .derived = "no limit",
     .help = "The longest step, if above 0."},
    {0},
};

static bool check_input(const void *values, const char *section, const struct input_outline *input,
                        struct error *error) {
  (void)values;
  (void)error;
  const double side = input->setting->box[0];
  if (input->params->input.periodic && fabs(side - round(side)) > 1e-5 * side)
    warn(input->warnings,
         "%s has a wavelength of 1, which does not fit the periodic box's side, %g", section, side);
  return true;
}

static struct pull pull(const void *values, const struct test_particle *at) {
  const struct values *self = values;
  const double amplitude = self->amplitude * grown_share(at->time, self->growth_time);
  return (struct pull){{amplitude * sine_of_turns(at->position[0])},
                       amplitude * cosine_of_turns(at->position[0]) / (2 * PI),
                       self->longest_step > 0 ? self->longest_step : INFINITY};
}

static bool grows(const void *values) {
  const struct values *self = values;
  return self->growth_time > 0;
}

const struct module sine_wave_module = {POTENTIAL, .check_input = check_input, .does_work = grows};
