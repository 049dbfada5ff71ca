#include "sph/plot/centre.h"

#include <math.h>
#include <string.h>

static bool is_finite(const struct plain_particle *p) {
  return isfinite(p->position[0] + p->position[1] + p->position[2] + p->mass);
}

static void find_densest(const struct snapshot *snapshot, double centre[3]) {
  double most = -INFINITY;
  for (size_t i = 0; i < snapshot->count; i++) {
    const struct plain_particle *p = &snapshot->particles[i];
    if (is_finite(p) && p->density > most) {
      most = p->density;
      memcpy(centre, p->position, sizeof p->position);
    }
  }
}

/* A periodic axis is a circle, and this is the direction in which most of the mass lies. */
static double circular_mean(const struct snapshot *snapshot, uint32_t axis) {
  const double per_length = 2 * M_PI / snapshot->box[axis];
  double sines = 0, cosines = 0;
  for (size_t i = 0; i < snapshot->count; i++) {
    const struct plain_particle *p = &snapshot->particles[i];
    if (is_finite(p)) {
      sines += p->mass * sin(per_length * p->position[axis]);
      cosines += p->mass * cos(per_length * p->position[axis]);
    }
  }
  return (atan2(-sines, -cosines) + M_PI) / per_length;
}

static double centre_of_mass(const struct snapshot *snapshot, uint32_t axis) {
  const double origin = snapshot->periodic ? circular_mean(snapshot, axis) : 0;
  double mass = 0, moment = 0;
  for (size_t i = 0; i < snapshot->count; i++) {
    const struct plain_particle *p = &snapshot->particles[i];
    const double offset = p->position[axis] - origin;
    if (is_finite(p)) {
      mass += p->mass;
      moment += p->mass * (snapshot->periodic ? remainder(offset, snapshot->box[axis]) : offset);
    }
  }
  return origin + moment / mass;
}

bool centre_find(const struct snapshot *snapshot, enum centre_choice choice, double centre[3],
                 struct error *error) {
  centre[0] = centre[1] = centre[2] = NAN;
  if (choice == CENTRE_OF_MASS)
    for (uint32_t axis = 0; axis < snapshot->dimension; axis++)
      centre[axis] = centre_of_mass(snapshot, axis);
  else if (snapshot->has_density)
    find_densest(snapshot, centre);
  return isfinite(centre[0]) || reject(error, "the file has no %s to find a centre by",
                                       choice == CENTRE_OF_MASS ? "Masses" : "Densities");
}
