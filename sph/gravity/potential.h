/* An external potential: its keys, and the field that they give. All is in the run's units. */
#pragma once

#include "sph/elementary.h"
#include "sph/params/table.h"

#include <math.h>

/* What a potential knows of the run. */
struct potential_context {
  double gravity; /* G */
  double hubble;  /* 100 km/s/Mpc */
  double box[3];
  struct unit_system units;
};

struct test_particle {
  double position[3], velocity[3];
  double time;
};

struct pull {
  double acceleration[3], potential;
  double longest_step;
};

struct potential {
  const struct param *keys; /* up to the first without a name; all in one section */
  /* Optional. Checks the keys' values, and derives whatever else the field needs. */
  bool (*prepare)(double *values, const struct potential_context *context, struct error *error);
  struct pull (*pull)(const double *values, const struct potential_context *context,
                      const struct test_particle *at);
  bool (*changes_with_time)(const double *values); /* optional */
};

#define DECLARE_POTENTIAL(KIND, name) extern const struct potential name##_potential;
POTENTIAL_LIST(DECLARE_POTENTIAL)

/* NULL for POTENTIAL_NONE. */
extern const struct potential *const potentials[POTENTIAL_KINDS];

/* For a file that has defined SECTION. The key fills `values` from `index` on. */
#define POTENTIAL_KEY(name, kind, index)                                                           \
  .section = SECTION, .key = (name), .type = PARAM_##kind, .needs = NEEDS_POTENTIAL,               \
  .offset = offsetof(struct params, potential.values) + (index) * sizeof(double)

/* A potential with a centre begins its values with these. */
enum {
  CENTRE,
  IS_ABSOLUTE = CENTRE + 3,
  FIRST_OWN_VALUE
};

#define CENTRE_KEYS                                                                                \
  {POTENTIAL_KEY("position", VECTOR, CENTRE), .help = "The centre."}, {                            \
    POTENTIAL_KEY("useabspos", REAL, IS_ABSOLUTE),                                                 \
        .range = &range_share,                                                                     \
        .help = "With 0, `position` is from the middle of the box, and with 1 from the origin."    \
  }

/* Where a particle is, as seen from the centre. */
struct radial {
  double offset[3];
  double radius; /* softened */
};

struct radial radial_offset(const double *values, const struct potential_context *context,
                            const struct test_particle *at, double softening);

/* For an acceleration of `strength` towards the centre. */
struct pull radial_pull(const struct radial *radial, double strength, double potential,
                        double longest_step);

/* The time in which the particle sees the acceleration change by its own size, in a field that
 * falls as the `power` of the radius. */
double radial_change_time(const struct radial *radial, const struct test_particle *at,
                          double power);

/* The share of a field that has grown by now. */
static inline double grown_share(double time, double growth_time) {
  return time < growth_time ? fmax(time, 0) / growth_time : 1;
}
