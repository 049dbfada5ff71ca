/* Polytropes of index 3/2, with G, the mass and the radius 1: one at rest, which should keep its
 * size, and two that touch, whose merger should keep their angular momentum. */
#include "sph/problems/recipe.h"

enum {
  BOX = 100,
  SHELLS = 2000,
  FEWEST_PARTICLES = 1000 /* with far fewer, the kernel is as wide as a star */
};

static const double SURFACE = 3.65375;   /* the first zero of Lane and Emden's function */
static const double ORBITAL_SPEED = 0.5; /* of each of two stars, at 1 from their centre of mass */

/* That function and the mass within each shell, in its own units. */
struct polytrope {
  double theta[SHELLS + 1], mass[SHELLS + 1];
};

static double density_at(double theta) {
  return pow(fmax(theta, 0), 1.5);
}

/* By the midpoint rule. */
static void integrate(struct polytrope *star) {
  const double step = SURFACE / SHELLS;
  star->theta[0] = 1;
  star->mass[0] = 0;
  for (size_t k = 0; k < SHELLS; k++) {
    const double inner = (double)k * step, middle = inner + step / 2, outer = inner + step;
    const double half = density_at(star->theta[k]) * (pow(middle, 3) - pow(inner, 3)) / 3;
    const double fall = step * (star->mass[k] + half) / (middle * middle);
    const double density = density_at(star->theta[k] - fall / 2);
    star->theta[k + 1] = star->theta[k] - fall;
    star->mass[k + 1] = star->mass[k] + density * (pow(outer, 3) - pow(inner, 3)) / 3;
  }
}

/* Moves a site of the uniform ball to the radius that holds the same share of the mass. */
static void place(const struct polytrope *star, const struct problem_setting *setting,
                  struct plain_particle *particle) {
  double offset[3];
  const double site = offset_from_middle(setting, particle->position, offset);
  const double total = star->mass[SHELLS], mass = total * pow(site, 3);
  size_t k = 0;
  while (k < SHELLS - 1 && star->mass[k + 1] < mass)
    k++;
  const double share = (mass - star->mass[k]) / (star->mass[k + 1] - star->mass[k]);
  const double theta = fmax(star->theta[k] + share * (star->theta[k + 1] - star->theta[k]), 1e-6);
  const double enthalpy = SURFACE / total * theta;
  particle->density = pow(SURFACE, 3) / (4 * M_PI * total) * density_at(theta);
  particle->energy = 0.4 * enthalpy / (setting->gamma - 1);
  particle->potential = -1 - enthalpy;
  for (size_t axis = 0; axis < 3; axis++)
    particle->position[axis] = BOX / 2.0 + offset[axis] / site * ((double)k + share) / SHELLS;
}

/* The first of so many `stars`, which share the particles. */
static bool add_star(struct setup *setup, size_t particles, size_t stars, struct error *error) {
  particles = particles < FEWEST_PARTICLES ? FEWEST_PARTICLES : particles;
  if (!lattice_add_ball(setup, particles / stars, error))
    return false;
  struct polytrope star;
  integrate(&star);
  FOR_EACH_PARTICLE (p, setup)
    place(&star, &setup->setting, p);
  setup->dt_max = 20.0 / 256;
  setup_soften(setup, 0.3);
  return true;
}

static bool fill_star(struct setup *setup, const struct setup_request *request,
                      struct error *error) {
  setup->end = 20;
  return add_star(setup, request->particles, 1, error);
}

/* The second star is the first one's image through the middle of the box. */
static bool fill_merger(struct setup *setup, const struct setup_request *request,
                        struct error *error) {
  setup->end = 40;
  if (!add_star(setup, request->particles, 2, error) || !setup_add(setup, setup->count, error))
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
