/* Dense gas fills the left half of a periodic tube, so a mirrored jump lies at its ends. */
#include "sph/problems/recipe.h"

static const struct flow DENSE = {.density = 4, .pressure = 1};
static const struct flow THIN = {.density = 1, .pressure = 0.1795};

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  const uint32_t dimension = request->dimension;
  const size_t count = request->particles / 20; /* in a unit length of thin gas */
  struct lattice thin = dimension == 3 ? lattice_cube(lattice_side((double)count, 3), THIN.pressure)
                                       : lattice_packed(count, dimension, THIN.pressure);
  thin.size[0] = 4;
  thin.cells[0] *= 4;

  /* Each dimension has its own way to four times as many particles of the same mass. */
  struct lattice dense = thin;
  dense.density = DENSE.density;
  dense.pressure = DENSE.pressure;
  dense.face_centred = true;
  dense.cells[0] *= dimension == 1 ? 4 : dimension == 2 ? 2 : 1;
  dense.cells[1] *= dimension == 2 ? 2 : 1;
  thin.low[0] = 4;
  setup->end = 1;
  setup->cfl_condition = 0.2;
  return lattice_add(setup, dense, error) && lattice_add(setup, thin, error);
}

static bool solve(struct solution *solution) {
  const double tube = solution->setting.box[0], time = solution->time;
  solution->riemann = riemann_solve(DENSE, THIN, solution->setting.gamma);
  const double reach = fmin(1.5 * time, tube / 4);
  solution->low = tube / 2 - reach;
  solution->high = tube / 2 + reach;
  solution->length = time;
  solution->scale = (struct flow){1, 1, 1};
  /* The waves of the two jumps meet a quarter of the tube from each. */
  return fmax(-solution->riemann.left.head, solution->riemann.right.head) * time < tube / 4;
}

static struct flow at(const struct solution *solution, double x) {
  const double tube = solution->setting.box[0];
  const bool mirrored = fabs(x - tube / 2) > tube / 4;
  const double offset = mirrored ? -remainder(x, tube) : x - tube / 2;
  if (solution->time == 0)
    return offset < 0 ? DENSE : THIN;
  struct flow flow = riemann_at(&solution->riemann, offset / solution->time);
  flow.velocity *= mirrored ? -1 : 1;
  return flow;
}

const struct recipe sod_recipe = {
    .default_dimension = 3,
    .box_length = 8,
    .variants = {[0] = {1000, 2e-3, .density = {0.002, 1.6}, .velocity = {0.001, 0.32},
                        .pressure = {0.001, 0.5}, .amplitude = {0.02, 0.4},
                        .by_scheme = {[SCHEME_MINIMAL] = {0.9, 0.95, 0.85, 0.8},
                                      [SCHEME_SPHENIX] = {1.1, 1.05, 1.05, 0.8},
                                      [SCHEME_RECONSTRUCTED] = {0.7, 0.7, 0.6, 0.8}}},
                 [1] = {8000, 2e-3, .density = {0.035, 0.75}, .velocity = {0.007, 0.16},
                        .pressure = {0.011, 0.23}, .amplitude = {0.03, 0.4},
                        .by_scheme = {[SCHEME_MINIMAL] = {0.95, 0.95, 0.9, 0.8},
                                      [SCHEME_SPHENIX] = {1, 1.05, 0.95, 0.8},
                                      [SCHEME_RECONSTRUCTED] = {0.8, 0.7, 0.75, 0.8}}},
                 [2] = {34560, 2e-3, .density = {0.035, 0.65}, .velocity = {0.008, 0.14},
                        .pressure = {0.011, 0.2}, .amplitude = {0.03, 0.4},
                        .by_scheme = {[SCHEME_MINIMAL] = {0.9, 0.9, 0.8, 0.8},
                                      [SCHEME_SPHENIX] = {0.9, 0.9, 0.85, 0.8},
                                      [SCHEME_RECONSTRUCTED] = {1.05, 0.8, 0.95, 0.8}}}},
    .fill = fill,
    .solve = solve,
    .at = at,
};
