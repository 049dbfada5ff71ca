/* The test problems, by name, and their exact solutions. Any thread may call these. */
#pragma once

#include "sph/base/error.h"
#include "sph/problems/exact/flow.h"

/* The coordinate that the solution depends on, and the velocity worth plotting against it. */
enum profile_kind {
  PROFILE_NONE, /* no exact solution */
  PROFILE_ALONG_X,
  PROFILE_RADIAL,
  PROFILE_VORTEX /* the azimuthal velocity, against the distance from the z axis */
};

/* What tells one instance of a problem from another. A snapshot holds all of it. */
struct problem_setting {
  uint32_t dimension;
  double box[3];
  double gamma;
  double bulk_velocity[3]; /* total momentum over total mass; only `sedov` looks at it */
};

struct problem {
  const char *name;
  const char *summary;
  enum profile_kind profile;
  const struct recipe *recipe; /* how it is set up, solved and judged */
};

/* The problems in turn; NULL after the last. */
const struct problem *problem_at(size_t index);
/* NULL, with a message that lists the names, if there is none. */
const struct problem *problem_find(const char *name, struct error *error);

bool problem_has_dimension(const struct problem *problem, uint32_t dimension);
uint32_t problem_default_dimension(const struct problem *problem);
/* Of its particles. */
uint32_t problem_type(const struct problem *problem);
/* If so, its times are scale factors, and its densities and pressures are comoving. */
bool problem_is_comoving(const struct problem *problem);
/* Those of `troupe run`, each after a space. */
const char *problem_flags(const struct problem *problem);

/* The exact solution at one time. Release with solution_free(). */
struct solution;

/* Fails for a problem without one, and at a time or in a dimension where it does not hold. */
struct solution *solution_new(const struct problem *problem, const struct problem_setting *setting,
                              double time, struct error *error);
void solution_free(struct solution *solution);

/* The origin of a radial profile or a vortex, at the solution's time. */
void solution_centre(const struct solution *solution, double centre[3]);

/* `coordinate` is x for PROFILE_ALONG_X, and else the distance from the centre. */
struct flow solution_at(const struct solution *solution, double coordinate);

/* Where a particle falls in the profile, and its velocity as `struct flow` means it. */
struct profile_point {
  double coordinate, velocity;
};
struct profile_point solution_project(const struct solution *solution, const double position[3],
                                      const double velocity[3]);
