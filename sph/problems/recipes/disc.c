/* A locally isothermal, viscous disc round a star, in which rotation and pressure together balance
 * gravity. The units are the solar mass and the au, with G = 1. */
#include "sph/problems/recipe.h"

enum {
  STAR_MASS,
  MASS,
  INNER_RADIUS,
  RADIUS,
  REFERENCE_RADIUS,
  ASPECT_RATIO,
  DENSITY_SLOPE,
  SOUND_SPEED_SLOPE,
  ALPHA,
  SELF_GRAVITY,
  PLANET_MASS,
  ACCRETION_RADIUS,
  ORBITS,
  SNAPSHOTS,
  PARAMETERS
};

static const struct param_range range_slope = {-3, 3, false, "from -3 to 3"};
static const struct param_range range_thin = {0, 0.3, true, "above 0, and at most 0.3"};
static const char *const no_or_yes[] = {"0", "1", NULL};

static const struct setup_parameter parameters[PARAMETERS + 1] = {
    [STAR_MASS] = {"star_mass", "Msun", "The mass of the star", "1", .range = &range_positive},
    [MASS] = {"mass", "Msun", "The mass of the gas", "0.01", .range = &range_positive},
    [INNER_RADIUS] = {"inner_radius", "au", "Of the gas", "10", .range = &range_positive},
    [RADIUS] = {"radius", "au", "The outer radius", "100", .range = &range_positive},
    [REFERENCE_RADIUS] = {"reference_radius", "au", "That of aspect_ratio, orbits and the planet",
                          .derived = "the geometric mean of those two", .range = &range_positive},
    [ASPECT_RATIO] = {"aspect_ratio", NULL, "The scale height over the radius", "0.05",
                      .range = &range_thin},
    [DENSITY_SLOPE] = {"density_slope", NULL,
                       "The surface density falls as this power of the radius", "1",
                       .range = &range_slope},
    [SOUND_SPEED_SLOPE] = {"sound_speed_slope", NULL, "The sound speed falls as this one", "0.25",
                           .range = &range_slope},
    [ALPHA] = {"alpha", NULL, "Shakura and Sunyaev's; 0 leaves the scheme's own viscosity", "0.005",
               .range = &range_not_negative},
    [SELF_GRAVITY] = {"self_gravity", NULL, "Whether the gas attracts itself", "0",
                      .choices = no_or_yes},
    [PLANET_MASS] = {"planet_mass", "Mjup", "The mass of a planet on a circular orbit", "0",
                     .range = &range_not_negative},
    [ACCRETION_RADIUS] = {"accretion_radius", "au", "Of the star and the planet",
                          .derived = "inner_radius, or half of the planet's Hill radius",
                          .range = &range_positive},
    [ORBITS] = {"orbits", NULL, "The length of the run", "100", .range = &range_positive},
    [SNAPSHOTS] = SNAPSHOTS_PARAMETER("10"),
};

static const double JUPITER_MASS = 9.5459e-4;

/* Each edge is half of a Gaussian, so many scale heights wide, and cut off at so many widths. One
 * narrower than a scale height would be unstable by Rayleigh's criterion. */
static const double EDGE_WIDTH = 1.5, EDGE_CUT = 2;

/* The alpha of the quadratic viscosity where h is a scale height, from tests/bench/ring.py. */
static const double QUADRATIC_ALPHA = 0.03;

enum {
  RINGS = 512,
  RING_POINTS = 128 /* on half of a ring */
};

struct ring {
  double radius, mass;
  double pull; /* of the gas, inwards; 0 without self-gravity */
};

struct disc {
  double star_mass, planet_mass, inner, outer, reference;
  double aspect_ratio, density_slope, speed_slope;
  uint32_t dimension;
  double ring_width;    /* in ln R */
  double density_scale; /* the power law's surface density at the reference radius */
  struct ring rings[RINGS];
};

static double frequency_at(const struct disc *disc, double radius) {
  return sqrt(disc->star_mass / radius) / radius;
}

static double sound_speed_at(const struct disc *disc, double radius) {
  return disc->aspect_ratio * sqrt(disc->star_mass / disc->reference) *
         pow(radius / disc->reference, -disc->speed_slope);
}

static double height_at(const struct disc *disc, double radius) {
  return sound_speed_at(disc, radius) / frequency_at(disc, radius);
}

/* `depth` is the distance from the edge. */
static double edge_factor(const struct disc *disc, double edge, double depth) {
  const double widths = fmax(EDGE_CUT - depth / (EDGE_WIDTH * height_at(disc, edge)), 0);
  return exp(-widths * widths / 2);
}

static double surface_density_at(const struct disc *disc, double radius) {
  return disc->density_scale * pow(radius / disc->reference, -disc->density_slope) *
         edge_factor(disc, disc->inner, radius - disc->inner) *
         edge_factor(disc, disc->outer, disc->outer - radius);
}

/* In the midplane. */
static double density_at(const struct disc *disc, double radius) {
  const double thickness = disc->dimension == 3 ? sqrt(2 * M_PI) * height_at(disc, radius) : 1;
  return surface_density_at(disc, radius) / thickness;
}

/* In the midplane, where `pull` is the gas's own. */
static double squared_speed_at(const struct disc *disc, double radius, double pull) {
  const double step = 1e-6, c = sound_speed_at(disc, radius);
  const double slope = log(density_at(disc, radius * (1 + step)) / density_at(disc, radius)) / step;
  return disc->star_mass / radius + pull * radius + c * c * (slope - 2 * disc->speed_slope);
}

static void weigh_rings(struct disc *disc, double mass) {
  disc->ring_width = log(disc->outer / disc->inner) / RINGS;
  disc->density_scale = 1;
  double total = 0;
  for (size_t k = 0; k < RINGS; k++) {
    const double radius = disc->inner * exp(((double)k + 0.5) * disc->ring_width);
    const double area = 2 * M_PI * radius * radius * disc->ring_width;
    disc->rings[k] =
        (struct ring){.radius = radius, .mass = area * surface_density_at(disc, radius)};
    total += disc->rings[k].mass;
  }
  disc->density_scale = mass / total;
  for (size_t k = 0; k < RINGS; k++)
    disc->rings[k].mass *= disc->density_scale;
}

/* A softening of one scale height stands for the disc's thickness. */
static void add_own_pulls(struct disc *disc) {
  for (struct ring *at = disc->rings; at < disc->rings + RINGS; at++) {
    const double height = height_at(disc, at->radius);
    for (size_t point = 0; point < RING_POINTS; point++) {
      const double cosine = cos(M_PI * ((double)point + 0.5) / RING_POINTS);
      for (const struct ring *from = disc->rings; from < disc->rings + RINGS; from++) {
        const double along = at->radius - from->radius * cosine;
        const double squared =
            along * along + from->radius * from->radius * (1 - cosine * cosine) + height * height;
        at->pull += from->mass / RING_POINTS * along / (squared * sqrt(squared));
      }
    }
  }
}

static bool check_rotation(const struct disc *disc, struct error *error) {
  for (const struct ring *ring = disc->rings; ring < disc->rings + RINGS; ring++)
    if (!(squared_speed_at(disc, ring->radius, ring->pull) > 0) ||
        height_at(disc, ring->radius) > ring->radius / 2)
      return reject(error,
                    "the gas is too hot for a disc at %.3g au, where its aspect ratio is %.2g; "
                    "change aspect_ratio or sound_speed_slope",
                    ring->radius, height_at(disc, ring->radius) / ring->radius);
  return true;
}

/* Below which that share of a unit Gaussian lies, by Newton's method. */
static double normal_quantile(double share) {
  double x = 0;
  for (int round = 0; round < 30; round++)
    x -= (erfc(-x / M_SQRT2) / 2 - share) * sqrt(2 * M_PI) * exp(x * x / 2);
  return x;
}

/* `heights` above the midplane. Where c depends on the distance from the star alone, v / c is the
 * same at every height. */
static struct plain_particle gas_at(const struct disc *disc, const struct ring *ring, double radius,
                                    double angle, double heights) {
  const double z = heights * height_at(disc, radius), c = sound_speed_at(disc, hypot(radius, z));
  const double speed =
      sqrt(fmax(squared_speed_at(disc, radius, ring->pull), 0)) * c / sound_speed_at(disc, radius);
  return (struct plain_particle){.position = {radius * cos(angle), radius * sin(angle), z},
                                 .velocity = {-speed * sin(angle), speed * cos(angle), 0},
                                 .density = density_at(disc, radius) * exp(-heights * heights / 2),
                                 .energy = c * c};
}

/* That within which this mass of the gas lies, and its `ring`. */
static double radius_enclosing(const struct disc *disc, double mass, const struct ring **ring) {
  for (*ring = disc->rings; mass > (*ring)->mass && *ring < disc->rings + RINGS - 1; ++*ring)
    mass -= (*ring)->mass;
  return (*ring)->radius * exp((mass / (*ring)->mass - 0.5) * disc->ring_width);
}

/* How many pairs share the next circle. In a plane the circles are as far apart as their particles,
 * since shear would line up those of any lattice. */
static size_t pairs_on_circle(const struct disc *disc, double enclosed, double particle_mass) {
  if (disc->dimension == 3)
    return 1;
  const struct ring *ring = NULL;
  const double radius = radius_enclosing(disc, enclosed, &ring);
  return (size_t)ceil(M_PI * radius * sqrt(surface_density_at(disc, radius) / particle_mass));
}

/* Opposite pairs, which leave the star at rest. From circle to circle, angles and heights advance
 * by the plastic number's irrational shares, which fill the disc more evenly than random ones. */
static bool add_gas(struct setup *setup, const struct disc *disc,
                    const struct setup_request *request, struct error *error) {
  const size_t pairs = (request->particles + 1) / 2;
  struct plain_particle *p = setup_add(setup, 2 * pairs, error);
  if (!p)
    return false;
  const double mass = request->values[MASS] / (double)(2 * pairs);
  uint64_t state = request->seed;
  double turn = draw_uniform(&state), rise = draw_uniform(&state);
  for (size_t done = 0, count = 0; done < pairs; done += count) {
    count = pairs_on_circle(disc, (double)(2 * done) * mass, mass);
    count = pairs - done < count + count / 2 ? pairs - done : count;
    const struct ring *ring = NULL;
    const double radius = radius_enclosing(disc, (double)(2 * done + count) * mass, &ring);
    turn = fmod(turn + 0.7548776662466927, 1);
    rise = fmod(rise + 0.5698402909980532, 1);
    const double share = (floor(rise * (double)pairs) + 0.5) / (double)pairs;
    const double heights = disc->dimension == 3 ? normal_quantile(share) : 0;
    for (size_t k = 0; k < 2 * count; k++, p++) {
      *p = gas_at(disc, ring, radius, M_PI * (turn + (double)k) / (double)count, heights);
      p->mass = mass;
      p->energy /= request->gamma - 1;
    }
  }
  return true;
}

static bool add_sinks(struct setup *setup, const struct disc *disc, struct error *error) {
  static const double zero[3] = {0};
  if (!setup_add_sink(setup, disc->star_mass, zero, zero, error))
    return false;
  const double speed = sqrt((disc->star_mass + disc->planet_mass) / disc->reference);
  return disc->planet_mass == 0 ||
         setup_add_sink(setup, disc->planet_mass, (double[3]){disc->reference, 0, 0},
                        (double[3]){0, speed, 0}, error);
}

/* Puts the centre of mass at rest in the middle of a box that has room for the disc to spread. */
static void centre_in_box(struct setup *setup, const struct disc *disc) {
  const double side = 4 * fmax(disc->outer, disc->reference);
  setup_use_cube(setup, side);
  for (size_t axis = 0; axis < disc->dimension; axis++) {
    double mass = 0, moment = 0, momentum = 0;
    FOR_EACH_PARTICLE (p, setup) {
      mass += p->mass;
      moment += p->mass * p->position[axis];
      momentum += p->mass * p->velocity[axis];
    }
    for (size_t i = 0; i < setup->count; i++) {
      setup->particles[i].position[axis] += side / 2 - moment / mass;
      setup->particles[i].velocity[axis] -= momentum / mass;
    }
  }
}

static double accretion_radius_of(const struct disc *disc, const double *values) {
  if (!isnan(values[ACCRETION_RADIUS]))
    return values[ACCRETION_RADIUS];
  const double hill = disc->reference * cbrt(disc->planet_mass / (3 * disc->star_mass));
  return hill > 0 ? fmin(disc->inner, hill / 2) : disc->inner;
}

static void set_keys(struct setup *setup, const struct disc *disc, const double *values) {
  const double period = 2 * M_PI / frequency_at(disc, disc->reference);
  setup->end = values[ORBITS] * period;
  setup->snapshots = (uint32_t)values[SNAPSHOTS];
  /* With longer steps, its quadratic viscosity can run away in gas that cannot heat. */
  const bool is_reconstructed =
      setup->scheme && scheme_named(setup->scheme) == SCHEME_RECONSTRUCTED;
  setup->cfl_condition = is_reconstructed ? 0.1 : 0.2;
  setup->dt_max = fmin(period, setup->end) / 8;
  setup_key(setup, "EoS:kind", "locally_isothermal");
  setup_key(setup, "EoS:sound_speed", "%.9g", sound_speed_at(disc, disc->reference));
  setup_key(setup, "EoS:reference_radius", "%.9g", disc->reference);
  setup_key(setup, "EoS:sound_speed_slope", "%.9g", disc->speed_slope);
  setup_key(setup, "SPH:mean_molecular_weight", "2.33 # only for temperatures in outputs");
  setup_key(setup, "SPH:disc_alpha", "%.9g", values[ALPHA]);
  setup_key(setup, "Sinks:accretion_radius", "%.9g", accretion_radius_of(disc, values));
  if (values[SELF_GRAVITY] != 0) {
    setup_key(setup, "Physics:self_gravity", "1");
    setup_soften(setup, disc->reference);
  }
}

static void describe(struct setup *setup, const struct disc *disc) {
  const double period = 2 * M_PI / frequency_at(disc, disc->reference);
  setup_note(setup, "An orbit at %.4g au takes %.6g time units, or %.4g years.", disc->reference,
             period, period * setup_time_unit(setup) / YEAR);
  double toomre = INFINITY, coarseness = 0;
  for (const struct ring *ring = disc->rings; ring < disc->rings + RINGS; ring++) {
    const double r = ring->radius;
    toomre = fmin(toomre, sound_speed_at(disc, r) * frequency_at(disc, r) /
                              (M_PI * surface_density_at(disc, r)));
    const double spacing = pow(setup->particles->mass / density_at(disc, r), 1.0 / disc->dimension);
    coarseness += SETUP_ETA * spacing / height_at(disc, r) / RINGS;
  }
  setup_note(setup, "Toomre's Q is at least %.3g. In the midplane, h is about %.2g scale heights.",
             toomre, coarseness);
  if (disc->dimension == 3)
    setup_note(setup, "So the artificial viscosity adds roughly %.2g to alpha.",
               QUADRATIC_ALPHA * coarseness * coarseness);
}

static bool check_values(const struct disc *disc, const double *values, struct error *error) {
  if (disc->inner >= disc->outer)
    return reject(error, "inner_radius (%g) must be below radius (%g)", disc->inner, disc->outer);
  if (accretion_radius_of(disc, values) > disc->inner)
    return reject(error, "accretion_radius (%g) must not exceed inner_radius (%g)",
                  values[ACCRETION_RADIUS], disc->inner);
  if (disc->planet_mass >= disc->star_mass)
    return reject(error, "planet_mass (%g Mjup) must be below star_mass", values[PLANET_MASS]);
  if (values[SELF_GRAVITY] != 0 && disc->dimension != 3)
    return reject(error, "self_gravity needs 3 dimensions");
  return true;
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  const double *values = request->values;
  struct disc disc = {.star_mass = values[STAR_MASS],
                      .planet_mass = values[PLANET_MASS] * JUPITER_MASS,
                      .inner = values[INNER_RADIUS],
                      .outer = values[RADIUS],
                      .reference = values[REFERENCE_RADIUS],
                      .aspect_ratio = values[ASPECT_RATIO],
                      .density_slope = values[DENSITY_SLOPE],
                      .speed_slope = values[SOUND_SPEED_SLOPE],
                      .dimension = request->dimension};
  if (isnan(disc.reference))
    disc.reference = sqrt(disc.inner * disc.outer);
  if (!check_values(&disc, values, error))
    return false;
  weigh_rings(&disc, values[MASS]);
  if (values[SELF_GRAVITY] != 0)
    add_own_pulls(&disc);
  if (!check_rotation(&disc, error))
    return false;
  setup_use_units(setup, SOLAR_MASS, ASTRONOMICAL_UNIT);
  if (!add_gas(setup, &disc, request, error) || !add_sinks(setup, &disc, error))
    return false;
  centre_in_box(setup, &disc);
  set_keys(setup, &disc, values);
  describe(setup, &disc);
  return true;
}

const struct recipe disc_recipe = {
    .parameters = parameters,
    .default_dimension = 3,
    .box_length = 1,
    .is_open = true,
    .variants = {[1] = {.default_particles = 10000}, [2] = {.default_particles = 10000}},
    .fill = fill,
};
