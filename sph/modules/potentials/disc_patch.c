/* A piece of an isothermal disc, whose plane is across x. */
#include "sph/modules/potentials/potential.h"

#define SECTION "DiscPatchPotential"

struct values {
  double surface_density, height, plane, taper_begin, taper_end, step_factor, growth_time;
  double far_pull, period; /* derived */
};

static const struct param keys[] = {
    {MODULE_KEY("surface_density", REAL, surface_density), .range = &range_positive,
     .help = "The mass per area."},
    {MODULE_KEY("scale_height", REAL, height), .range = &range_positive,
     .help = "The scale height."},
    {MODULE_KEY("x_disc", REAL, plane), .help = "Where the plane is."},
    {MODULE_KEY("x_trunc", REAL, taper_begin), .range = &range_positive, .derived = "none",
     .help = "From this height on, the force tapers off."},
    {MODULE_KEY("x_max", REAL, taper_end), .range = &range_positive, .derived = "none",
     .help = "Here it has fallen to 0."},
    {MODULE_KEY("timestep_mult", REAL, step_factor), .range = &range_positive,
     .help = "The longest step, over the shortest time of the motion."},
    {MODULE_KEY("growth_time", REAL, growth_time), .range = &range_not_negative, .fallback = "0",
     .help = "It grows from 0 for so many dynamical times."},
    {0},
};

static double taper(const struct values *self, double height) {
  if (height <= self->taper_begin || height >= self->taper_end)
    return height <= self->taper_begin;
  return (1 + cosine_of_turns((height - self->taper_begin) / (self->taper_end - self->taper_begin) /
                              2)) /
         2;
}

/* Of the full-grown disc, without the taper. */
struct layer {
  double pull, slope, potential;
};

static struct layer layer_at(const struct values *self, double height) {
  const double far_pull = self->far_pull, b = self->height;
  const double decay = portable_exp(-2 * height / b), tangent = (1 - decay) / (1 + decay);
  return (struct layer){far_pull * tangent, far_pull * (1 - tangent * tangent) / b,
                        far_pull * (height + b * portable_log((1 + decay) / 2))};
}

/* The work against the tapered force, by Simpson's rule. */
static double potential_at(const struct values *self, double height) {
  const double begin = fmin(height, self->taper_begin),
               width = (fmin(height, self->taper_end) - begin) / 16;
  double sum = 0;
  for (int k = 0; width > 0 && k <= 16; k++)
    sum += (k % 16 == 0 ? 1 : 2 + 2 * (k % 2)) * layer_at(self, begin + k * width).pull *
           taper(self, begin + k * width);
  return layer_at(self, begin).potential + sum * width / 3;
}

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  struct values *self = values;
  self->far_pull = 2 * PI * params->gravitational_constant * self->surface_density;
  self->period = image_period(params, &model->setting, 0, self->plane);
  self->taper_end = self->taper_end > 0 ? self->taper_end : INFINITY;
  self->taper_begin = self->taper_begin > 0 ? self->taper_begin : self->taper_end;
  return self->taper_begin <= self->taper_end || reject(error, SECTION ": x_trunc is above x_max");
}

static struct pull pull(const void *values, const struct test_particle *at) {
  const struct values *self = values;
  const double offset = nearest_offset(self->period, at->position[0] - self->plane);
  const double height = fabs(offset), b = self->height;
  const double far_pull = self->far_pull, speed = fabs(at->velocity[0]);
  const double dynamical_time = sqrt(2 * PI * b / far_pull);
  const double grown = grown_share(at->time, self->growth_time * dynamical_time);
  const struct layer layer = layer_at(self, height);
  const double step =
      fmin(fmin(dynamical_time, b / speed),
           fmin(sqrt(b / layer.pull), portable_pow(b / (speed * layer.slope), 1.0 / 3)));
  return (struct pull){{-copysign(grown * layer.pull * taper(self, height), offset)},
                       grown * potential_at(self, height),
                       self->step_factor * step};
}

static bool grows(const void *values) {
  const struct values *self = values;
  return self->growth_time > 0;
}

const struct module disc_patch_module = {POTENTIAL, .prepare = prepare, .does_work = grows};
