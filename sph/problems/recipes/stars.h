/* What `star`, `merger` and `binary` share. G is 1. */
#pragma once

#include "sph/problems/recipe.h"

static const struct param_range range_polytrope = {0, 4.5, false, "from 0 to 4.5"};

struct star {
  double mass, radius, index;
  double offset[3], velocity[3]; /* the first from the middle of the box */
  double angular_velocity;       /* about z */
};

/* Appends a polytrope of about so many particles. */
bool star_add(struct setup *setup, const struct star *star, size_t particles, struct error *error);

/* A fixed share of the spacing of so many particles at its centre. */
double star_softening(const struct star *star, size_t particles);

/* Says so if gas of the set-up's gamma cannot stay as it is. */
void star_note_instability(struct setup *setup, const struct star *star);

static inline double star_dynamical_time(const struct star *star) {
  return sqrt(pow(star->radius, 3) / star->mass);
}
