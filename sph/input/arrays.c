#include "sph/input/arrays.h"

#include "sph/base/memory.h"
#include "sph/input/file.h"
#include "sph/physics/modules.h"
#include "sph/physics/scheme.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct array_file {
  struct input_file base;
  const struct input_arrays *arrays;
  const struct input_array *of_slot[MOST_DATASETS];
};

static bool is_array_of(const struct input_array *array, const struct field *field) {
  return field_is_of(field, array->type) && field_has_dataset(field, array->name);
}

static const struct field *field_among(const struct input_array *array, const struct field *table,
                                       size_t count) {
  for (size_t k = 0; k < count; k++)
    if (is_array_of(array, &table[k]))
      return &table[k];
  return NULL;
}

static const struct field *field_of(const struct input_array *array, const struct params *params) {
  const struct field *found = field_among(array, common_fields, FIELD_COUNT);
  if (!found)
    found = field_among(array, params->scheme->fields, params->scheme->field_count);
  FOR_EACH_MODULE (slot, &params->modules)
    if (!found)
      found = field_among(array, slot->module->fields, module_field_count(slot->module));
  return found;
}

static const struct input_array *find(const struct input_arrays *arrays, uint32_t type,
                                      const struct field *field) {
  for (size_t k = 0; k < arrays->count; k++)
    if (arrays->items[k].type == type && is_array_of(&arrays->items[k], field))
      return &arrays->items[k];
  return NULL;
}

/* Snapshots have some datasets under two names. */
static bool are_equal(const struct input_array *a, const struct input_array *b) {
  return a == b || (a->count == b->count && a->width == b->width && a->values && b->values &&
                    memcmp(a->values, b->values, a->count * a->width * sizeof *a->values) == 0);
}

bool arrays_check_names(const struct params *params, struct error *error) {
  const struct input_arrays *arrays = params->input.arrays;
  for (const struct input_array *array = arrays->items; array < arrays->items + arrays->count;
       array++) {
    const struct field *field = array->type < PARTICLE_TYPES ? field_of(array, params) : NULL;
    if (!field)
      return reject(error, "particles of type %u have no field '%s' in this run", array->type,
                    array->name);
    if (!are_equal(find(arrays, array->type, field), array))
      return reject(error, "%s of type %u is given twice, with different values", field->dataset,
                    array->type);
    if (!find(arrays, array->type, &common_fields[FIELD_COORDINATES]))
      return reject(error, "particles of type %u have %s, but no Coordinates", array->type,
                    array->name);
  }
  return true;
}

static bool open_field(struct input_file *self, const struct field *field, size_t slot,
                       struct error *error) {
  struct array_file *file = (struct array_file *)self;
  struct input_contents *contents = &self->contents;
  const struct input_array *array = file->of_slot[slot] = find(file->arrays, contents->type, field);
  snprintf(contents->names[slot], DATASET_NAME_SIZE, "PartType%u/%s", contents->type,
           field->dataset);
  if (!array)
    return true;
  const uint32_t most = field_width(field);
  const uint32_t fewest = slot <= FIELD_VELOCITIES ? contents->dimension : most;
  if (array->count != contents->count || array->width < fewest || array->width > most)
    return reject(error, "%s needs %" PRIu64 " x %u values, not %zu x %zu", contents->names[slot],
                  contents->count, fewest, array->count, array->width);
  if (array->count > 0 && (slot == FIELD_IDS ? !array->ids : !array->values))
    return reject(error, "%s has no values", contents->names[slot]);
  contents->columns[slot] = (uint32_t)array->width;
  return true;
}

static bool read_reals(struct input_file *self, size_t slot, uint64_t first, size_t count,
                       double *values, struct error *error) {
  (void)error;
  const struct input_array *array = ((struct array_file *)self)->of_slot[slot];
  const size_t row = self->contents.columns[slot] * sizeof *values;
  if (array)
    memcpy(values, array->values + first * array->width, count * row);
  else
    memset(values, 0, count * row);
  return true;
}

static bool read_ids(struct input_file *self, uint64_t first, size_t count, uint64_t *ids,
                     struct error *error) {
  (void)error;
  memcpy(ids, ((struct array_file *)self)->of_slot[FIELD_IDS]->ids + first, count * sizeof *ids);
  return true;
}

static void close_file(struct input_file *self) {
  free(self);
}

/* Unless the parameters say otherwise, there are as many dimensions as columns of Coordinates. */
static struct input_contents contents_of(struct file_request request) {
  const struct input_arrays *arrays = request.arrays;
  struct input_contents contents = {.type = request.type,
                                    .files = 1,
                                    .dimension = 1,
                                    .format = "arrays",
                                    .states_dimension = true,
                                    .states_shape = true};
  memcpy(contents.box, arrays->box, sizeof contents.box);
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    const struct input_array *positions = find(arrays, type, &common_fields[FIELD_COORDINATES]);
    if (!positions || positions->count == 0)
      continue;
    contents.types |= 1U << type;
    contents.count = type == request.type ? positions->count : contents.count;
    if (positions->width > contents.dimension)
      contents.dimension = (uint32_t)min_whole(positions->width, 3);
  }
  contents.dimension = request.dimension ? request.dimension : contents.dimension;
  return contents;
}

struct input_file *array_file_open(const char *path, struct file_request request,
                                   struct error *error) {
  (void)path;
  struct array_file *file = allocate(1, sizeof *file, error);
  if (!file)
    return NULL;
  file->base =
      (struct input_file){contents_of(request), open_field, read_reals, read_ids, NULL, close_file};
  file->arrays = request.arrays;
  struct input_contents *contents = &file->base.contents;
  bool opened = true;
  for (enum field_name field = 0; opened && contents->count > 0 && field < READ_FIELDS; field++)
    opened = open_field(&file->base, &common_fields[field], field, error);
  if (opened && contents->count > 0 && !contents->columns[FIELD_MASSES])
    opened = reject(error, "%s is missing", contents->names[FIELD_MASSES]);
  if (!opened) {
    free(file);
    return NULL;
  }
  if (!contents->columns[FIELD_VELOCITIES])
    contents->columns[FIELD_VELOCITIES] = 3; /* of zeros */
  return &file->base;
}
