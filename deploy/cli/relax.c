/* troupe relax: damps an input into equilibrium, or a uniform box into a glass. */
#include "options.h"
#include "relaxing.h"

#include "runtime/net/launcher.h"
#include "sph/base/vectors.h"
#include "sph/params/reader.h"
#include "sph/physics/modules.h"
#include "sph/snapshot/reader.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
  OWN_OVERRIDES = 24,
  OVERRIDE_SIZE = 80,
  MOST_BODIES_SHOWN = 10,
  MOST_ROUNDS = 10000,
  SPAN_BITS = 20 /* the time line has room for rounds that grow */
};

/* These two are rms speeds over the sound speed. */
static const double NOTABLE_SPEED = 0.01, RESTLESS_SPEED = 0.05;

struct relax {
  const char *output, *keep;
  double tolerance;
  uint64_t rounds, threads;
  bool overwrite, self_gravity, external_gravity, sinks;
  struct text_list overrides;
  char texts[OWN_OVERRIDES][OVERRIDE_SIZE]; /* of the overrides that are not the user's */
  size_t text_count;

  struct run_options run;
  struct warnings warnings;
  struct params params; /* as the user has them */
  struct simulation *simulation;
  struct relaxing now;
  struct relaxation relaxation;
  struct unrest unrest;
};

static void parse_request(struct relax *self, int argc, char **argv) {
  const struct option_spec options[] = {
      {"output", 'o', "FILE", "Where the relaxed particles go; required", .text = &self->output},
      {"overwrite", 0, NULL, "Replace that file if it exists", .flag = &self->overwrite},
      {"tolerance", 0, "X", "Stop at this rms speed over the sound speed (default: 0.005)",
       .real = &self->tolerance},
      {"rounds", 0, "N", "Or else after so many rounds (default: 50)", .count = &self->rounds,
       .least = 1, .most = MOST_ROUNDS},
      {"keep", 0, "WHAT", "entropy (default with gravity) or energy, of each particle",
       .text = &self->keep},
      {"self-gravity", 'G', NULL, "As for troupe run", .flag = &self->self_gravity},
      {"external-gravity", 'g', NULL, "Likewise", .flag = &self->external_gravity},
      {"sinks", 'k', NULL, "Likewise, but none are created", .flag = &self->sinks},
      {"hydro", .letter = 's'},
      {"param", 'P', "SECTION:KEY:VALUE", "Override a parameter; repeatable",
       .list = &self->overrides},
      {"threads", 't', "N", "Workers (default: one for each core)", .count = &self->threads,
       .least = 1, .most = MOST_THREADS},
      {"simd", 0, "NAME", "avx512, avx2 or portable (default: the best)", .text = &self->run.simd},
      {0},
  };
  const struct syntax syntax = {
      "PARAMS.yml",
      "Damps the gas of a run's input into equilibrium, or a uniform periodic box into a glass, "
      "and\n"
      "writes a new input. Bodies keep their places, velocities and spins. A round lasts about as\n"
      "long as sound takes to cross one. Exits with 1 if the gas is still far from rest.",
      options, .least_operands = 1, .most_operands = 1};
  self->run.params.path = parse_arguments(&syntax, argc, argv).items[0];
}

__attribute__((format(printf, 2, 3))) static void override(struct relax *self, const char *format,
                                                           ...) {
  char *text = self->texts[self->text_count++];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, OVERRIDE_SIZE, format, arguments);
  va_end(arguments);
  self->overrides.items[self->overrides.count++] = text;
  self->run.params.override_count = self->overrides.count;
}

static bool check_request(const struct relax *self, struct error *error) {
  struct stat status;
  struct path path;
  if (!self->output)
    return reject(error, "name a file for the result: troupe relax %s -o FILE",
                  self->run.params.path);
  if (!(self->tolerance > 0))
    return reject(error, "--tolerance must be above 0, not %g", self->tolerance);
  if (self->keep && strcmp(self->keep, "entropy") != 0 && strcmp(self->keep, "energy") != 0)
    return reject(error, "--keep takes entropy or energy, not '%s'", self->keep);
  if (launcher_present())
    return reject(error, "relax runs on one node: start it without srun or mpirun");
  if (!*last_name(self->output) || (stat(self->output, &status) == 0 && !S_ISREG(status.st_mode)))
    return reject(error, "%s is not the name of a file", self->output);
  if (!self->overwrite && lstat(self->output, &status) == 0)
    return reject(error, "%s exists; --overwrite replaces it", self->output);
  return (path_format(&path, error, "%s.partial", self->output) && check_writable(path, error)) ||
         reject(error, "%s", error->message);
}

static bool read_params(struct relax *self, struct error *error) {
  static const char *const defaults[] = {"Snapshots:delta_time:1e30", NULL};
  const struct params *params = &self->params;
  self->run.params.overrides = self->overrides.items;
  self->run.params.override_count = self->overrides.count;
  self->run.params.defaults = defaults;
  if (self->self_gravity)
    override(self, "Physics:self_gravity:1");
  if (self->external_gravity)
    override(self, "Physics:external_gravity:1");
  if (self->sinks)
    override(self, "Physics:sinks:1");
  if (!params_read(&self->params, &self->run.params, NULL, error))
    return false;
  if (params->physics.cosmology)
    return reject(error,
                  "gas in an expanding universe has no equilibrium: for a glass, relax a box "
                  "without cosmology");
  if (!params->input.periodic && !params_have_gravity(params) && !params->physics.sinks &&
      !params->sources.library[0])
    return reject(error, "nothing holds this gas together: it needs gravity or a periodic box");
  return true;
}

/* Whatever would stir, cool or take the gas, and whatever would make a file that is no input. */
static void turn_off_the_rest(struct relax *self) {
  if (self->params.physics.cooling) {
    puts("Cooling is turned off while the gas relaxes");
    fflush(stdout);
    override(self, "Physics:cooling:0");
  }
  if (self->params.physics.sinks)
    override(self, "Sinks:creation_density:1e300");
  FOR_EACH_MODULE (slot, &self->params.modules)
    if (strcmp(module_name(slot->module), "Driving") == 0)
      override(self, "Driving:acceleration:0");
  override(self, "Snapshots:select_output_on:0");
  override(self, "Snapshots:distributed:0");
  override(self, "TimeIntegration:dt_min:0");
}

static enum heat_kept choose_heat(const struct relax *self) {
  if (self->params.eos.kind != EOS_IDEAL)
    return KEEP_NOTHING;
  if (self->keep)
    return strcmp(self->keep, "entropy") == 0 ? KEEP_ENTROPY : KEEP_ENERGY;
  const bool has_gravity = params_have_gravity(&self->params) || self->params.physics.sinks;
  return has_gravity ? KEEP_ENTROPY : KEEP_ENERGY;
}

static void print_motion(const struct body *body, size_t index, size_t count) {
  const double least = 1e-6 * sqrt(body->mean.squared_sound_speed); /* the rest is rounding */
  const double speed = sqrt(dot_product(body->velocity, body->velocity));
  char name[64] = "The gas";
  if (count > 1)
    snprintf(name, sizeof name, "Body %zu of %zu", index + 1, count);
  if (speed > least)
    printf("%s keeps its velocity, of %.4g\n", name, speed);
  if (body->spin * body->angular_velocity > least * least)
    printf("%s keeps its angular momentum, of %.4g, %s\n", name, body->mean.mass * body->spin,
           body->is_sheared ? "particle by particle" : "and turns as a solid");
}

static void print_plan(const struct relaxation *relaxation, bool densities_are_stated) {
  if (relaxation->kept == KEEP_ENTROPY)
    printf("Each particle keeps its entropy, with the density %s\n",
           densities_are_stated ? "that the input states" : "that its neighbours give it now");
  else if (relaxation->kept == KEEP_ENERGY)
    puts("Each particle keeps its internal energy");
  for (size_t k = 0; k < relaxation->gas_bodies && k < MOST_BODIES_SHOWN; k++)
    print_motion(&relaxation->bodies[k], k, relaxation->gas_bodies);
  if (relaxation->body_count > relaxation->gas_bodies)
    puts("Particles that are not gas keep their places and velocities");
  fflush(stdout);
  if (relaxation->dropped_speed > NOTABLE_SPEED)
    fprintf(stderr,
            "troupe: warning: the input has other motion too, of %.2g times the sound speed, "
            "which the result will lack\n",
            relaxation->dropped_speed);
}

static bool has_pressure(struct relaxing now) {
  FOR_EACH_PARTICLE (p, &now)
    if (p->type == GAS_TYPE && p->energy > 0)
      return true;
  return false;
}

/* The time line depends on the sound speeds, so a first opening only looks. */
static bool study_input(struct relax *self, struct error *error) {
  self->warnings.emit = print_warning;
  self->run.warnings = &self->warnings;
  self->simulation = simulation_open(&self->run, error);
  self->run.warnings = NULL; /* the second would repeat them */
  if (!self->simulation || !relaxing_read(&self->now, self->simulation, error))
    return false;
  const bool closed = simulation_close(self->simulation, error);
  self->simulation = NULL;
  if (!closed)
    return false;
  if (!has_pressure(self->now))
    return reject(error, "the input has no gas with a pressure, and so nothing to relax");
  bool are_stated = false;
  double *densities = relaxing_densities(self->now, &self->params, &are_stated, error);
  const bool ready = densities && relaxation_init(&self->relaxation, &self->params,
                                                  choose_heat(self), self->now, densities, error);
  free(densities);
  if (!ready)
    return false;
  self->unrest = relaxation_adjust(&self->relaxation, self->now);
  if (!(self->unrest.crossing_time > 0))
    return reject(error, "the gas has no extent, and so nothing to relax");
  print_plan(&self->relaxation, are_stated);
  return true;
}

/* A power of two, so that all steps end together with it. */
static double round_length(const struct relax *self) {
  return ldexp(1, ilogb(self->unrest.crossing_time * M_SQRT2));
}

static bool open_run(struct relax *self, struct error *error) {
  const double span = ldexp(round_length(self), SPAN_BITS);
  override(self, "TimeIntegration:time_begin:0");
  override(self, "TimeIntegration:time_end:%.17g", span);
  override(self, "TimeIntegration:dt_max:%.17g", span);
  override(self, "Snapshots:output_list_on:0");
  override(self, "Snapshots:delta_time:%.17g", span);
  override(self, "Statistics:delta_time:%.17g", span);
  self->simulation = simulation_open(&self->run, error);
  const struct source_term term = {relaxation_source, &self->relaxation, .acts_on = ACTS_ON_ALL};
  return self->simulation && simulation_add_source(self->simulation, &term, error);
}

static bool write_back(struct relax *self, struct error *error) {
  if (!relaxing_write(self->now, self->simulation, FIELD_COORDINATES, error) ||
      !relaxing_write(self->now, self->simulation, FIELD_VELOCITIES, error))
    return false;
  return self->relaxation.kept == KEEP_NOTHING ||
         relaxing_write(self->now, self->simulation, FIELD_ENERGIES, error);
}

static bool take_round(struct relax *self, struct error *error) {
  const struct run_position position = simulation_state(self->simulation).position;
  const double length = round_length(self), end = (floor(position.time / length) + 1) * length;
  if (end > position.end)
    return fail(error, "the gas keeps expanding: it has no equilibrium");
  if (!write_back(self, error) || simulation_advance(self->simulation, end, error) == RUN_FAILED ||
      !relaxing_read(&self->now, self->simulation, error))
    return false;
  if (!has_pressure(self->now))
    return fail(error, "the sinks have swallowed all the gas");
  self->unrest = relaxation_adjust(&self->relaxation, self->now);
  return true;
}

/* One quiet round may be no more than the turning point of an oscillation. */
static bool take_rounds(struct relax *self, struct error *error) {
  const bool is_glass = self->params.input.periodic;
  printf("\n%6s %12s %8s %12s%s\n", "Round", "Time", "Steps", "Speed / c",
         is_glass ? "  Density scatter" : "");
  for (uint64_t round = 1, quiet = 0; round <= self->rounds && quiet < 2; round++) {
    if (!take_round(self, error))
      return false;
    quiet = self->unrest.speed <= self->tolerance ? quiet + 1 : 0;
    const struct run_position position = simulation_state(self->simulation).position;
    printf("%6" PRIu64 " %12.5g %8" PRIu64 " %12.3g", round, position.time, position.step,
           self->unrest.speed);
    if (is_glass)
      printf(" %16.3g", self->unrest.density_scatter);
    putchar('\n');
    fflush(stdout);
  }
  return true;
}

/* What has been done to the input must not be done to the result again. */
static void print_command(const struct relax *self, size_t given_overrides) {
  const struct params *params = &self->params;
  const double *shift = params->input.shift;
  printf("Run it with: troupe run %s%s%s%s", self->run.params.path, self->self_gravity ? " -G" : "",
         self->external_gravity ? " -g" : "", self->sinks ? " -k" : "");
  for (size_t k = 0; k < given_overrides; k++)
    printf(" -P '%s'", self->overrides.items[k]);
  printf(" -P InitialConditions:file_name:%s", self->output);
  if (shift[0] != 0 || shift[1] != 0 || shift[2] != 0)
    fputs(" -P InitialConditions:shift:0,0,0", stdout);
  if (params->input.replicate > 1)
    fputs(" -P InitialConditions:replicate:1", stdout);
  if (params->sph.initial_temperature > 0 && self->relaxation.kept == KEEP_ENTROPY)
    fputs(" -P SPH:initial_temperature:0", stdout);
  putchar('\n');
}

static bool finish(struct relax *self, size_t given_overrides, struct error *error) {
  const double speed = self->unrest.speed;
  relaxation_restore_motion(&self->relaxation, self->now);
  if (!write_back(self, error) || !simulation_write_snapshot(self->simulation, self->output, error))
    return false;
  printf("\nWrote %s, without the motion that was left: %.2g times the sound speed\n", self->output,
         speed);
  if (self->now.count < self->relaxation.member_count)
    printf("The sinks have swallowed %zu particles\n",
           self->relaxation.member_count - self->now.count);
  print_command(self, given_overrides);
  fflush(stdout);
  if (speed > fmax(RESTLESS_SPEED, self->tolerance))
    return fail(error,
                "the gas is still far from rest: it needs more --rounds, or has no equilibrium");
  if (speed > self->tolerance)
    print_warning(NULL, "that motion is above the --tolerance; more --rounds may lower it");
  return true;
}

static bool relax(struct relax *self, struct error *error) {
  const size_t given_overrides = self->overrides.count;
  self->run.threads = (uint32_t)self->threads;
  if (!check_request(self, error) || !read_params(self, error))
    return false;
  turn_off_the_rest(self);
  if (!study_input(self, error) || !open_run(self, error) || !take_rounds(self, error))
    return false;
  return finish(self, given_overrides, error);
}

enum exit_code command_relax(int argc, char **argv) {
  struct error error = {0};
  const char **overrides =
      (const char **)allocate((size_t)argc + OWN_OVERRIDES, sizeof *overrides, &error);
  if (!overrides)
    return report_error(&error);
  struct relax self = {
      .tolerance = 0.005, .rounds = 50, .overrides.items = overrides, .run.last_step = UINT64_MAX};
  parse_request(&self, argc, argv);
  const bool relaxed = relax(&self, &error);
  const bool closed = simulation_close(self.simulation, relaxed ? &error : &(struct error){0});
  relaxation_free(&self.relaxation);
  free(self.now.particles);
  free((void *)overrides);
  return relaxed && closed ? EXIT_DONE : report_error(&error);
}
