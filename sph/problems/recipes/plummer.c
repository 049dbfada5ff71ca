/* Plummer's sphere of collisionless particles, in equilibrium. G, its mass and its scale are 1. */
#include "sph/problems/recipe.h"

enum {
  BOX = 1000
};

static const double KEPT_SHARE = 0.999; /* of the mass, since the profile has no edge */

static double radius_holding(double mass) {
  return 1 / sqrt(pow(mass, -2.0 / 3) - 1);
}

/* As a share of the escape speed (Aarseth, Henon and Wielen 1974). */
static double draw_speed(uint64_t *random) {
  for (;;) {
    const double q = draw_uniform(random);
    if (0.1 * draw_uniform(random) < q * q * pow(1 - q * q, 3.5))
      return q;
  }
}

/* In opposite pairs, which keeps the centre in its place, and at even steps in the mass. */
static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  const size_t pairs = (request->particles + 1) / 2;
  struct plain_particle *next = setup_add(setup, 2 * pairs, error);
  if (!next)
    return false;
  uint64_t random = request->seed;
  for (size_t i = 0; i < pairs; i++) {
    const double radius = radius_holding(KEPT_SHARE * ((double)i + 0.5) / (double)pairs);
    const double depth = 1 / hypot(1, radius);
    double offset[3], velocity[3];
    draw_vector(radius, &random, offset);
    draw_vector(sqrt(2 * depth) * draw_speed(&random), &random, velocity);
    for (int sign = -1; sign <= 1; sign += 2) {
      struct plain_particle particle = {.mass = 0.5 / (double)pairs, .potential = -depth};
      for (size_t axis = 0; axis < 3; axis++) {
        particle.position[axis] = BOX / 2.0 + sign * offset[axis];
        particle.velocity[axis] = sign * velocity[axis];
      }
      *next++ = particle;
    }
  }
  setup->end = 10;
  setup->dt_max = setup->end / 64;
  setup_soften(setup, 1);
  return true;
}

static bool solve(struct solution *solution) {
  solution->high = solution->length = BOX;
  return true;
}

static struct flow at(const struct solution *solution, double radius) {
  (void)solution;
  return (struct flow){.density = 3 / (4 * M_PI) * pow(1 + radius * radius, -2.5)};
}

static void judge(struct score *score, const struct snapshot *snapshot,
                  const struct snapshot *first) {
  (void)first;
  static const double shares[3] = {0.25, 0.5, 0.75};
  static const double middle[3] = {BOX / 2.0, BOX / 2.0, BOX / 2.0};
  double inside[3] = {0}, kinetic = 0, potential = 0;
  FOR_EACH_PARTICLE (p, snapshot) {
    const double radius = distance_between(p->position, middle);
    for (size_t k = 0; k < 3; k++) {
      inside[k] += radius < radius_holding(shares[k]) ? p->mass : 0;
      kinetic += p->mass * p->velocity[k] * p->velocity[k] / 2;
    }
    potential += p->mass * p->potential / 2;
  }
  double worst = 0;
  for (size_t k = 0; k < 3; k++)
    worst = fmax(worst, fabs(inside[k] - shares[k]));
  const double noise = 1 / sqrt((double)snapshot->count);
  score_add(score, "enclosed_mass", worst, 0.003 + 3.5 * noise);
  score_add(score, "virial_ratio", fabs(2 * kinetic / potential + 1), 0.003 + 4 * noise);
}

const struct recipe plummer_recipe = {
    .default_dimension = 3,
    .box_length = BOX,
    .type = 1,
    .self_gravity = true,
    .is_open = true,
    .energy_scatter = 8,
    .variants = {[2] = {.default_particles = 3000, .energy_bound = 2e-3}},
    .fill = fill,
    .solve = solve,
    .at = at,
    .judge = judge,
};
