#include "sph/gravity/potential.h"

#include "sph/cosmology/background.h"
#include "sph/physics/model.h"

#include <float.h>

static const double CORE_SHARE = 1e-6;
/* The share of its e-folding time that a step in the background may take. */
static const double BACKGROUND_STEP = 0.05;

#define POINT_TO_POTENTIAL(KIND, name) [POTENTIAL_##KIND] = &name##_potential,
const struct potential *const potentials[POTENTIAL_KINDS] = {POTENTIAL_LIST(POINT_TO_POTENTIAL)};

static double dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* In comoving coordinates only the excess over the mean density pulls. A periodic box has that by
 * itself, and open space needs the push that cancels the mean. */
static double background_of(const struct params *params, const struct setting *setting) {
  if (!params->physics.cosmology)
    return params->input.periodic ? 0 : params->gravity.lambda_term;
  if (!params_have_comoving_background(params) || setting->predates_background)
    return 0;
  const double hubble = params->cosmology.h * hubble_unit(&params->units);
  return omega_matter(&params->cosmology) * hubble * hubble / 2;
}

struct potential_context potential_context_of(const struct params *params,
                                              const struct setting *setting) {
  struct potential_context context = {
      .gravity = params->gravitational_constant,
      .hubble = hubble_unit(&params->units),
      .extent = setting->extent,
      .duration = params->physics.cosmology ? INFINITY : ldexp(setting->tick, TIMELINE_BINS),
      .background = background_of(params, setting),
      .units = params->units};
  for (size_t axis = 0; axis < setting->dimension; axis++) {
    context.box[axis] = setting->box[axis];
    context.period[axis] = params->input.periodic ? setting->box[axis] : 0;
  }
  return context;
}

void pull_add_background(struct pull *pull, const struct potential_context *context,
                         const struct test_particle *at) {
  for (size_t axis = 0; axis < 3; axis++)
    pull->acceleration[axis] += context->background * at->position[axis];
  pull->potential -= context->background * dot(at->position, at->position) / 2;
  pull->longest_step = fmin(pull->longest_step, BACKGROUND_STEP / sqrt(fabs(context->background)));
}

double nearest_offset(const struct potential_context *context, size_t axis, double centre,
                      double offset) {
  const double period = context->period[axis];
  if (!has_images(context, axis, centre) || fabs(offset) <= period / 2)
    return offset;
  return offset - period * round(offset / period);
}

struct radial radial_offset(const double *values, const struct potential_context *context,
                            const struct test_particle *at, double softening, double scale) {
  struct radial radial = {0};
  for (size_t axis = 0; axis < 3; axis++) {
    const double given = values[CENTRE + axis], origin = centre_origin(values, context, axis);
    radial.offset[axis] =
        nearest_offset(context, axis, given + origin, at->position[axis] - given - origin);
  }
  const double radius = sqrt(dot(radial.offset, radial.offset) + softening * softening);
  const double core = CORE_SHARE * fmin(scale, context->extent);
  radial.radius = fmax(radius, core);
  radial.depth = radius < core ? (core - radius * radius / core) / 2 : 0;
  radial.is_parked = (radius < core || radius == 0) && dot(at->velocity, at->velocity) == 0;
  return radial;
}

struct pull radial_pull(const struct radial *radial, double strength, double potential,
                        double longest_step) {
  struct pull pull = {.longest_step = radial->is_parked ? INFINITY : longest_step};
  /* A particle on a point mass stands for it, and has no energy in its own field. */
  if (radial->radius == 0)
    return pull;
  pull.potential = potential - strength * radial->depth;
  for (size_t axis = 0; axis < 3 && !radial->is_parked; axis++)
    pull.acceleration[axis] = -strength * radial->offset[axis] / radial->radius;
  return pull;
}

double radial_change_time(const struct radial *radial, const struct test_particle *at,
                          double strength, double power) {
  const double outwards =
      (power + 1) * dot(radial->offset, at->velocity) / (radial->radius * radial->radius);
  double change[3];
  for (size_t axis = 0; axis < 3; axis++)
    change[axis] = at->velocity[axis] - outwards * radial->offset[axis];
  /* The softened radius, since the acceleration passes through 0 harmlessly at the centre. */
  return fmin(radial->radius / sqrt(dot(change, change) + DBL_MIN),
              sqrt(2 * radial->radius / strength));
}

double radial_orbit_time(const struct radial *radial, const struct test_particle *at,
                         double strength, double scale) {
  /* With the factor of 2, a bound orbit keeps the first. */
  const double crossing = 2 * (radial->radius + scale) / sqrt(dot(at->velocity, at->velocity));
  return 2 * PI * fmin(sqrt(radial->radius / strength), crossing);
}
