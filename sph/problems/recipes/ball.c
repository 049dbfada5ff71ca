/* A uniform ball expands into vacuum. Nothing should take entropy from its gas. */
#include "sph/problems/recipe.h"

enum {
  BOX = 100
};

static const double DENSITY = 3 / (4 * M_PI), ENERGY = 1;

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  if (!lattice_add_ball(setup, request->particles, BOX / 2.0, error))
    return false;
  FOR_EACH_PARTICLE (p, setup) {
    p->density = DENSITY;
    p->energy = ENERGY;
  }
  setup->end = 4;
  setup->dt_max = setup->end / 64;
  return true;
}

/* Near the rim the summed density is below the set-up's, so the entropy starts above that. */
static void judge(struct score *score, const struct snapshot *snapshot,
                  const struct snapshot *first) {
  size_t losers = 0;
  for (size_t i = 0; i < snapshot->count; i++) {
    const struct plain_particle *now = &snapshot->particles[i];
    const double thinning = (first ? first->particles[i].density : DENSITY) / now->density;
    losers += now->energy * pow(thinning, snapshot->gamma - 1) < 0.9 * ENERGY;
  }
  score_add(score, "lost_entropy", (double)losers / (double)snapshot->count, 0.01);
}

const struct recipe ball_recipe = {
    .default_dimension = 3,
    .box_length = BOX,
    .is_open = true,
    .variants = {[2] = {.default_particles = 2000, .energy_bound = 5e-3}},
    .fill = fill,
    .judge = judge,
};
