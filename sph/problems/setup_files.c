#include "sph/problems/recipe.h"
#include "sph/snapshot/writer.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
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

/* Makes each folder on the way to `file`. */
static bool make_folders(char *file, struct error *error) {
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

static void format_parameters(const struct setup *setup, char text[PARAMETERS_SIZE]) {
  /* Rounding must not put dt_max below the step that is meant, which would halve it. */
  const char *scheme = setup->scheme;
  const double dt_max = setup->dt_max * 1.0001;
  snprintf(text, PARAMETERS_SIZE,
           "# %s: %s\n"
           "InternalUnitSystem:\n"
           "  UnitMass_in_cgs: 1\n"
           "  UnitLength_in_cgs: 1\n"
           "  UnitVelocity_in_cgs: 1\n"
           "  UnitCurrent_in_cgs: 1\n"
           "  UnitTemp_in_cgs: 1\n\n"
           "TimeIntegration:\n"
           "  time_begin: 0\n"
           "  time_end: %g\n"
           "  dt_min: %g\n"
           "  dt_max: %g\n\n"
           "Snapshots:\n"
           "  basename: snap\n"
           "  time_first: 0\n"
           "  delta_time: %g\n\n"
           "Statistics:\n"
           "  delta_time: %.9g\n\n"
           "SPH:\n%s%s%s"
           "  gamma: %.17g\n"
           "  resolution_eta: %g\n"
           "  CFL_condition: %g\n"
           "  viscosity_alpha: 0.8\n\n"
           "InitialConditions:\n"
           "  file_name: ic.hdf5\n"
           "  periodic: 1\n\n"
           "# So that SWIFT can run this too.\n"
           "Scheduler:\n"
           "  max_top_level_cells: %g\n",
           setup->problem->name, setup->problem->summary, setup->end, setup->end * 1e-9, dt_max,
           setup->end, setup->end / 4, scheme ? "  scheme: " : "", scheme ? scheme : "",
           scheme ? "\n" : "", setup->setting.gamma, SETUP_ETA, setup->cfl_condition,
           fmax(12, 3 * setup->setting.box[0]));
}

static bool write_particles(const struct setup *setup, const char *parameters, const char *path,
                            struct error *error) {
  const struct problem_setting *setting = &setup->setting;
  struct params params;
  if (!params_from_yaml(&params, parameters, strlen(parameters), error) ||
      !params_complete(&params, setting->dimension, setting->box[0], error))
    return false;
  struct snapshot_cell cell = {.count = {setup->gas.count}};
  struct snapshot_header header = {.params = &params,
                                   .dimension = setting->dimension,
                                   .total = {setup->gas.count},
                                   .files = 1,
                                   .cells = &cell,
                                   .cell_count = 1};
  memcpy(header.box, setting->box, sizeof header.box);
  memcpy(cell.high, setting->box, sizeof cell.high);
  struct snapshot_writer *writer = snapshot_begin(path, &header, 0, error);
  if (!writer)
    return false;
  if (snapshot_append(writer, setup->gas.items, setup->gas.count, error))
    return snapshot_finish(writer, error);
  snapshot_abandon(writer);
  return false;
}

static bool write_text(const char *text, const char *path, struct error *error) {
  FILE *file = fopen(path, "w");
  const bool written = file && fputs(text, file) >= 0;
  const bool closed = file && fclose(file) == 0;
  return (written && closed) || fail(error, "cannot write %s: %s", path, strerror(errno));
}

bool setup_write(const struct setup *setup, const char *folder, struct error *error) {
  struct paths paths;
  char parameters[PARAMETERS_SIZE];
  format_parameters(setup, parameters);
  return name_files(&paths, folder, error) && make_folders(paths.particles, error) &&
         write_particles(setup, parameters, paths.particles, error) &&
         write_text(parameters, paths.parameters, error);
}
