#include "sph/base/files.h"
#include "sph/params/reader.h"
#include "sph/problems/setup.h"
#include "sph/snapshot/writer.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>

enum {
  PARAMETERS_SIZE = 2048
};

struct paths {
  char particles[PATH_MAX], parameters[PATH_MAX];
};

static bool name_files(struct paths *paths, const char *folder, struct error *error) {
  if (!folder[0])
    return reject(error, "the folder's name is empty");
  if (snprintf(paths->particles, PATH_MAX, "%s/ic.hdf5", folder) >= PATH_MAX ||
      snprintf(paths->parameters, PATH_MAX, "%s/params.yml", folder) >= PATH_MAX)
    return reject(error, "the folder's name is too long");
  return true;
}

static bool check_absent(const char *path, struct error *error) {
  struct stat status;
  return lstat(path, &status) != 0 || reject(error, "%s exists; --overwrite replaces it", path);
}

bool setup_check_vacant(const char *folder, struct error *error) {
  struct paths paths;
  return name_files(&paths, folder, error) && check_absent(paths.particles, error) &&
         check_absent(paths.parameters, error);
}

/* Unlike make_folders(), it blames the input, and names a file that is in the way. */
static bool make_user_folders(char *file, struct error *error) {
  for (char *slash = strchr(file + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    struct stat status;
    *slash = '\0';
    if (mkdir(file, 0777) != 0 && errno != EEXIST)
      return reject(error, "cannot make the folder %s: %s", file, strerror(errno));
    if (stat(file, &status) != 0 || !S_ISDIR(status.st_mode))
      return reject(error, "%s is not a folder", file);
    *slash = '/';
  }
  return true;
}

__attribute__((format(printf, 2, 3))) static void append(char text[PARAMETERS_SIZE],
                                                         const char *format, ...) {
  const size_t used = strlen(text);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text + used, PARAMETERS_SIZE - used, format, arguments);
  va_end(arguments);
}

static void format_times(const struct setup *setup, char text[PARAMETERS_SIZE]) {
  const double a_begin = setup->problem->recipe->a_begin, end = setup->end;
  append(text, "TimeIntegration:\n");
  if (a_begin == 0)
    append(text, "  time_begin: 0\n  time_end: %g\n", end);
  /* Rounding must not put dt_max below the step that is meant, which would halve it. */
  append(text, "  dt_min: %g\n  dt_max: %g\n\n", end * 1e-9, setup->dt_max * 1.0001);
  append(text, "Snapshots:\n  basename: snap\n");
  if (a_begin == 0)
    append(text, "  time_first: 0\n  delta_time: %g\n\nStatistics:\n  delta_time: %.9g\n\n", end,
           end / 4);
  else
    append(text,
           "  scale_factor_first: %g\n  delta_time: %.17g\n\n"
           "Statistics:\n  scale_factor_first: %g\n  delta_time: 1.1\n\n",
           a_begin, end / a_begin, a_begin);
}

static void format_gas(const struct setup *setup, char text[PARAMETERS_SIZE]) {
  append(text, "SPH:\n");
  if (setup->scheme)
    append(text, "  scheme: %s\n", setup->scheme);
  if (setup->problem->recipe->is_stratified && setup->scheme &&
      scheme_named(setup->scheme) == SCHEME_SPHENIX)
    append(text, "  diffusion_alpha_max: 0 # its conduction would boil a star\n");
  append(text,
         "  gamma: %.17g\n  resolution_eta: %g\n  CFL_condition: %g\n  viscosity_alpha: 0.8\n\n",
         setup->setting.gamma, SETUP_ETA, setup->cfl_condition);
}

static void format_parameters(const struct setup *setup, char text[PARAMETERS_SIZE]) {
  const struct recipe *recipe = setup->problem->recipe;
  const bool has_gravity = recipe->self_gravity || recipe->external_gravity;
  snprintf(text, PARAMETERS_SIZE, "# %s: %s\n", setup->problem->name, setup->problem->summary);
  if (has_gravity)
    append(text, "Physics:\n  self_gravity: %d\n  external_gravity: %d\n  cosmology: %d\n\n",
           recipe->self_gravity, recipe->external_gravity, problem_is_comoving(setup->problem));
  append(text,
         "InternalUnitSystem:\n"
         "  UnitMass_in_cgs: %.12g\n"
         "  UnitLength_in_cgs: %.12g\n"
         "  UnitVelocity_in_cgs: %.12g\n"
         "  UnitCurrent_in_cgs: 1\n"
         "  UnitTemp_in_cgs: 1\n\n%s",
         setup->units.mass, setup->units.length, setup->units.velocity, setup->sections);
  format_times(setup, text);
  if (recipe->type == GAS_TYPE)
    format_gas(setup, text);
  append(text, "InitialConditions:\n  file_name: ic.hdf5\n  periodic: %d\n", !recipe->is_open);
  if (!has_gravity)
    append(text, "\n# So that SWIFT can run this too.\nScheduler:\n  max_top_level_cells: %g\n",
           fmax(12, 3 * setup->setting.box[0]));
}

static bool write_particles(const struct setup *setup, const char *parameters, const char *path,
                            struct error *error) {
  const struct problem_setting *setting = &setup->setting;
  struct params params;
  if (!params_from_yaml(&params, parameters, strlen(parameters), error) ||
      !params_complete(&params, setting->dimension, setting->box[0], error))
    return false;
  struct snapshot_cell cell = {0};
  struct snapshot_header header = {.params = &params,
                                   .dimension = setting->dimension,
                                   .time = params.time.begin,
                                   .files = 1,
                                   .cells = &cell,
                                   .cell_count = 1};
  const struct particle_rows rows = {setup->problem->recipe->type, setup->particles, NULL,
                                     setup->count};
  cell.count[rows.type] = header.total[rows.type] = rows.count;
  memcpy(header.box, setting->box, sizeof header.box);
  memcpy(cell.high, setting->box, sizeof cell.high);
  struct snapshot_writer *writer = snapshot_begin(path, &header, 0, error);
  return writer && snapshot_finish(writer, snapshot_append_rows(writer, rows, error), error);
}

bool setup_write(const struct setup *setup, const char *folder, struct error *error) {
  struct paths paths;
  char parameters[PARAMETERS_SIZE];
  format_parameters(setup, parameters);
  return name_files(&paths, folder, error) && make_user_folders(paths.particles, error) &&
         write_particles(setup, parameters, paths.particles, error) &&
         write_whole_file(paths.parameters, parameters, strlen(parameters), error);
}
