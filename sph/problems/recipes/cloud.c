/* A uniform ball of molecular gas in vacuum, which collapses to sinks. In Msun, pc and km/s. */
#include "sph/base/vectors.h"
#include "sph/problems/recipe.h"

enum {
  MASS,
  RADIUS,
  TEMPERATURE,
  MOLECULAR_WEIGHT,
  SOUND_SPEED,
  CORE_DENSITY,
  TURBULENCE,
  MACH,
  ROTATION,
  ANGULAR_VELOCITY,
  PERTURBATION,
  SINKS,
  CREATION_DENSITY,
  ACCRETION_RADIUS,
  DURATION,
  SNAPSHOTS,
  PARAMETERS
};

enum {
  FEWEST_PARTICLES = 500,
  NEIGHBOURS = 48, /* with SETUP_ETA */
  OCTAVES = 6,     /* of the turbulence, from the cloud's diameter down */
  MODES = 64 * OCTAVES
};

/* A sink takes one kernel, which is bound only if it covers the whole of a warm core. It does if it
 * is as large as isothermal gas needs at a density so far below the core's. */
static const double CORE_MARGIN = 64;

static const char *const answers[] = {"no", "yes", NULL};
static const struct param_range range_amplitude = {0, 0.9, false, "from 0 to 0.9"};

static const struct setup_parameter parameters[PARAMETERS + 1] = {
    [MASS] = {"mass", "Msun", "The cloud's mass", "50", .range = &range_positive},
    [RADIUS] = {"radius", "pc", "Its radius", "0.1875", .range = &range_positive},
    [TEMPERATURE] = {"temperature", "K", "That of thin gas", "10", .range = &range_positive},
    [MOLECULAR_WEIGHT] = {"molecular_weight", "proton masses", "The mean mass of a molecule",
                          "2.33", .range = &range_positive},
    [SOUND_SPEED] = {"sound_speed", "km/s", "In place of the temperature, sqrt(P / rho)",
                     .derived = "from it", .range = &range_positive},
    [CORE_DENSITY] = {"core_density", "g/cm^3", "Makes the gas barotropic: it warms from here on",
                      .derived = "isothermal", .range = &range_positive},
    [TURBULENCE] = {"turbulence", NULL, "Its energy, over the binding energy", "0.5",
                    .range = &range_not_negative},
    [MACH] = {"mach", NULL, "In place of that, its rms speed over the sound speed",
              .derived = "from it", .range = &range_not_negative},
    [ROTATION] = {"rotation", NULL, "The energy of solid rotation, over the binding energy", "0",
                  .range = &range_not_negative},
    [ANGULAR_VELOCITY] = {"angular_velocity", "rad/s", "In place of that, its rate about z",
                          .derived = "from it"},
    [PERTURBATION] = {"perturbation", NULL, "A, in a density of 1 + A cos(2 phi) times the mean",
                      "0", .range = &range_amplitude},
    [SINKS] = {"sinks", NULL, "Whether dense gas becomes sinks", "yes", .choices = answers},
    [CREATION_DENSITY] = {"creation_density", "g/cm^3", "From where it may",
                          .derived = "the most at which the Jeans mass is resolved",
                          .range = &range_positive},
    [ACCRETION_RADIUS] = {"accretion_radius", "au", "That of the sinks",
                          .derived = "the kernel's radius at that density",
                          .range = &range_positive},
    [DURATION] = {"duration", "free-fall times", "How long the run lasts", "1.5",
                  .range = &range_positive},
    [SNAPSHOTS] = SNAPSHOTS_PARAMETER("15"),
};

/* In the run's units. */
struct cloud {
  double newton, density_unit; /* the second in cgs */
  double mass, radius, density, sound_speed;
  double binding; /* -W per mass */
};

static struct cloud describe(const double *values) {
  const double mass = values[MASS], radius = values[RADIUS];
  const double newton = NEWTON * SOLAR_MASS / (PARSEC * KM_PER_S * KM_PER_S);
  const double thermal =
      sqrt(BOLTZMANN * values[TEMPERATURE] / (values[MOLECULAR_WEIGHT] * PROTON_MASS));
  return (struct cloud){.newton = newton,
                        .density_unit = SOLAR_MASS / pow(PARSEC, 3),
                        .mass = mass,
                        .radius = radius,
                        .density = 3 * mass / (4 * M_PI * pow(radius, 3)),
                        .sound_speed = given_or(values[SOUND_SPEED], thermal / KM_PER_S),
                        .binding = 0.6 * newton * mass / radius};
}

/* Of a sphere whose diameter is the Jeans length. */
static double jeans_mass(const struct cloud *cloud, double density) {
  return pow(M_PI, 2.5) / 6 * pow(cloud->sound_speed, 3) / sqrt(pow(cloud->newton, 3) * density);
}

/* The angle that has as much mass before it as `even` has in a uniform ball. */
static double perturbed_angle(double even, double amplitude) {
  double low = even - amplitude / 2, high = even + amplitude / 2;
  while (high - low > 1e-14) {
    const double middle = (low + high) / 2;
    if (middle + amplitude / 2 * sin(2 * middle) < even)
      low = middle;
    else
      high = middle;
  }
  return low;
}

static void shape(struct setup *setup, const struct cloud *cloud, double amplitude) {
  const double middle = setup->setting.box[0] / 2;
  FOR_EACH_PARTICLE (p, setup) {
    const double *site = p->position;
    const double angle = perturbed_angle(atan2(site[1], site[0]), amplitude);
    const double from_axis = cloud->radius * hypot(site[0], site[1]);
    p->position[0] = middle + from_axis * cos(angle);
    p->position[1] = middle + from_axis * sin(angle);
    p->position[2] = middle + cloud->radius * site[2];
    p->mass *= cloud->mass;
    p->density = cloud->density * (1 + amplitude * cos(2 * angle));
    p->energy = pow(cloud->sound_speed, 2) / (setup->setting.gamma - 1);
  }
}

/* Transverse waves, spread evenly in ln k, with E(k) ~ k^-2 as in Larson's law. They depend on the
 * seed alone, so that more particles give the same cloud. */
static void add_waves(struct setup *setup, double radius, uint64_t random) {
  for (size_t mode = 0; mode < MODES; mode++) {
    const double k = pow(2, OCTAVES * (double)mode / MODES);
    double along[3], other[3], across[3];
    draw_vector(1, &random, along);
    draw_vector(draw_normal(&random) / sqrt(k), &random, other);
    const double phase = 2 * M_PI * draw_uniform(&random);
    cross_product(along, other, across);
    FOR_EACH_PARTICLE (p, setup) {
      const double wave = cos(M_PI * k / radius * dot_product(along, p->position) + phase);
      for (size_t axis = 0; axis < 3; axis++)
        p->velocity[axis] += wave * across[axis];
    }
  }
}

static void stir(struct setup *setup, const struct cloud *cloud, double speed, uint64_t seed) {
  add_waves(setup, cloud->radius, seed);
  double mean[3] = {0}, variance = 0;
  FOR_EACH_PARTICLE (p, setup)
    for (size_t axis = 0; axis < 3; axis++)
      mean[axis] += p->velocity[axis] / (double)setup->count;
  FOR_EACH_PARTICLE (p, setup)
    variance += pow(distance_between(p->velocity, mean), 2) / (double)setup->count;
  FOR_EACH_PARTICLE (p, setup)
    for (size_t axis = 0; axis < 3; axis++)
      p->velocity[axis] = (p->velocity[axis] - mean[axis]) * speed / sqrt(variance);
}

static void set_in_motion(struct setup *setup, const struct cloud *cloud,
                          const struct setup_request *request) {
  const double *values = request->values;
  const double speed =
      given_or(values[MACH] * cloud->sound_speed, sqrt(2 * values[TURBULENCE] * cloud->binding));
  const double inertia = 0.4 * cloud->radius * cloud->radius;
  const double rate = given_or(values[ANGULAR_VELOCITY] * setup_time_unit(setup),
                               sqrt(2 * values[ROTATION] * cloud->binding / inertia));
  if (speed > 0)
    stir(setup, cloud, speed, request->seed);
  FOR_EACH_PARTICLE (p, setup) {
    p->velocity[0] -= rate * (p->position[1] - setup->setting.box[1] / 2);
    p->velocity[1] += rate * (p->position[0] - setup->setting.box[0] / 2);
  }
  setup_note(setup, "The sound speed is %.4g km/s, and the turbulence has Mach %.3g",
             cloud->sound_speed, speed / cloud->sound_speed);
  setup_note(setup, "Over the binding energy, heat is %.3g, turbulence %.3g and rotation %.3g",
             1.5 * pow(cloud->sound_speed, 2) / cloud->binding, speed * speed / 2 / cloud->binding,
             inertia * rate * rate / 2 / cloud->binding);
}

static void set_equation_of_state(struct setup *setup, const struct cloud *cloud,
                                  double core_density) {
  if (isnan(core_density)) {
    setup_key(setup, "EoS:kind", "isothermal");
    setup_key(setup, "EoS:isothermal_internal_energy", "%.9g", setup->particles[0].energy);
    return;
  }
  setup_key(setup, "EoS:kind", "barotropic");
  setup_key(setup, "EoS:barotropic_vacuum_sound_speed", "%.9g", cloud->sound_speed);
  setup_key(setup, "EoS:barotropic_core_density", "%.9g", core_density / cloud->density_unit);
}

static double radius_holding(double mass, double density) {
  return cbrt(3 * mass / (4 * M_PI * density));
}

/* The least accretion radius with which gas of this core density becomes sinks. 0 without one. */
static double radius_for_cores(const struct cloud *cloud, double core_density) {
  const double density = core_density / CORE_MARGIN;
  return isnan(density) ? 0 : radius_holding(jeans_mass(cloud, density) / 2, density);
}

struct resolution {
  double kernel_mass;
  double resolved, core, creation; /* densities; the second is NAN for isothermal gas */
  double radius, usual_radius;     /* of accretion */
};

/* Bate and Burkert (1997) ask for two kernels in a Jeans mass. */
static struct resolution resolve(const struct cloud *cloud, double particle_mass,
                                 const double *values) {
  struct resolution self = {.kernel_mass = NEIGHBOURS * particle_mass,
                            .core = values[CORE_DENSITY] / cloud->density_unit};
  self.resolved = pow(jeans_mass(cloud, 1) / (2 * self.kernel_mass), 2);
  const double core = values[SINKS] != 0 ? self.core : NAN;
  const double usual = fmax(fmin(self.resolved, core / CORE_MARGIN), 10 * cloud->density);
  self.creation = given_or(values[CREATION_DENSITY] / cloud->density_unit, usual);
  self.usual_radius =
      1.01 * fmax(radius_holding(self.kernel_mass, self.creation), radius_for_cores(cloud, core));
  self.radius = given_or(values[ACCRETION_RADIUS] * ASTRONOMICAL_UNIT / PARSEC, self.usual_radius);
  return self;
}

static void set_sinks(struct setup *setup, const struct cloud *cloud,
                      const struct resolution *resolution) {
  const double density = resolution->creation, radius = resolution->radius;
  const double in_au = PARSEC / ASTRONOMICAL_UNIT;
  setup_key(setup, "Physics:sinks", "1");
  setup_key(setup, "Sinks:creation_density", "%.6g", density);
  setup_key(setup, "Sinks:accretion_radius", "%.6g", radius);
  setup_note(setup, "Sinks form above %.3g g/cm^3, and accrete within %.4g au",
             density * cloud->density_unit, radius * in_au);
  const double needed = sqrt(fmin(density, resolution->core) / resolution->resolved);
  if (needed > 1.001)
    setup_note(setup, "Beware: to resolve the Jeans mass that far takes %.2g particles",
               needed * (double)setup->count);
  const double excess = radius_holding(resolution->kernel_mass, density) / radius;
  if (excess > 1)
    setup_note(setup, "Beware: the kernel fits into that radius only from %.3g g/cm^3 on",
               density * pow(excess, 3) * cloud->density_unit);
  if (radius < radius_for_cores(cloud, resolution->core))
    setup_note(setup, "Beware: with a radius below %.3g au, warm cores may never become sinks",
               radius_for_cores(cloud, resolution->core) * in_au);
}

static bool set_resolution(struct setup *setup, const struct cloud *cloud, const double *values,
                           struct error *error) {
  const struct resolution resolution = resolve(cloud, setup->particles[0].mass, values);
  if (resolution.creation <= cloud->density)
    return reject(error, "creation_density must be above the cloud's own, %.3g g/cm^3",
                  cloud->density * cloud->density_unit);
  /* Pressure and gravity then lose their resolution together, at half of that radius. A clump that
   * is too near a sink to become one would otherwise shrink, and slow the run, without end. */
  setup_key(setup, "Gravity:eta", "0.025");
  setup_key(setup, "Gravity:max_physical_baryon_softening", "%.3g",
            fmin(resolution.radius, resolution.usual_radius) / 6);
  setup_key(setup, "SPH:h_min_ratio", "1");
  setup_note(setup, "It holds %.3g Jeans masses, which are resolved up to %.3g times its density",
             cloud->mass / jeans_mass(cloud, cloud->density), resolution.resolved / cloud->density);
  if (values[SINKS] != 0)
    set_sinks(setup, cloud, &resolution);
  return true;
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  const double *values = request->values;
  const struct cloud cloud = describe(values);
  setup->units = (struct unit_system){.mass = SOLAR_MASS, .length = PARSEC, .velocity = KM_PER_S};
  setup_use_cube(setup, 4 * cloud.radius);
  if (!lattice_add_ball(setup, (size_t)fmax((double)request->particles, FEWEST_PARTICLES), 0,
                        error))
    return false;
  const double free_fall = sqrt(3 * M_PI / (32 * cloud.newton * cloud.density));
  setup->end = values[DURATION] * free_fall;
  setup->dt_max = fmin(free_fall / 32, setup->end / 8);
  setup->snapshots = (uint32_t)values[SNAPSHOTS];
  setup_note(setup, "Its density is %.4g g/cm^3, and a free fall takes %.6g, or %.4g years",
             cloud.density * cloud.density_unit, free_fall,
             free_fall * setup_time_unit(setup) / YEAR);
  shape(setup, &cloud, values[PERTURBATION]);
  set_in_motion(setup, &cloud, request);
  setup_key(setup, "SPH:mean_molecular_weight", "%.9g", values[MOLECULAR_WEIGHT]);
  set_equation_of_state(setup, &cloud, values[CORE_DENSITY]);
  return set_resolution(setup, &cloud, values, error);
}

const struct recipe cloud_recipe = {
    .parameters = parameters,
    .default_dimension = 3,
    .self_gravity = true,
    .is_open = true,
    .variants = {[2] = {.default_particles = 40000}},
    .fill = fill,
};
