#include "sph/base/files.h"
#include "sph/params/reader.h"
#include "sph/problems/setup.h"
#include "sph/snapshot/writer.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>

enum {
  PARAMETERS_SIZE = 32768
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

/* Sections come in the order of their first keys. */
static void format_parameters(const struct setup *setup, char text[PARAMETERS_SIZE]) {
  snprintf(text, PARAMETERS_SIZE, "# %s: %s\n", setup->problem->name, setup->problem->summary);
  for (const char *line = setup->notes; *line; line = strchr(line, '\n') + 1)
    append(text, "# %.*s\n", (int)strcspn(line, "\n"), line);
  bool is_written[SETUP_MOST_KEYS] = {0};
  for (size_t first = 0; first < setup->key_count; first++) {
    if (is_written[first])
      continue;
    const char *section = setup->keys[first].section;
    append(text, "%s%s:\n", first ? "\n" : "", section);
    for (size_t k = first; k < setup->key_count; k++)
      if (strcmp(setup->keys[k].section, section) == 0) {
        append(text, "  %s: %s\n", setup->keys[k].name, setup->keys[k].value);
        is_written[k] = true;
      }
  }
}

/* Each stretch of particles of one type in turn. */
static bool append_particles(struct snapshot_writer *writer, const struct setup *setup,
                             struct error *error) {
  for (size_t first = 0, end = 0; first < setup->count; first = end) {
    const uint32_t type = setup->particles[first].type;
    while (end < setup->count && setup->particles[end].type == type)
      end++;
    const struct particle_rows rows = {type, setup->particles + first, NULL, end - first};
    if (!snapshot_append_rows(writer, rows, error))
      return false;
  }
  return true;
}

static bool write_particles(const struct setup *setup, const char *parameters, const char *path,
                            struct error *error) {
  const struct problem_setting *setting = &setup->setting;
  struct params params;
  if (!params_from_yaml(&params, parameters, strlen(parameters), error) ||
      !params_complete(&params, setting->dimension, setting->box[0], error))
    return false;
  params.modules.count = 0; /* their fields begin with the run */
  struct snapshot_cell cell = {0};
  struct snapshot_header header = {.params = &params,
                                   .dimension = setting->dimension,
                                   .time = params.time.begin,
                                   .files = 1,
                                   .cells = &cell,
                                   .cell_count = 1};
  FOR_EACH_PARTICLE (p, setup)
    header.total[p->type] = ++cell.count[p->type];
  memcpy(header.box, setting->box, sizeof header.box);
  memcpy(cell.high, setting->box, sizeof cell.high);
  struct snapshot_writer *writer = snapshot_begin(path, &header, 0, error);
  return writer && snapshot_finish(writer, append_particles(writer, setup, error), error);
}

bool setup_write(const struct setup *setup, const char *folder, struct error *error) {
  struct paths paths;
  char parameters[PARAMETERS_SIZE];
  format_parameters(setup, parameters);
  return name_files(&paths, folder, error) && make_user_folders(paths.particles, error) &&
         write_particles(setup, parameters, paths.particles, error) &&
         write_whole_file(paths.parameters, parameters, strlen(parameters), error);
}
