/* The test problems, by name, and their exact solutions. Any thread may call these. */
#pragma once

#include "sph/problems/recipe.h"

/* The problems in turn; NULL after the last. */
const struct problem *problem_at(size_t index);
/* NULL, with a message that lists the names, if there is none. */
const struct problem *problem_find(const char *name, struct error *error);

bool problem_has_dimension(const struct problem *problem, uint32_t dimension);
/* NULL, with a message, if the problem is not set in that many dimensions. */
const struct variant *problem_variant(const struct problem *problem, uint32_t dimension,
                                      struct error *error);
/* Whether `troupe verify` has anything to measure its runs against. */
bool problem_can_be_judged(const struct problem *problem);
/* If so, its times are scale factors, and its densities and pressures are comoving. */
bool problem_is_comoving(const struct problem *problem);
/* Those of `troupe run`, each after a space. */
const char *problem_flags(const struct problem *problem);

/* Fails for a problem without one, and at a time or in a dimension where it does not hold. */
bool solution_init(struct solution *solution, const struct problem *problem,
                   const struct problem_setting *setting, double time, struct error *error);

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
