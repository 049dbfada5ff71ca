/* An external potential: its keys, and the field that they give. All is in the run's units. */
#pragma once

#include "sph/base/elementary.h"
#include "sph/params/table.h"

#include <math.h>

/* What a potential knows of the run. */
struct potential_context {
  double gravity;           /* G */
  double hubble;            /* 100 km/s/Mpc */
  double box[3], period[3]; /* the second is 0 along an open axis */
  double extent, duration;  /* as the run began */
  double background;        /* a smooth background's acceleration, over the position */
  struct unit_system units;
};

struct setting;
struct potential_context potential_context_of(const struct params *params,
                                              const struct setting *setting);

struct test_particle {
  double position[3], velocity[3];
  double time;
};

struct pull {
  double acceleration[3], potential;
  double longest_step;
};

void pull_add_background(struct pull *pull, const struct potential_context *context,
                         const struct test_particle *at);

struct potential {
  const struct param *keys; /* up to the first without a name; all in one section */
  /* Optional. Checks the keys' values, and derives whatever else the field needs. */
  bool (*prepare)(double *values, const struct potential_context *context, struct error *error);
  struct pull (*pull)(const double *values, const struct potential_context *context,
                      const struct test_particle *at);
  bool (*changes_with_time)(const double *values); /* optional */
  bool has_centre;                                 /* its keys begin with CENTRE_KEYS */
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

/* From where `position` is measured. */
static inline double centre_origin(const double *values, const struct potential_context *context,
                                   size_t axis) {
  return values[IS_ABSOLUTE] != 0 ? 0 : context->box[axis] / 2;
}

/* A centre far outside a periodic box is a distant body, and has none. */
static inline bool has_images(const struct potential_context *context, size_t axis, double centre) {
  const double period = context->period[axis];
  return period > 0 && fabs(centre - period / 2) <= period;
}

/* A particle's `offset` from the centre, taken to the nearest of its images. */
double nearest_offset(const struct potential_context *context, size_t axis, double centre,
                      double offset);

/* Where a particle is, as seen from the centre. */
struct radial {
  double offset[3];
  double radius;  /* softened, and at least the core's */
  double depth;   /* of the core's potential here, over the pull at its edge */
  bool is_parked; /* at rest in the core, where it stays */
};

/* Without softening, the step would be 0 at the centre. So a field that an orbit can cross has a
 * uniform core, a millionth of its `scale` and of the input's extent. With a scale of 0 it is a
 * point. */
struct radial radial_offset(const double *values, const struct potential_context *context,
                            const struct test_particle *at, double softening, double scale);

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

/* The share of a field that has grown by now. */
static inline double grown_share(double time, double growth_time) {
  return time < growth_time ? fmax(time, 0) / growth_time : 1;
}
