/* The HDF5 layout that SWIFT, Gadget, MUSIC and Troupe have in common. */
#include "sph/base/plain_particle.h"
#include "sph/input/file.h"

#include "sph/base/memory.h"
#include "sph/input/hdf5_dataset.h"
#include "sph/input/hdf5_header.h"
#include "sph/input/virtual_parts.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
  MAX_SPELLINGS = 4
};

#define SPELLINGS(group)                                                                           \
  [INPUT_POSITION] = {group "/Coordinates", group "/Coordinate"},                                  \
  [INPUT_VELOCITY] = {group "/Velocities", group "/Velocity"},                                     \
  [INPUT_MASS] = {group "/Masses", group "/Mass", group "/DynamicalMasses"},                       \
  [INPUT_ID] = {group "/ParticleIDs", group "/ParticleID"}

static const char *const spellings[PARTICLE_TYPES][INPUT_FIELDS][MAX_SPELLINGS] = {
    {SPELLINGS("PartType0"),
     [INPUT_ENERGY] = {"PartType0/InternalEnergy", "PartType0/InternalEnergies",
                       "PartType0/Entropy", "PartType0/Entropies"},
     [INPUT_SMOOTHING] = {"PartType0/SmoothingLength", "PartType0/SmoothingLengths"}},
    {SPELLINGS("PartType1")},
    {SPELLINGS("PartType2")},
    {SPELLINGS("PartType3")},
    {SPELLINGS("PartType4")},
    {SPELLINGS("PartType5")}};

struct hdf5_file {
  struct input_file base;
  hid_t id;
  struct hdf5_dataset datasets[INPUT_FIELDS];
  struct virtual_parts parts;
  char path[PATH_MAX]; /* beside which they are looked for */
};

static const char *find_spelling(hid_t file, const char *const names[MAX_SPELLINGS]) {
  for (size_t k = 0; k < MAX_SPELLINGS && names[k]; k++)
    if (H5Lexists(file, names[k], H5P_DEFAULT) > 0)
      return names[k];
  return NULL;
}

static bool open_field(struct hdf5_file *file, enum input_field field, struct error *error) {
  struct input_contents *contents = &file->base.contents;
  struct hdf5_dataset *dataset = &file->datasets[field];
  const char *name = find_spelling(file->id, spellings[contents->type][field]);
  contents->names[field] = name ? name : spellings[contents->type][field][0];
  if (!name)
    return true;
  if (!hdf5_dataset_open(dataset, file->id, name, error) ||
      !virtual_parts_add(&file->parts, dataset->id, error))
    return reword(error, "%s: %s", name, error->message);

  const bool vector = field == INPUT_POSITION || field == INPUT_VELOCITY;
  const uint32_t fewest = vector ? contents->dimension : 1, most = vector ? 3 : 1;
  /* One column of zeros is gas at rest in some scripts. Reading refuses any other value. */
  const bool may_be_at_rest = field == INPUT_VELOCITY && dataset->columns == 1;
  if ((dataset->columns < fewest && !may_be_at_rest) || dataset->columns > most)
    return reject(
        error, "%s has %" PRIu64 " columns, not %u%s", name, dataset->columns, most,
        dataset->columns < fewest ? "; for fewer dimensions, set InitialConditions:dimension" : "");
  const struct hdf5_dataset *positions = &file->datasets[INPUT_POSITION];
  if (positions->id > 0 && dataset->rows != positions->rows)
    return reject(error, "%s has %" PRIu64 " rows, but %s has %" PRIu64, name, dataset->rows,
                  contents->names[INPUT_POSITION], positions->rows);
  contents->columns[field] = (uint32_t)dataset->columns;
  contents->energy_is_entropy |= strstr(name, "Entrop") != NULL;
  return true;
}

static bool survey(struct hdf5_file *file, struct error *error) {
  struct input_contents *contents = &file->base.contents;
  if (!hdf5_header_read(file->id, contents, error))
    return false;
  for (enum input_field field = INPUT_POSITION; field < INPUT_FIELDS; field++)
    if (!open_field(file, field, error))
      return false;
  hdf5_factors_read(file->id, contents);
  const struct hdf5_dataset *positions = &file->datasets[INPUT_POSITION];
  const char *name = contents->names[INPUT_POSITION];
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

static bool name_dataset(const struct hdf5_dataset *dataset, struct error *error) {
  return error->kind == ERROR_BAD_INPUT && reject(error, "%s is %s", dataset->name, error->message);
}

static bool check_parts(struct input_file *self, uint64_t first, size_t count,
                        struct error *error) {
  struct hdf5_file *file = (struct hdf5_file *)self;
  return virtual_parts_check(&file->parts, &(struct hdf5_reader){file->id, file->path}, first,
                             count, error);
}

static bool read_reals(struct input_file *self, enum input_field field, uint64_t first,
                       size_t count, double *values, struct error *error) {
  struct hdf5_dataset *dataset = &((struct hdf5_file *)self)->datasets[field];
  return check_parts(self, first, count, error) &&
         (hdf5_dataset_read_reals(dataset, first, count, values, error) ||
          name_dataset(dataset, error));
}

/* Each kind is read as itself, because HDF5 would clip a negative or fractional ID silently. */
static bool read_ids(struct input_file *self, uint64_t first, size_t count, uint64_t *ids,
                     struct error *error) {
  struct hdf5_dataset *dataset = &((struct hdf5_file *)self)->datasets[INPUT_ID];
  const enum number_kind kind = dataset->kind;
  const hid_t types[] = {[NUMBER_UNSIGNED] = H5T_NATIVE_UINT64,
                         [NUMBER_SIGNED] = H5T_NATIVE_INT64,
                         [NUMBER_REAL] = H5T_NATIVE_DOUBLE};
  if (!check_parts(self, first, count, error))
    return false;
  if (!hdf5_dataset_read(dataset, first, count, types[kind], ids, error))
    return name_dataset(dataset, error);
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

static void close_file(struct input_file *self) {
  struct hdf5_file *file = (struct hdf5_file *)self;
  hdf5_quieten();
  for (size_t field = 0; field < INPUT_FIELDS; field++)
    hdf5_dataset_close(&file->datasets[field]);
  if (file->id >= 0)
    H5Fclose(file->id);
  virtual_parts_free(&file->parts);
  free(file);
}

bool hdf5_file_recognise(const char *path) {
  hdf5_quieten();
  return H5Fis_hdf5(path) > 0;
}

struct input_file *hdf5_file_open(const char *path, uint32_t type, uint32_t dimension,
                                  struct error *error) {
  struct hdf5_file *file = check_room(HDF5_ROOM, error) ? allocate(1, sizeof *file, error) : NULL;
  if (!file)
    return NULL;
  file->base =
      (struct input_file){.contents = {.type = type, .format = "HDF5", .dimension = dimension},
                          .read_reals = read_reals,
                          .read_ids = read_ids,
                          .close = close_file};
  hdf5_quieten();
  snprintf(file->path, sizeof file->path, "%s", path);
  file->id = hdf5_open_readonly(path, error);
  if (file->id >= 0 && survey(file, error))
    return &file->base;
  close_file(&file->base);
  return NULL;
}
