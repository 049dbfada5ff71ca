/* Potentials with a centre. */
#pragma once

#include "sph/modules/potentials/potential.h"

/* Such a potential's values begin with this, as `sphere`. */
struct sphere {
  double position[3], is_absolute, softening; /* its keys */
  double origin[3];                           /* from where `position` is measured */
  double period[3], core, gravity;            /* the last is G */
};

/* The first takes their defaults, and with the second they are required. */
#define CENTRE_KEYS_OR(usual_position, usual_origin)                                               \
  {MODULE_KEY("position", VECTOR, sphere.position), .fallback = (usual_position),                  \
   .help = "The centre."},                                                                         \
  {                                                                                                \
    MODULE_KEY("useabspos", REAL, sphere.is_absolute),                                             \
        .range = &range_share, .fallback = (usual_origin),                                         \
        .help = "With 0, `position` is from the middle of the box, and with 1 from the origin."    \
  }
#define CENTRE_KEYS CENTRE_KEYS_OR(NULL, NULL)

#define SPHERICAL_POTENTIAL                                                                        \
  POTENTIAL, .check_input = sphere_check_input,                                                    \
             .advice = ". If that is at the centre of the external potential, give this a larger " \
                       "`softening` or `epsilon`"

bool sphere_check_input(const void *values, const char *section, const struct input_outline *input,
                        struct error *error);

/* Without softening, the step would be 0 at the centre. So a field that an orbit can cross has a
 * uniform core, a millionth of its `scale` and of the input's extent. With a scale of 0 it is a
 * point. */
void sphere_prepare(struct sphere *sphere, const struct params *params,
                    const struct setting *setting, double scale);

/* Where a particle is, as seen from the centre. */
struct radial {
  double offset[3];
  double radius;  /* softened, and at least the core's */
  double depth;   /* of the core's potential here, over the pull at its edge */
  bool is_parked; /* at rest in the core, where it stays */
};

struct radial radial_offset(const struct sphere *sphere, const struct test_particle *at);

/* For an acceleration of `strength` towards the centre. */
struct pull radial_pull(const struct radial *radial, double strength, double potential,
                        double longest_step);

/* The time in which the particle sees the acceleration change by its own size, in a field that
 * falls as the `power` of the radius. A slow one sees that by falling. */
double radial_change_time(const struct radial *radial, const struct test_particle *at,
                          double strength, double power);

/* The period of a circular orbit, or less for a particle so fast that it would skip the halo. */
double radial_orbit_time(const struct radial *radial, const struct test_particle *at,
                         double strength, double scale);

/* An NFW halo's mass within y scale lengths. Near 0, the closed form would cancel to nothing. */
static inline double nfw_enclosed(double y) {
  return y < 1e-4 ? y * y * (0.5 - 2 * y / 3) : portable_log(1 + y) - y / (1 + y);
}
