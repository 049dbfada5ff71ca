/* The HDF5 layout that SWIFT, Gadget, MUSIC and Troupe have in common. */
#include "sph/input/file.h"

#include "sph/base/memory.h"
#include "sph/base/minmax.h"
#include "sph/input/hdf5_dataset.h"
#include "sph/input/hdf5_header.h"
#include "sph/input/virtual_parts.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct hdf5_file {
  struct input_file base;
  hid_t id;
  bool lenient;
  struct hdf5_dataset datasets[MOST_DATASETS];
  struct virtual_parts parts;
  char path[PATH_MAX]; /* beside which they are looked for */
};

/* Names the slot, with the field's usual name if the file has none of them. Scripts that change a
 * snapshot write to the singular for a run, and to the plural for plots. */
static bool find_name(struct hdf5_file *file, const struct field *field, size_t slot) {
  struct input_contents *contents = &file->base.contents;
  const char *usual = field->singular && !file->lenient ? field->singular : field->dataset;
  const char *const names[] = {
      usual, field->dataset, field->singular, field->other_names[0], field->other_names[1], usual};
  bool found = false;
  for (size_t k = 0; !found && k < sizeof names / sizeof *names; k++)
    if (names[k]) {
      snprintf(contents->names[slot], DATASET_NAME_SIZE, "PartType%u/%s", contents->type, names[k]);
      /* A link that leads nowhere is an error only for a run. */
      found = (file->lenient ? H5Oexists_by_name : H5Lexists)(file->id, contents->names[slot],
                                                              H5P_DEFAULT) > 0;
    }
  return found;
}

static void close_datasets(struct hdf5_file *file) {
  hdf5_quieten();
  for (size_t slot = 0; slot < MOST_DATASETS; slot++)
    hdf5_dataset_close(&file->datasets[slot]);
}

static bool open_dataset(struct hdf5_file *file, const struct field *field, size_t slot,
                         struct error *error) {
  struct input_contents *contents = &file->base.contents;
  struct hdf5_dataset *dataset = &file->datasets[slot];
  contents->columns[slot] = 0;
  if (!find_name(file, field, slot))
    return true;
  if (!hdf5_dataset_open(dataset, file->id, contents->names[slot], error) ||
      !virtual_parts_add(&file->parts, dataset->id, error))
    return reword(error, "%s: %s", contents->names[slot], error->message);
  contents->columns[slot] = (uint32_t)min_whole(dataset->columns, UINT32_MAX);
  hdf5_factors_read(file->id, slot, contents);
  return true;
}

static bool open_field(struct input_file *self, const struct field *field, size_t slot,
                       struct error *error) {
  struct hdf5_file *file = (struct hdf5_file *)self;
  const struct hdf5_dataset *dataset = &file->datasets[slot];
  hdf5_quieten();
  if (file->lenient)
    close_datasets(file); /* each has a cache */
  if (!open_dataset(file, field, slot, error))
    return false;
  const uint32_t most = field_width(field), fewest = slot <= FIELD_VELOCITIES ? 1 : most;
  if (dataset->id > 0 && (dataset->rows != self->contents.count || dataset->columns < fewest ||
                          dataset->columns > most))
    return reject(error, "%s should be %" PRIu64 " by %u values", dataset->name,
                  self->contents.count, most);
  return true;
}

static bool check_shape(const struct hdf5_file *file, enum field_name field, struct error *error) {
  const struct hdf5_dataset *dataset = &file->datasets[field];
  const struct hdf5_dataset *positions = &file->datasets[FIELD_COORDINATES];
  if (dataset->id <= 0)
    return true;
  const uint32_t most = field_width(&common_fields[field]);
  const uint32_t fewest = most > 1 ? file->base.contents.dimension : 1;
  /* One column of zeros is gas at rest in some scripts. Reading refuses any other value. */
  const bool may_be_at_rest = field == FIELD_VELOCITIES && dataset->columns == 1;
  if ((dataset->columns < fewest && !may_be_at_rest) || dataset->columns > most)
    return reject(
        error, "%s has %" PRIu64 " columns, not %u%s", dataset->name, dataset->columns, most,
        dataset->columns < fewest ? "; for fewer dimensions, set InitialConditions:dimension" : "");
  if (positions->id > 0 && dataset->rows != positions->rows)
    return reject(error, "%s has %" PRIu64 " rows, but %s has %" PRIu64, dataset->name,
                  dataset->rows, positions->name, positions->rows);
  return true;
}

static bool open_read_fields(struct hdf5_file *file, struct error *error) {
  static const struct field entropies = {.dataset = "Entropies", .singular = "Entropy"};
  struct input_contents *contents = &file->base.contents;
  for (enum field_name field = 0; field < READ_FIELDS; field++) {
    const struct field *about = &common_fields[field];
    if (!field_is_of(about, contents->type))
      continue;
    if (field == FIELD_ENERGIES && find_name(file, &entropies, field) &&
        !find_name(file, about, field))
      about = &entropies;
    contents->energy_is_entropy |= about == &entropies;
    if (!open_dataset(file, about, field, error) || !check_shape(file, field, error))
      return false;
  }
  return true;
}

/* Runs without cosmology write powers too, which mean nothing. Gadget's are then all 0. */
static void drop_idle_powers(struct input_contents *contents) {
  struct stated_factors *stated = contents->stated;
  stated[FIELD_IDS] = (struct stated_factors){0};
  bool any_power = false;
  for (size_t field = 0; field < READ_FIELDS; field++)
    any_power |= stated[field].of_a != 0 || stated[field].of_h != 0;
  if (contents->states_comoving ? contents->says_comoving : any_power)
    return;
  for (size_t field = 0; field < READ_FIELDS; field++)
    stated[field] = (struct stated_factors){.to_cgs = stated[field].to_cgs};
}

static bool survey(struct hdf5_file *file, struct error *error) {
  struct input_contents *contents = &file->base.contents;
  if (!open_read_fields(file, error))
    return false;
  drop_idle_powers(contents);
  const struct hdf5_dataset *positions = &file->datasets[FIELD_COORDINATES];
  const char *name = contents->names[FIELD_COORDINATES];
  if (positions->id <= 0 && (contents->count || (contents->files == 1 && contents->total)))
    return reject(error, "%s is missing", name);
  if (contents->count && contents->count != positions->rows)
    return reject(error,
                  "Header/NumPart_ThisFile claims %" PRIu64 " %sparticles, but %s has %" PRIu64,
                  contents->count, contents->type == GAS_TYPE ? "gas " : "", name, positions->rows);
  if (positions->has_gaps)
    return reject(error, "%s claims %" PRIu64 " rows, but not all were written", name,
                  positions->rows);
  contents->count = positions->rows;
  return true;
}

/* The coordinates say how many particles there are. An output selection may leave a group empty. */
static bool survey_leniently(struct hdf5_file *file, struct error *error) {
  struct input_contents *contents = &file->base.contents;
  if (!open_dataset(file, &common_fields[FIELD_COORDINATES], FIELD_COORDINATES, error))
    return false;
  const struct hdf5_dataset *positions = &file->datasets[FIELD_COORDINATES];
  char group[24];
  snprintf(group, sizeof group, "PartType%u", contents->type);
  H5G_info_t members;
  if (positions->id > 0 ||
      (H5Gget_info_by_name(file->id, group, &members, H5P_DEFAULT) >= 0 && members.nlinks == 0))
    contents->count = positions->rows;
  if (!contents->states_dimension && (positions->columns == 1 || positions->columns == 2))
    contents->dimension = (uint32_t)positions->columns;
  return true;
}

static bool read_rows(struct hdf5_file *file, struct hdf5_dataset *dataset, uint64_t first,
                      size_t count, enum number_kind kind, void *values, struct error *error) {
  if (!hdf5_dataset_is_shared(dataset, first, count, kind) &&
      !virtual_parts_check(&file->parts, file->path, first, count, error))
    return false;
  if (hdf5_dataset_read(dataset, first, count, kind, values, error))
    return true;
  return error->kind == ERROR_BAD_INPUT && reject(error, "%s is %s", dataset->name, error->message);
}

static bool read_reals(struct input_file *self, size_t slot, uint64_t first, size_t count,
                       double *values, struct error *error) {
  struct hdf5_file *file = (struct hdf5_file *)self;
  return read_rows(file, &file->datasets[slot], first, count, NUMBER_REAL, values, error);
}

/* Each kind is read as itself, because HDF5 would clip a negative or fractional ID silently. */
static enum number_kind kind_of_ids(const struct hdf5_file *file) {
  return file->lenient ? NUMBER_UNSIGNED : file->datasets[FIELD_IDS].kind;
}

static bool read_ids(struct input_file *self, uint64_t first, size_t count, uint64_t *ids,
                     struct error *error) {
  struct hdf5_file *file = (struct hdf5_file *)self;
  struct hdf5_dataset *dataset = &file->datasets[FIELD_IDS];
  const enum number_kind kind = kind_of_ids(file);
  if (!read_rows(file, dataset, first, count, kind, ids, error))
    return false;
  for (size_t k = 0; kind != NUMBER_UNSIGNED && k < count; k++) {
    double value = (double)(int64_t)ids[k];
    if (kind == NUMBER_REAL)
      memcpy(&value, &ids[k], sizeof value);
    if (!(value >= 0 && value < 0x1p64 && value == floor(value)))
      return reject(error, "%s of particle %" PRIu64 " is %g; it must be a whole number, 0 or more",
                    dataset->name, first + k, value);
    if (kind == NUMBER_REAL)
      ids[k] = (uint64_t)value;
  }
  return true;
}

static bool share(struct input_file *self, size_t slot, uint64_t first, size_t count,
                  struct input_team *team, struct error *error) {
  struct hdf5_file *file = (struct hdf5_file *)self;
  struct hdf5_dataset *dataset = &file->datasets[slot];
  const enum number_kind kind = slot == FIELD_IDS ? kind_of_ids(file) : NUMBER_REAL;
  return hdf5_dataset_is_shared(dataset, first, count, kind) ||
         (virtual_parts_check(&file->parts, file->path, first, count, error) &&
          hdf5_dataset_share(dataset, first, count, kind, team, error));
}

static void close_file(struct input_file *self) {
  struct hdf5_file *file = (struct hdf5_file *)self;
  close_datasets(file);
  if (file->id >= 0)
    H5Fclose(file->id);
  virtual_parts_free(&file->parts);
  free(file);
}

bool hdf5_file_recognise(const char *path) {
  hdf5_quieten();
  return H5Fis_hdf5(path) > 0;
}

int64_t hdf5_file_id(const struct input_file *file) {
  return file->close == close_file ? ((const struct hdf5_file *)file)->id : H5I_INVALID_HID;
}

struct input_file *hdf5_file_open(const char *path, struct file_request request,
                                  struct error *error) {
  struct hdf5_file *file = check_room(HDF5_ROOM, error) ? allocate(1, sizeof *file, error) : NULL;
  if (!file)
    return NULL;
  file->base = (struct input_file){
      {.type = request.type, .files = 1, .format = "HDF5", .dimension = request.dimension},
      open_field,
      read_reals,
      read_ids,
      share,
      close_file};
  file->lenient = request.lenient;
  hdf5_quieten();
  snprintf(file->path, sizeof file->path, "%s", path);
  file->id = hdf5_open_readonly(path, error);
  if (file->id >= 0 && hdf5_header_read(file->id, file->lenient, &file->base.contents, error) &&
      (file->lenient ? survey_leniently : survey)(file, error))
    return &file->base;
  close_file(&file->base);
  return NULL;
}
