/* A band of twice the density between y = 1/4 and 3/4, with two wavelengths seeded on its edges. */
#include "sph/problems/recipe.h"

/* Fills half the box from `bottom` up, with particles of about the same mass at any density. */
static bool add_band(struct setup *setup, double particles, double bottom, double density,
                     struct error *error) {
  const size_t rows = lattice_side(particles * density / 6, 2);
  const struct lattice band = {.low = {0, bottom},
                               .size = {1, 0.5},
                               .cells = {2 * rows, rows},
                               .density = density,
                               .pressure = 2.5};
  return lattice_add(setup, band, error);
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  if (!add_band(setup, (double)request->particles, 0.25, 2, error) ||
      !add_band(setup, (double)request->particles, 0.75, 1, error))
    return false;
  FOR_EACH_PARTICLE (particle, setup) {
    const double from_edge = remainder(particle->position[1] - 0.25, 0.5) / 0.05;
    particle->velocity[0] = particle->density > 1 ? 0.5 : -0.5;
    particle->velocity[1] =
        0.1 * sin(4 * M_PI * particle->position[0]) * exp(-from_edge * from_edge);
  }
  setup->end = 1;
  setup->cfl_condition = 0.2;
  return true;
}

/* The seeded mode's amplitude, weighted as by McNally, Lyra and Passy (2012). */
static double mode_amplitude(const struct snapshot *snapshot) {
  double sine = 0, cosine = 0, total = 0;
  FOR_EACH_PARTICLE (p, snapshot) {
    const double weight =
        p->mass / p->density * exp(-4 * M_PI * fabs(remainder(p->position[1] - 0.25, 0.5)));
    sine += weight * p->velocity[1] * sin(4 * M_PI * p->position[0]);
    cosine += weight * p->velocity[1] * cos(4 * M_PI * p->position[0]);
    total += weight;
  }
  return 2 * hypot(sine, cosine) / total;
}

/* At time 1, gas that only streamed would have the seed's amplitude again. The schemes with a
 * surface tension grow the mode less as the resolution rises. */
static void judge(struct score *score, const struct snapshot *snapshot,
                  const struct snapshot *first) {
  (void)first;
  const double seed = 0.0417, count = (double)snapshot->count;
  const bool resolves = snapshot->scheme == SCHEME_RECONSTRUCTED;
  if (fabs(snapshot->time - 1) < 0.05 && (resolves || count <= 20000))
    score_add(score, "seed_over_mode", seed / mode_amplitude(snapshot),
              1 / (resolves ? fmin(0.055 * sqrt(count), 4.5) : 1.15));
}

const struct recipe kelvin_helmholtz_recipe = {
    .default_dimension = 2,
    .box_length = 1,
    .variants = {[1] = {.default_particles = 4000, .energy_bound = 2e-3}},
    .fill = fill,
    .judge = judge,
};
