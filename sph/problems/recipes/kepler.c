/* Test particles on one ellipse about a point mass, at even steps in time. G M and the semi-major
 * axis are 1, so the period is 2 pi. */
#include "sph/problems/recipe.h"

enum {
  BOX = 4
};

static const double ECCENTRICITY = 0.6;
/* Towards the pericentre, and along the motion there. The plane is tilted against every axis. */
static const double AXES[2][3] = {{0.8, 0.6, 0}, {-0.48, 0.64, 0.6}};

/* Particle `index` of `count`. */
static struct plain_particle on_orbit(uint64_t index, size_t count, double time) {
  const double e = ECCENTRICITY, minor = sqrt(1 - e * e);
  const double mean_anomaly = remainder(2 * M_PI * (double)index / (double)count + time, 2 * M_PI);
  double anomaly = mean_anomaly;
  for (int round = 0; round < 10; round++)
    anomaly -= (anomaly - e * sin(anomaly) - mean_anomaly) / (1 - e * cos(anomaly));
  const double cosine = cos(anomaly), sine = sin(anomaly), radius = 1 - e * cosine;
  struct plain_particle particle = {.mass = 1 / (double)count, .potential = -1 / radius};
  for (size_t axis = 0; axis < 3; axis++) {
    particle.position[axis] =
        BOX / 2.0 + (cosine - e) * AXES[0][axis] + minor * sine * AXES[1][axis];
    particle.velocity[axis] = (minor * cosine * AXES[1][axis] - sine * AXES[0][axis]) / radius;
  }
  return particle;
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  if (!setup_add(setup, request->particles, error))
    return false;
  for (size_t i = 0; i < request->particles; i++)
    setup->particles[i] = on_orbit(i, request->particles, 0);
  setup->end = 14;
  setup_key(setup, "PhysicalConstants:G", "1");
  setup_key(setup, "PointMassPotential:useabspos", "0");
  setup_key(setup, "PointMassPotential:position", "[0, 0, 0]");
  setup_key(setup, "PointMassPotential:mass", "1");
  setup_key(setup, "PointMassPotential:timestep_mult", "0.01");
  return true;
}

static double areal_speed(const struct plain_particle *p) {
  double square = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const size_t next = (axis + 1) % 3;
    square += pow((p->position[axis] - BOX / 2.0) * p->velocity[next] -
                      (p->position[next] - BOX / 2.0) * p->velocity[axis],
                  2);
  }
  return sqrt(square);
}

static void judge(struct score *score, const struct snapshot *snapshot,
                  const struct snapshot *first) {
  (void)first;
  double position = 0, spin = 0;
  FOR_EACH_PARTICLE (p, snapshot) {
    const struct plain_particle exact = on_orbit(p->id - 1, snapshot->count, snapshot->time);
    position = fmax(position, distance_between(p->position, exact.position));
    spin = fmax(spin, fabs(areal_speed(p) / areal_speed(&exact) - 1));
  }
  const double orbits = fmax(snapshot->time / (2 * M_PI), 1);
  score_add(score, "position", position, 3e-4 * orbits);
  score_add(score, "angular_momentum", spin, 1e-5 * orbits);
}

const struct recipe kepler_recipe = {
    .default_dimension = 3,
    .box_length = BOX,
    .type = 1,
    .external_gravity = true,
    .is_open = true,
    .variants = {[2] = {.default_particles = 500, .energy_bound = 1e-4}},
    .fill = fill,
    .judge = judge,
};
