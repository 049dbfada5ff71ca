#include "sph/modules/potentials/sphere.h"

#include "sph/cell/box.h"

#include <float.h>

static const double CORE_SHARE = 1e-6;

void sphere_prepare(struct sphere *sphere, const struct params *params,
                    const struct setting *setting, double scale) {
  for (size_t axis = 0; axis < setting->dimension; axis++) {
    sphere->origin[axis] = sphere->is_absolute != 0 ? 0 : setting->box[axis] / 2;
    sphere->period[axis] =
        image_period(params, setting, axis, sphere->position[axis] + sphere->origin[axis]);
  }
  sphere->gravity = params->gravitational_constant;
  sphere->core = CORE_SHARE * fmin(scale, setting->extent);
}

/* Whether the point is among the particles, or near them. */
static bool is_amid(const struct box *bounds, const double point[3]) {
  return box_reaches(bounds, point, point, box_extent(bounds) / 10);
}

/* Without a box, the particles' extent stands in for it, which is right only if they fill a cube
 * that begins at the origin. */
static bool check_boxless_middle(const struct input_outline *input, const char *section,
                                 struct error *error) {
  const double side = input->setting->box[0];
  for (size_t axis = 0; axis < input->setting->dimension; axis++)
    if (fabs(box_middle(input->bounds, axis) - side / 2) > side / 10)
      return reject(error,
                    "%s:useabspos: 0 places the centre from the middle of the box, but %s has no "
                    "BoxSize. Set useabspos: 1, or give InitialConditions:box_size",
                    section, input->params->input.file_name);
  warn(input->warnings,
       "%s:useabspos: 0 places the centre from the middle of the box, but %s has no BoxSize, so %g "
       "is taken. Set useabspos: 1, or give InitialConditions:box_size",
       section, input->params->input.file_name, side);
  return true;
}

static void check_centre(struct sphere sphere, const struct input_outline *input,
                         const char *section) {
  sphere_prepare(&sphere, input->params, input->setting, 0);
  double centre[3];
  bool is_wrapped = true, leaves_box = false;
  for (size_t axis = 0; axis < 3; axis++) {
    centre[axis] = sphere.position[axis] + sphere.origin[axis];
    is_wrapped &= !input->params->input.periodic || axis >= input->setting->dimension ||
                  sphere.period[axis] > 0;
    leaves_box |= input->bounds->low[axis] < 0;
  }
  if (!is_wrapped)
    warn(input->warnings,
         "%s:position puts the centre at (%g, %g, %g), far outside the periodic box, so its pull "
         "jumps at the faces",
         section, centre[0], centre[1], centre[2]);
  if (sphere.is_absolute == 0 && leaves_box && !is_amid(input->bounds, centre) &&
      is_amid(input->bounds, sphere.position))
    warn(input->warnings,
         "%s:useabspos: 0 puts the centre at (%g, %g, %g), from the middle of the box, but the "
         "particles lie around the origin. Set useabspos: 1 to place it from there",
         section, centre[0], centre[1], centre[2]);
}

bool sphere_check_input(const void *values, const char *section, const struct input_outline *input,
                        struct error *error) {
  const struct sphere *sphere = values;
  if (!input->has_box && sphere->is_absolute == 0)
    return check_boxless_middle(input, section, error);
  check_centre(*sphere, input, section);
  return true;
}

static double dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

struct radial radial_offset(const struct sphere *sphere, const struct test_particle *at) {
  struct radial radial = {0};
  for (size_t axis = 0; axis < 3; axis++)
    radial.offset[axis] = nearest_offset(
        sphere->period[axis], at->position[axis] - sphere->position[axis] - sphere->origin[axis]);
  const double radius =
      sqrt(dot(radial.offset, radial.offset) + sphere->softening * sphere->softening);
  const double core = sphere->core;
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
