/* Gas of density 2 rests on gas of density 1, between walls of fixed particles at y = 0 and 1. One
 * wavelength of the growing mode is seeded. */
#include "sph/problems/recipe.h"

enum {
  WALL_ROWS = 10, /* each wall has half, which is more than two kernels deep */
  FEWEST_PARTICLES = 1000
};

static const double GRAVITY = 0.5, THICKNESS = 0.025, SEED = 0.03, WAVENUMBER = 2 * M_PI;

static double density_at(double y) {
  return 1.5 + tanh((y - 0.5) / THICKNESS) / 2;
}

static double pressure_at(double y) {
  return 1.25 - GRAVITY * (1.5 * (y - 0.5) + THICKNESS * log(cosh((y - 0.5) / THICKNESS)) / 2);
}

/* exp(-k |y - 1/2|), rounded off in the layer. */
static double mode_shape(double y) {
  return pow(cosh((y - 0.5) / THICKNESS), -WAVENUMBER * THICKNESS);
}

/* Without divergence, so that it makes no sound. */
static void seed_mode(struct plain_particle *particle) {
  const double phase = WAVENUMBER * particle->position[0], y = particle->position[1];
  particle->velocity[0] = SEED * mode_shape(y) * tanh((y - 0.5) / THICKNESS) * sin(phase);
  particle->velocity[1] = SEED * mode_shape(y) * cos(phase);
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  /* A packed lattice is stiff enough to hold the dense gas up. */
  struct lattice lattice =
      lattice_cube(lattice_side(fmax((double)request->particles, FEWEST_PARTICLES), 2), 1);
  lattice.low[1] = -WALL_ROWS / (2.0 * (double)lattice.cells[1]);
  if (!lattice_add(setup, lattice, error))
    return false;
  const size_t fixed = lattice.cells[0] * WALL_ROWS;
  for (size_t i = 0; i < setup->count; i++) {
    struct plain_particle *particle = &setup->particles[i];
    const double y = particle->position[1] -= floor(particle->position[1]);
    particle->density = density_at(y);
    particle->mass *= particle->density;
    particle->energy = pressure_at(y) / ((request->gamma - 1) * particle->density);
    particle->potential = GRAVITY * y;
    if (i >= fixed)
      seed_mode(particle);
  }
  setup->end = 2.5;
  setup->cfl_condition = 0.2;
  setup_key(setup, "ConstantPotential:g_cgs", "[0, %g, 0]", -GRAVITY);
  setup_key(setup, "BoundaryParticles:boundary_particle_max_id", "%zu", fixed);
  setup_key(setup, "BoundaryParticles:enable_fixed_position", "1");
  return true;
}

static void judge(struct score *score, const struct snapshot *snapshot,
                  const struct snapshot *first) {
  (void)first;
  const double spacing = 1 / sqrt((double)snapshot->count);
  double overlap = 0, square = 0, intruders = 0;
  FOR_EACH_PARTICLE (p, snapshot) {
    const double mode = mode_shape(p->position[1]) * cos(WAVENUMBER * p->position[0]);
    overlap += p->velocity[1] * mode;
    square += mode * mode;
    intruders += fabs(remainder(p->position[1], 1)) < 3 * spacing &&
                 (p->velocity[0] != 0 || p->velocity[1] != 0);
  }
  score_add(score, "moving_in_walls", intruders, 0);
  /* Linear theory, at an Atwood number of 1/3. Later the mode saturates. */
  const double rate = sqrt(GRAVITY * WAVENUMBER / 3 / (1 + WAVENUMBER * THICKNESS));
  /* The other schemes lose much of it: to viscosity with few particles, and to noise with many. */
  const bool resolves = snapshot->scheme == SCHEME_RECONSTRUCTED;
  if (snapshot->time >= 2 && snapshot->time <= 2.5 &&
      (resolves || (snapshot->count >= 3000 && snapshot->count <= 6000)))
    score_add(score, "growth",
              fabs(log(overlap / square / SEED) / log(cosh(rate * snapshot->time)) - 1),
              resolves ? 0.1 : 0.95);
}

const struct recipe rayleigh_taylor_recipe = {
    .default_dimension = 2,
    .box_length = 1,
    .external_gravity = true,
    .variants = {[1] = {.default_particles = 4000, .energy_bound = 2e-4}},
    .fill = fill,
    .judge = judge,
};
