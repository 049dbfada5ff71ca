/* Two stars in orbit, in Msun and Rsun. They start at their farthest, along x, and turn about z. */
#include "sph/problems/recipes/stars.h"

enum {
  KIND_1,
  KIND_2,
  MASS_1,
  MASS_2,
  RADIUS_1,
  RADIUS_2,
  INDEX_1,
  INDEX_2,
  SEPARATION,
  ECCENTRICITY,
  SPIN,
  ORBITS,
  SNAPSHOTS,
  PARAMETERS
};

enum {
  GAS,
  SINK
};

enum {
  FEWEST_PARTICLES = 500 /* of a star */
};

static const char *const kinds[] = {[GAS] = "gas", [SINK] = "sink", NULL};
static const struct param_range range_eccentricity = {0, 0.9999, false, "from 0 to 0.9999"};

static const struct setup_parameter parameters[PARAMETERS + 1] = {
    [KIND_1] = {"kind_1", NULL, "What the first star is", "gas", .choices = kinds},
    [KIND_2] = {"kind_2", NULL, "What the second is", "gas", .choices = kinds},
    [MASS_1] = {"mass_1", "Msun", "The first star's mass", "1", .range = &range_positive},
    [MASS_2] = {"mass_2", "Msun", "The second's", "1", .range = &range_positive},
    [RADIUS_1] = {"radius_1", "Rsun", "The first star's radius, or accretion radius", "1",
                  .range = &range_positive},
    [RADIUS_2] = {"radius_2", "Rsun", "The second's", "1", .range = &range_positive},
    [INDEX_1] = {"index_1", NULL, "The first star's polytropic index", "1.5",
                 .range = &range_polytrope},
    [INDEX_2] = {"index_2", NULL, "The second's", "1.5", .range = &range_polytrope},
    [SEPARATION] = {"separation", "Rsun", "The semi-major axis",
                    .derived = "twice the sum of the radii", .range = &range_positive},
    [ECCENTRICITY] = {"eccentricity", NULL, "That of the orbit", "0", .range = &range_eccentricity},
    [SPIN] = {"spin", NULL, "The turns that a star of gas makes in one orbit; 1 is locked",
              .fallback = "0"},
    [ORBITS] = {"orbits", NULL, "How long the run lasts", "2", .range = &range_positive},
    [SNAPSHOTS] = SNAPSHOTS_PARAMETER("20"),
};

struct binary {
  struct star stars[2];
  bool is_sink[2];
  double axis, eccentricity, period;
};

static struct binary describe(const double *values) {
  const double mass = values[MASS_1] + values[MASS_2], e = values[ECCENTRICITY];
  const double axis = given_or(values[SEPARATION], 2 * (values[RADIUS_1] + values[RADIUS_2]));
  const double mean_motion = sqrt(mass / pow(axis, 3));
  const double distance = axis * (1 + e), speed = mean_motion * axis * sqrt((1 - e) / (1 + e));
  struct binary binary = {.axis = axis, .eccentricity = e, .period = 2 * M_PI / mean_motion};
  for (size_t k = 0; k < 2; k++) {
    const double share = (k == 0 ? -values[MASS_2] : values[MASS_1]) / mass;
    binary.is_sink[k] = values[KIND_1 + k] == SINK;
    binary.stars[k] = (struct star){.mass = values[MASS_1 + k],
                                    .radius = values[RADIUS_1 + k],
                                    .index = values[INDEX_1 + k],
                                    .offset = {share * distance, 0, 0},
                                    .velocity = {0, share * speed, 0},
                                    .angular_velocity = values[SPIN] * mean_motion};
  }
  return binary;
}

static bool check(const struct binary *binary, struct error *error) {
  const double distance = binary->axis * (1 + binary->eccentricity);
  const double radii = binary->stars[0].radius + binary->stars[1].radius;
  if (distance < radii)
    return reject(
        error,
        "the stars would overlap: the separation puts them %g Rsun apart, and their radii "
        "add up to %g",
        distance, radii);
  for (size_t k = 0; k < 2; k++) {
    const struct star *star = &binary->stars[k];
    if (!binary->is_sink[k] && fabs(star->angular_velocity) * star_dynamical_time(star) > 1)
      return reject(error, "that spin would tear star %zu apart", k + 1);
  }
  return true;
}

/* Its radius over the separation, after Eggleton (1983). */
static double roche_lobe(double mass_ratio) {
  const double root = cbrt(mass_ratio);
  return 0.49 * root * root / (0.6 * root * root + log1p(root));
}

/* The stars share the particles by their masses, so that all weigh about the same. */
static bool add_gas(struct setup *setup, const struct binary *binary, size_t particles,
                    struct error *error) {
  double gas_mass = 0, softening = INFINITY;
  for (size_t k = 0; k < 2; k++)
    gas_mass += binary->is_sink[k] ? 0 : binary->stars[k].mass;
  for (size_t k = 0; k < 2; k++) {
    const struct star *star = &binary->stars[k];
    const double share = (double)particles * star->mass / gas_mass;
    const size_t first = setup->count;
    if (binary->is_sink[k]) {
      softening = fmin(softening, star->radius / 3);
      continue;
    }
    if (!star_add(setup, star, (size_t)fmax(share, FEWEST_PARTICLES), error))
      return false;
    softening = fmin(softening, star_softening(star, setup->count - first));
    const double lobe = roche_lobe(star->mass / binary->stars[1 - k].mass) * binary->axis *
                        (1 - binary->eccentricity);
    setup_note(
        setup,
        "Star %zu has %zu particles, and at the closest fills %.0f%% of its Roche lobe's radius",
        k + 1, setup->count - first, 100 * star->radius / lobe);
    star_note_instability(setup, star);
  }
  setup_use_softening(setup, softening);
  return true;
}

/* A run has one accretion radius, so two sinks take the smaller. */
static bool add_sinks(struct setup *setup, const struct binary *binary, struct error *error) {
  double radius = INFINITY;
  for (size_t k = 0; k < 2; k++) {
    const struct star *star = &binary->stars[k];
    if (!binary->is_sink[k])
      continue;
    double position[3];
    for (size_t axis = 0; axis < 3; axis++)
      position[axis] = setup->setting.box[axis] / 2 + star->offset[axis];
    if (!setup_add_sink(setup, star->mass, position, star->velocity, error))
      return false;
    radius = fmin(radius, star->radius);
    setup_key(setup, "Sinks:accretion_radius", "%.9g", radius);
  }
  return true;
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  const struct binary binary = describe(request->values);
  if (!check(&binary, error))
    return false;
  setup_use_units(setup, SOLAR_MASS, SOLAR_RADIUS);
  setup_use_cube(setup, 10 * binary.axis);
  setup->end = request->values[ORBITS] * binary.period;
  setup->dt_max = fmin(binary.period / 256, setup->end / 8);
  setup->snapshots = (uint32_t)request->values[SNAPSHOTS];
  setup_note(setup, "The semi-major axis is %.6g Rsun, and an orbit takes %.6g, or %.4g days",
             binary.axis, binary.period, binary.period * setup_time_unit(setup) / DAY);
  return add_gas(setup, &binary, request->particles, error) && add_sinks(setup, &binary, error);
}

const struct recipe binary_recipe = {
    .parameters = parameters,
    .default_dimension = 3,
    .self_gravity = true,
    .is_open = true,
    .is_stratified = true,
    .variants = {[2] = {.default_particles = 2000}},
    .fill = fill,
};
