#include "request.h"

#include "sph/base/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
  OWN_OVERRIDES = 1
};

static const char NO_FILE[] = "InitialConditions:file_name:particles";

struct input_array array_as_input(const struct troupe_array *array) {
  return (struct input_array){array->type,   array->name ? array->name : "",
                              array->count,  array->width,
                              array->values, array->ids};
}

/* From the root, so that the outputs stay together if the caller changes its working folder. */
static bool find_folder(struct path *folder, const char *name, struct error *error) {
  if (name && name[0] == '/')
    return path_format(folder, error, "%s", name);
  struct path here;
  if (!getcwd(here.text, sizeof here.text))
    return fail(error, "cannot find the working folder: %s", strerror(errno));
  const bool is_here = !name || strcmp(name, ".") == 0;
  return path_format(folder, error, "%s/%s", here.text, is_here ? "" : name);
}

static bool check_options(const struct troupe_options *options, struct error *error) {
  if (options->restart && options->overwrite)
    return reject(error, "restart continues a run and overwrite discards it: give only one");
  if (options->threads > MOST_THREADS)
    return reject(error, "threads must be from 1 to %d, not %u", MOST_THREADS, options->threads);
  for (size_t axis = 0; axis < 3; axis++)
    if (!(options->box[axis] >= 0 && isfinite(options->box[axis])))
      return reject(error, "a side of the box is %g; it must be above 0", options->box[axis]);
  return true;
}

static bool copy_arrays(struct request *self, const struct troupe_options *options,
                        struct error *error) {
  struct input_array *items = allocate(options->array_count, sizeof *items, error);
  for (size_t k = 0; items && k < options->array_count; k++)
    items[k] = array_as_input(&options->particles[k]);
  self->arrays = (struct input_arrays){.items = items, .count = options->array_count};
  memcpy(self->arrays.box, options->box, sizeof options->box);
  self->run.arrays = &self->arrays;
  return items != NULL;
}

/* Arrays have their box as a file does, so that a restart needs neither. */
static const char *own_override(struct request *self, const struct troupe_options *options) {
  const double *box = options->box;
  if (options->particles)
    return NO_FILE;
  if (box[0] == 0)
    return NULL;
  snprintf(self->box_size, sizeof self->box_size,
           box[2] > 0 ? "%s:[%.17g, %.17g, %.17g]" : "%s:[%.17g, %.17g]",
           "InitialConditions:box_size", box[0], box[1] > 0 ? box[1] : box[0], box[2]);
  return self->box_size;
}

/* Only keys that change no result, or that the other options settle, may be left out. */
static void choose_defaults(struct request *self, const struct troupe_options *options) {
  const char **next = self->defaults;
  *next++ = "Snapshots:delta_time:1e30";
  if (options->restart)
    *next++ = NO_FILE;
  if (options->particles)
    *next = options->box[0] > 0 ? "InitialConditions:periodic:1" : "InitialConditions:periodic:0";
}

bool request_init(struct request *self, const struct troupe_options *options, struct error *error) {
  size_t count = options->override_count;
  if (!check_options(options, error) || !find_folder(&self->folder, options->folder, error))
    return false;
  self->overrides = (const char **)allocate(count + OWN_OVERRIDES, sizeof *self->overrides, error);
  if (!self->overrides)
    return false;
  for (size_t k = 0; k < count; k++)
    self->overrides[k] = options->overrides[k] ? options->overrides[k] : "";
  self->overrides[count] = own_override(self, options);
  count += self->overrides[count] != NULL;
  choose_defaults(self, options);
  self->run = (struct run_options){
      .params = {options->params, self->overrides, count, self->defaults, true, self->folder.text},
      .threads = options->threads,
      .last_step = UINT64_MAX,
      .restart = options->restart,
      .overwrite = options->overwrite,
      .outlives_sources = true,
      .writes = options->folder != NULL};
  return !options->particles || copy_arrays(self, options, error);
}

void request_free(struct request *self) {
  free((void *)self->overrides);
  free((void *)self->arrays.items);
}
