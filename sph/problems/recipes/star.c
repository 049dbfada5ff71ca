/* A polytrope at rest, which should keep its size, and two that touch, whose merger should keep
 * their angular momentum. In Msun and Rsun. */
#include "sph/problems/recipes/stars.h"

enum {
  MASS,
  RADIUS,
  INDEX,
  SPIN,
  DURATION,
  SNAPSHOTS,
  PARAMETERS
};

enum {
  BOX = 100,              /* radii */
  FEWEST_PARTICLES = 1000 /* with far fewer, the kernel is as wide as a star */
};

static const double ORBITAL_SPEED = 0.5; /* of each of two stars, at 1 from their centre of mass */

static const struct setup_parameter parameters[PARAMETERS + 1] = {
    [MASS] = {"mass", "Msun", "The star's mass", "1", .range = &range_positive},
    [RADIUS] = {"radius", "Rsun", "Its radius", "1", .range = &range_positive},
    [INDEX] = {"index", NULL, "n, in P ~ rho^(1 + 1 / n)", "1.5", .range = &range_polytrope},
    [SPIN] = {"spin", NULL, "Its angular velocity about z, over sqrt(G M / R^3)", "0",
              .range = &range_share},
    [DURATION] = {"duration", "sqrt(R^3 / G M)", "How long the run lasts", "20",
                  .range = &range_positive},
    [SNAPSHOTS] = SNAPSHOTS_PARAMETER("1"),
};

/* The first of so many `stars`, which share the particles. */
static bool add_first(struct setup *setup, const struct star *star, size_t particles, size_t stars,
                      struct error *error) {
  if (!star_add(setup, star, (size_t)fmax((double)particles, FEWEST_PARTICLES) / stars, error))
    return false;
  setup->dt_max = fmin(20.0 / 256 * star_dynamical_time(star), setup->end / 8);
  setup_use_softening(setup, star_softening(star, setup->count));
  return true;
}

static bool fill_star(struct setup *setup, const struct setup_request *request,
                      struct error *error) {
  const double *values = request->values;
  struct star star = {.mass = values[MASS], .radius = values[RADIUS], .index = values[INDEX]};
  const double time = star_dynamical_time(&star);
  star.angular_velocity = values[SPIN] / time;
  setup_use_units(setup, SOLAR_MASS, SOLAR_RADIUS);
  setup_use_cube(setup, BOX * star.radius);
  setup->end = values[DURATION] * time;
  setup->snapshots = (uint32_t)values[SNAPSHOTS];
  setup_note(setup, "Its dynamical time is %.6g, or %.4g s", time, time * setup_time_unit(setup));
  star_note_instability(setup, &star);
  return add_first(setup, &star, request->particles, 1, error);
}

/* The second star is the first one's image through the middle of the box. */
static bool fill_merger(struct setup *setup, const struct setup_request *request,
                        struct error *error) {
  setup->end = 40;
  const struct star star = {.mass = 1, .radius = 1, .index = 1.5};
  if (!add_first(setup, &star, request->particles, 2, error) ||
      !setup_add(setup, setup->count, error))
    return false;
  const size_t count = setup->count / 2;
  for (size_t i = 0; i < count; i++) {
    struct plain_particle *particle = &setup->particles[i], *image = particle + count;
    particle->position[0] += 1;
    particle->velocity[1] = ORBITAL_SPEED;
    particle->potential -= 0.5; /* the other star's, on average */
    *image = *particle;
    image->velocity[1] = -ORBITAL_SPEED;
    for (size_t axis = 0; axis < 3; axis++)
      image->position[axis] = BOX - particle->position[axis];
  }
  return true;
}

static double total_mass(const struct snapshot *snapshot) {
  double mass = 0;
  FOR_EACH_PARTICLE (p, snapshot)
    mass += p->mass;
  return mass;
}

static void find_centre(const struct snapshot *snapshot, double centre[3]) {
  const double mass = total_mass(snapshot);
  for (size_t axis = 0; axis < 3; axis++) {
    centre[axis] = 0;
    FOR_EACH_PARTICLE (p, snapshot)
      centre[axis] += p->mass / mass * p->position[axis];
  }
}

/* Of the outermost particle, which lies well within the smooth star's surface. */
static double outer_radius(const struct snapshot *snapshot) {
  double centre[3], radius = 0;
  find_centre(snapshot, centre);
  FOR_EACH_PARTICLE (p, snapshot)
    radius = fmax(radius, distance_between(p->position, centre));
  return radius;
}

static void judge_star(struct score *score, const struct snapshot *snapshot,
                       const struct snapshot *first) {
  const double limit = 1.1 * (first ? outer_radius(first) : 1);
  double centre[3], outside = 0;
  find_centre(snapshot, centre);
  FOR_EACH_PARTICLE (p, snapshot)
    if (distance_between(p->position, centre) > limit)
      outside += p->mass;
  score_add(score, "mass_outside", outside / total_mass(snapshot), 0.01);
}

static void judge_merger(struct score *score, const struct snapshot *snapshot,
                         const struct snapshot *first) {
  (void)first;
  const double orbital[3] = {0, 0, 2 * ORBITAL_SPEED};
  double centre[3], spin[3] = {0};
  find_centre(snapshot, centre);
  FOR_EACH_PARTICLE (p, snapshot)
    for (size_t axis = 0; axis < 3; axis++) {
      const size_t a = (axis + 1) % 3, b = (axis + 2) % 3;
      spin[axis] += p->mass * ((p->position[a] - centre[a]) * p->velocity[b] -
                               (p->position[b] - centre[b]) * p->velocity[a]);
    }
  score_add(score, "angular_momentum", distance_between(spin, orbital) / orbital[2], 3e-3);
}

const struct recipe star_recipe = {
    .parameters = parameters,
    .default_dimension = 3,
    .box_length = BOX,
    .self_gravity = true,
    .is_open = true,
    .is_stratified = true,
    .energy_scatter = 1.6,
    .variants = {[2] = {.default_particles = 1000, .energy_bound = 3e-4}},
    .fill = fill_star,
    .judge = judge_star,
};

const struct recipe merger_recipe = {
    .default_dimension = 3,
    .box_length = BOX,
    .self_gravity = true,
    .is_open = true,
    .is_stratified = true,
    .energy_scatter = 1.6,
    .variants = {[2] = {.default_particles = 1000, .energy_bound = 2e-3}},
    .fill = fill_merger,
    .judge = judge_merger,
};
