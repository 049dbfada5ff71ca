/* One wavelength in the box, at unit sound speed, and weak enough to stay linear. */
#include "sph/problems/recipe.h"

static const double AMPLITUDE = 1e-3;

static struct flow wave(double phase, double gamma) {
  const double excess = AMPLITUDE * sin(2 * M_PI * phase);
  return (struct flow){1 + excess, excess, 1 / gamma + excess};
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  if (!lattice_add(setup, lattice_packed(request->particles, request->dimension, 1), error))
    return false;
  FOR_EACH_PARTICLE (particle, setup) {
    /* Equal masses, moved so that they make the wave's density. */
    particle->position[0] += AMPLITUDE / (2 * M_PI) * cos(2 * M_PI * particle->position[0]);
    const struct flow flow = wave(particle->position[0], request->gamma);
    particle->density = flow.density;
    particle->velocity[0] = flow.velocity;
    particle->energy *= flow.pressure / flow.density;
  }
  /* After whole or half periods, a wave that stood still or ran backwards could look right. */
  setup->end = 0.75;
  setup->cfl_condition = 0.2;
  return true;
}

static bool solve(struct solution *solution) {
  solution->high = solution->length = solution->setting.box[0];
  /* Damping and the error in phase grow with the distance travelled. */
  const double scale = AMPLITUDE * fmax(solution->time, 0.75);
  solution->scale = (struct flow){scale, scale, scale};
  /* By then the crest has gained a tenth of a wavelength on the trough. */
  return (solution->setting.gamma + 1) * AMPLITUDE * solution->time < 0.1;
}

static struct flow at(const struct solution *solution, double x) {
  return wave((x - solution->time) / solution->setting.box[0], solution->setting.gamma);
}

/* Only the velocity is judged: a kernel's bias in the density is larger than the wave. */
const struct recipe sound_wave_recipe = {
    .default_dimension = 1,
    .box_length = 1,
    .variants = {[0] = {256, 1e-6, .velocity = {0.08, 3.5},
                        .by_scheme = {[SCHEME_MINIMAL] = {0, 0.7, 0, 0},
                                      [SCHEME_SPHENIX] = {0, 1, 0, 0},
                                      [SCHEME_RECONSTRUCTED] = {0, 0.2, 0, 0}}},
                 [1] = {4096, 1e-6, .velocity = {0.12, 2.2},
                        .by_scheme = {[SCHEME_MINIMAL] = {0, 0.95, 0, 0},
                                      [SCHEME_SPHENIX] = {0, 0.95, 0, 0},
                                      [SCHEME_RECONSTRUCTED] = {0, 0.2, 0, 0}}},
                 [2] = {13500, 1e-6, .velocity = {0.07, 1.8},
                        .by_scheme = {[SCHEME_MINIMAL] = {0, 0.85, 0, 0},
                                      [SCHEME_SPHENIX] = {0, 0.8, 0, 0},
                                      [SCHEME_RECONSTRUCTED] = {0, 0.35, 0, 0}}}},
    .fill = fill,
    .solve = solve,
    .at = at,
};
