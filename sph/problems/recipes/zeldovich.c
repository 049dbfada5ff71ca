/* One plane wave in a flat universe of gas, which would make a pancake at a = 1/2. In its units the
 * box, the mean density and Hubble's constant are 1. */
#include "sph/problems/recipe.h"

/* Scale factors. */
#define FIRST 0.02
static const double LAST = 0.25, COLLAPSE = 0.5;
static const double WAVENUMBER = 2 * M_PI, PRESSURE = 1e-10;
static const double BOX_IN_MPC = 64;

/* Of the gas that started at `origin` from the middle. */
static double place_of(double origin, double a) {
  return 0.5 + origin - a / COLLAPSE * sin(WAVENUMBER * origin) / WAVENUMBER;
}

static struct flow flow_of(double origin, double a, double gamma) {
  const double density = 1 / (1 - a / COLLAPSE * cos(WAVENUMBER * origin));
  return (struct flow){density, -sqrt(a) / COLLAPSE * sin(WAVENUMBER * origin) / WAVENUMBER,
                       PRESSURE * pow(density, gamma)};
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  if (!lattice_add(setup, lattice_packed(request->particles, 3, 1), error))
    return false;
  FOR_EACH_PARTICLE (particle, setup) {
    const double origin = particle->position[0] - 0.5;
    const struct flow flow = flow_of(origin, FIRST, request->gamma);
    particle->position[0] = place_of(origin, FIRST);
    particle->velocity[0] = flow.velocity;
    particle->density = flow.density;
    particle->energy = flow.pressure / ((request->gamma - 1) * flow.density);
  }
  const double length = BOX_IN_MPC * MEGAPARSEC, velocity = BOX_IN_MPC * 1e7;
  setup->units =
      (struct unit_system){.mass = 3 / (8 * M_PI) * length * velocity * velocity / NEWTON,
                           .length = length,
                           .velocity = velocity};
  setup->end = LAST;
  setup->dt_max = log(LAST / FIRST) / 64;
  const double softening = 0.3 / cbrt((double)setup->count);
  setup_key(setup, "Cosmology:h", "1");
  setup_key(setup, "Cosmology:a_begin", "%g", FIRST);
  setup_key(setup, "Cosmology:a_end", "%g", LAST);
  setup_key(setup, "Cosmology:Omega_cdm", "0");
  setup_key(setup, "Cosmology:Omega_b", "1");
  setup_key(setup, "Cosmology:Omega_lambda", "0");
  setup_key(setup, "Gravity:eta", "0.025");
  setup_key(setup, "Gravity:comoving_baryon_softening", "%.2g", softening);
  setup_key(setup, "Gravity:max_physical_baryon_softening", "%.2g", softening);
  return true;
}

static bool solve(struct solution *solution) {
  const double a = solution->time, growth = a / COLLAPSE;
  solution->high = 1;
  solution->length = 1 - growth; /* as the densest gas is squeezed */
  solution->scale = (struct flow){growth, sqrt(a) / COLLAPSE / WAVENUMBER, growth * PRESSURE};
  return growth < 1;
}

static struct flow at(const struct solution *solution, double x) {
  double low = -1, high = 1;
  for (int halving = 0; halving < 50; halving++) {
    const double middle = (low + high) / 2;
    *(place_of(middle, solution->time) < x ? &low : &high) = middle;
  }
  return flow_of(low, solution->time, solution->setting.gamma);
}

const struct recipe zeldovich_recipe = {
    .default_dimension = 3,
    .box_length = 1,
    .self_gravity = true,
    .a_begin = FIRST,
    .variants = {[2] = {2048, .density = {0.005, 0.95}, .velocity = {0.002, 0.19},
                        .pressure = {0.01, 2}, .amplitude = {0.002, 0.28}}},
    .fill = fill,
    .solve = solve,
    .at = at,
};
