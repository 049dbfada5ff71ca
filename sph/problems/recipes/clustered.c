/* Hernquist haloes in a uniform background that holds a quarter of the mass. There is no gravity:
 * the run ends while their cusps are still dense. */
#include "sph/problems/recipe.h"

enum {
  HALOES = 20
};

static const double BACKGROUND_MASS = 0.25;
static const double KEPT_SHARE = 0.98; /* of a halo's mass, since the profile has no edge */

struct halo {
  double centre[3], mass, radius;
};

/* The k-th largest halo has 1 / k of the mass of the first, and the same mean density. */
static void place_haloes(struct halo haloes[HALOES], uint64_t *random) {
  double shares = 0;
  for (uint32_t k = 1; k <= HALOES; k++)
    shares += 1.0 / k;
  for (uint32_t k = 0; k < HALOES; k++) {
    haloes[k].mass = (1 - BACKGROUND_MASS) / (shares * (k + 1));
    haloes[k].radius = 1e-3 * cbrt(haloes[k].mass);
    for (uint32_t axis = 0; axis < 3; axis++)
      haloes[k].centre[axis] = draw_uniform(random);
  }
}

static void draw_from_halo(const struct halo *halo, uint64_t *random, double position[3]) {
  const double root = sqrt(KEPT_SHARE * draw_uniform(random));
  draw_vector(halo->radius * root / (1 - root), random, position);
  for (uint32_t axis = 0; axis < 3; axis++)
    position[axis] += halo->centre[axis];
}

static void draw_position(const struct halo haloes[HALOES], uint64_t *random, double position[3]) {
  double choice = draw_uniform(random);
  for (uint32_t k = 0; k < HALOES; k++) {
    choice -= haloes[k].mass;
    if (choice < 0) {
      draw_from_halo(&haloes[k], random, position);
      return;
    }
  }
  for (uint32_t axis = 0; axis < 3; axis++)
    position[axis] = draw_uniform(random);
}

static double density_at(const struct halo haloes[HALOES], const double position[3]) {
  double density = BACKGROUND_MASS;
  for (const struct halo *halo = haloes; halo < haloes + HALOES; halo++) {
    double square = 0;
    for (uint32_t axis = 0; axis < 3; axis++) {
      const double offset = position[axis] - halo->centre[axis];
      square += (offset - rint(offset)) * (offset - rint(offset));
    }
    const double r = sqrt(square), outer = r + halo->radius;
    density += halo->mass * halo->radius / (2 * M_PI * r * outer * outer * outer);
  }
  return density;
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  const size_t count = request->particles;
  if (!setup_add(setup, count, error))
    return false;
  uint64_t random = request->seed;
  struct halo haloes[HALOES];
  place_haloes(haloes, &random);
  for (size_t i = 0; i < count; i++) {
    struct plain_particle particle = {.mass = 1 / (double)count,
                                      .energy = 1 / (request->gamma - 1)};
    draw_position(haloes, &random, particle.position);
    particle.density = density_at(haloes, particle.position);
    for (uint32_t axis = 0; axis < 3; axis++)
      particle.velocity[axis] = clustered_recipe.velocity_scatter * draw_normal(&random);
    setup->particles[i] = particle;
  }
  /* The shortest smoothing length, and with it the shortest step, goes as 1 / sqrt(count). */
  setup->end = 0.01 / sqrt((double)count);
  setup->dt_max = setup->end / 2;
  return true;
}

const struct recipe clustered_recipe = {
    .default_dimension = 3,
    .box_length = 1,
    .velocity_scatter = 0.1,
    .least_contrast = 2,
    .variants = {[2] = {.default_particles = 20000, .energy_bound = 1e-2}},
    .fill = fill,
};
