/* A piece of an isothermal disc, whose plane is across x. */
#include "sph/gravity/potential.h"

#define SECTION "DiscPatchPotential"

enum {
  SURFACE_DENSITY,
  HEIGHT,
  PLANE,
  TAPER_BEGIN,
  TAPER_END,
  STEP_FACTOR,
  GROWTH_TIME
};

static const struct param keys[] = {
    {POTENTIAL_KEY("surface_density", REAL, SURFACE_DENSITY), .range = &range_positive,
     .help = "The mass per area."},
    {POTENTIAL_KEY("scale_height", REAL, HEIGHT), .range = &range_positive,
     .help = "The scale height."},
    {POTENTIAL_KEY("x_disc", REAL, PLANE), .help = "Where the plane is."},
    {POTENTIAL_KEY("x_trunc", REAL, TAPER_BEGIN), .range = &range_positive, .derived = "none",
     .help = "From this height on, the force tapers off."},
    {POTENTIAL_KEY("x_max", REAL, TAPER_END), .range = &range_positive, .derived = "none",
     .help = "Here it has fallen to 0."},
    {POTENTIAL_KEY("timestep_mult", REAL, STEP_FACTOR), .range = &range_positive,
     .help = "The longest step, over the shortest time of the motion."},
    {POTENTIAL_KEY("growth_time", REAL, GROWTH_TIME), .range = &range_not_negative, .fallback = "0",
     .help = "It grows from 0 for so many dynamical times."},
    {0},
};

static bool prepare(double *values, const struct potential_context *context, struct error *error) {
  (void)context;
  values[TAPER_END] = values[TAPER_END] > 0 ? values[TAPER_END] : INFINITY;
  values[TAPER_BEGIN] = values[TAPER_BEGIN] > 0 ? values[TAPER_BEGIN] : values[TAPER_END];
  return values[TAPER_BEGIN] <= values[TAPER_END] ||
         reject(error, SECTION ": x_trunc is above x_max");
}

static double taper(const double *values, double height) {
  if (height <= values[TAPER_BEGIN] || height >= values[TAPER_END])
    return height <= values[TAPER_BEGIN];
  return (1 + cosine_of_turns((height - values[TAPER_BEGIN]) /
                              (values[TAPER_END] - values[TAPER_BEGIN]) / 2)) /
         2;
}

/* Of the full-grown disc, without the taper. */
struct layer {
  double pull, slope, potential;
};

static struct layer layer_at(const double *values, double far_pull, double height) {
  const double b = values[HEIGHT], decay = portable_exp(-2 * height / b),
               tangent = (1 - decay) / (1 + decay);
  return (struct layer){far_pull * tangent, far_pull * (1 - tangent * tangent) / b,
                        far_pull * (height + b * portable_log((1 + decay) / 2))};
}

/* The work against the tapered force, by Simpson's rule. */
static double potential_at(const double *values, double far_pull, double height) {
  const double begin = fmin(height, values[TAPER_BEGIN]),
               width = (fmin(height, values[TAPER_END]) - begin) / 16;
  double sum = 0;
  for (int k = 0; width > 0 && k <= 16; k++)
    sum += (k % 16 == 0 ? 1 : 2 + 2 * (k % 2)) *
           layer_at(values, far_pull, begin + k * width).pull * taper(values, begin + k * width);
  return layer_at(values, far_pull, begin).potential + sum * width / 3;
}

static struct pull pull(const double *values, const struct potential_context *context,
                        const struct test_particle *at) {
  const double offset = nearest_offset(context, 0, values[PLANE], at->position[0] - values[PLANE]);
  const double height = fabs(offset), b = values[HEIGHT];
  const double far_pull = 2 * PI * context->gravity * values[SURFACE_DENSITY],
               speed = fabs(at->velocity[0]);
  const double dynamical_time = sqrt(2 * PI * b / far_pull);
  const double grown = grown_share(at->time, values[GROWTH_TIME] * dynamical_time);
  const struct layer layer = layer_at(values, far_pull, height);
  const double step =
      fmin(fmin(dynamical_time, b / speed),
           fmin(sqrt(b / layer.pull), portable_pow(b / (speed * layer.slope), 1.0 / 3)));
  return (struct pull){{-copysign(grown * layer.pull * taper(values, height), offset)},
                       grown * potential_at(values, far_pull, height),
                       values[STEP_FACTOR] * step};
}

static bool grows(const double *values) {
  return values[GROWTH_TIME] > 0;
}

const struct potential disc_patch_potential = {
    .keys = keys, .pull = pull, .prepare = prepare, .changes_with_time = grows};
