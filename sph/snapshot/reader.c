#include "sph/snapshot/reader.h"

#include "sph/input/file_set.h"
#include "sph/input/hdf5_dataset.h"
#include "sph/input/hdf5_header.h"
#include "sph/snapshot/columns.h"
#include "sph/snapshot/hydro_scheme.h"
#include "sph/snapshot/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
  BATCH = 3 * 65536,         /* numbers read at a time */
  FURTHER_SLOT = FIELD_COUNT /* for each further dataset in turn */
};

struct loader {
  struct snapshot *snapshot;
  uint32_t types;  /* that are wanted */
  bool everything; /* the further fields too */
  bool only_if_sinks;
  const char *const *chosen; /* or NULL */
  double gadget_h;           /* unless 0, the values hold Gadget's factors of this and of a */
  size_t capacity;

  struct input_file *file; /* open for one type */
  size_t first;            /* its particles go into the snapshot from here to the last */
  union column_value *batch;
};

static double read_parameter(hid_t file, const char *name, double otherwise) {
  char text[64], *end;
  hdf5_text(file, "Parameters", name, text, sizeof text);
  const double value = strtod(text, &end);
  return end > text ? value : otherwise;
}

static struct composition read_composition(hid_t file) {
  const double kelvin = read_parameter(file, "InternalUnitSystem:UnitTemp_in_cgs", 1);
  return (struct composition){
      .hydrogen = read_parameter(file, "SPH:H_mass_fraction", 0.752),
      .ionization_temperature = read_parameter(file, "SPH:H_ionization_temperature", 1e4) * kelvin,
      .molecular_weight = read_parameter(file, "SPH:mean_molecular_weight", 0)};
}

static enum kernel_kind read_kernel(hid_t file) {
  char title[64];
  hdf5_text(file, "HydroScheme", "Kernel function", title, sizeof title);
  for (enum kernel_kind kind = 0; kind < KERNEL_KINDS; kind++)
    if (strcmp(title, kernel_titles[kind]) == 0)
      return kind;
  return KERNEL_CUBIC_SPLINE;
}

/* SWIFT has only a title. */
static enum scheme_kind read_scheme(hid_t file) {
  char name[64], title[128];
  hdf5_text(file, "HydroScheme", "Scheme name", name, sizeof name);
  hdf5_text(file, "HydroScheme", "Scheme", title, sizeof title);
  if (scheme_named(name) < SCHEME_KINDS)
    return scheme_named(name);
  if (strstr(title, "SPHENIX"))
    return SCHEME_SPHENIX;
  return strstr(title, "Minimal") ? SCHEME_MINIMAL : SCHEME_GONNET;
}

static void read_box(hid_t file, const struct input_contents *contents, struct snapshot *snapshot) {
  memcpy(snapshot->box, contents->box, sizeof snapshot->box);
  const double in_run = read_parameter(file, "InitialConditions:periodic", 1);
  snapshot->periodic = hdf5_number(file, "RuntimePars", "PeriodicBoundariesOn", in_run) != 0;
  for (uint32_t axis = 0; axis < snapshot->dimension; axis++)
    snapshot->periodic &= snapshot->box[axis] > 0 && isfinite(snapshot->box[axis]);
}

static bool read_expansion(hid_t file, const struct input_contents *contents, struct loader *loader,
                           struct error *error) {
  struct snapshot *snapshot = loader->snapshot;
  const bool is_swift = hdf5_has(file, "Header", "Scale-factor");
  /* Gadget-2 does not say, but it writes a redshift only then, and the scale factor as the time. */
  const bool looks_so = !is_swift && fabs(contents->time * (1 + contents->redshift) - 1) < 1e-4 &&
                        contents->omega > 0;
  snapshot->comoving = contents->states_comoving ? contents->says_comoving : looks_so;
  snapshot->scale_factor = 1;
  if (!snapshot->comoving)
    return true;
  snapshot->scale_factor = hdf5_number(file, "Header", "Scale-factor", contents->time);
  const double h =
      hdf5_number(file, "Header", "HubbleParam", contents->hubble > 0 ? contents->hubble : 1);
  loader->gadget_h = is_swift ? 0 : h;
  return (snapshot->scale_factor > 0 && h > 0 && isfinite(snapshot->scale_factor + h)) ||
         reject(error, "it is cosmological, but its scale factor is %g and its h is %g",
                snapshot->scale_factor, h);
}

static bool read_header(const struct input_file *source, struct loader *loader,
                        struct error *error) {
  const struct input_contents *contents = &source->contents;
  const hid_t file = hdf5_file_id(source);
  struct snapshot *snapshot = loader->snapshot;
  snapshot->dimension = contents->dimension;
  snapshot->time = contents->time;
  snapshot->gamma = contents->gamma > 0 ? contents->gamma : 5.0 / 3;
  snapshot->scheme = read_scheme(file);
  snapshot->composition = read_composition(file);
  snapshot->has_units = contents->units.length != 0;
  snapshot->units = snapshot->has_units ? contents->units : (struct unit_system){1, 1, 1, 1, 1};
  snapshot->units.temperature = hdf5_number(file, "Units", "Unit temperature in cgs (U_T)", 1);
  read_box(file, contents, snapshot);
  return kernel_init(&snapshot->kernel, read_kernel(file), snapshot->dimension, error) &&
         read_expansion(file, contents, loader, error);
}

/* Into the particles' member at `offset`. With a `factor` above 0, as one number times that. */
static bool read_member(struct loader *loader, size_t slot, size_t offset, double factor,
                        struct error *error) {
  struct input_file *file = loader->file;
  const size_t columns = file->contents.columns[slot], most = BATCH / columns;
  for (size_t done = 0; done < file->contents.count; done += most) {
    const size_t count = min_whole(most, file->contents.count - done);
    if (slot == FIELD_IDS ? !file->read_ids(file, done, count, &loader->batch->id, error)
                          : !file->read_reals(file, slot, done, count, &loader->batch->real, error))
      return false;
    struct plain_particle *particles = loader->snapshot->particles + loader->first + done;
    for (size_t i = 0; i < count; i++) {
      union column_value *row = loader->batch + i * columns;
      for (size_t k = 1; factor > 0 && k < columns; k++)
        row->real = hypot(row->real, row[k].real);
      if (factor > 0)
        row->real *= factor;
      memcpy((char *)&particles[i] + offset, row, (factor > 0 ? 1 : columns) * sizeof *row);
    }
  }
  return true;
}

static bool is_member(const struct input_contents *contents, const char *name) {
  for (enum field_name field = 0; field < FIELD_COUNT; field++) {
    const struct field *about = &common_fields[field];
    if (!about->derive && (field_has_dataset(about, name) ||
                           strcmp(name, strchr(contents->names[field], '/') + 1) == 0))
      return true;
  }
  return false;
}

/* The group's members in the order of the alphabet, and false after the last. The width is 0 unless
 * it is a further field: numbers, with a row for each particle. */
static bool find_further(const struct input_file *source, size_t index, struct further_field *field,
                         bool *is_real) {
  const hid_t file = hdf5_file_id(source);
  char path[DATASET_NAME_SIZE];
  *field = (struct further_field){0};
  snprintf(path, sizeof path, "PartType%u", source->contents.type);
  if (file < 0 || H5Lget_name_by_idx(file, path, H5_INDEX_NAME, H5_ITER_INC, index, field->name,
                                     sizeof field->name, H5P_DEFAULT) <= 0)
    return false;
  if (is_member(&source->contents, field->name))
    return true;
  struct hdf5_dataset dataset;
  snprintf(path, sizeof path, "PartType%u/%s", (uint8_t)source->contents.type, field->name);
  /* Any fault but its shape shows when it is read. */
  hdf5_dataset_open(&dataset, file, path, &(struct error){0});
  hdf5_dataset_close(&dataset);
  if (dataset.rows == source->contents.count && dataset.columns <= UINT8_MAX)
    field->width = (uint32_t)dataset.columns;
  *is_real = dataset.kind == NUMBER_REAL;
  return true;
}

static bool open_further(struct input_file *file, const struct further_field *further,
                         struct error *error) {
  const struct field field = {.dataset = further->name, .width = (uint8_t)further->width};
  return file->open_field(file, &field, FURTHER_SLOT, error) &&
         (file->contents.columns[FURTHER_SLOT] ||
          reject(error, "%s is missing", file->contents.names[FURTHER_SLOT]));
}

/* The first file with particles says which there are. */
static bool read_further_fields(struct loader *loader, struct error *error) {
  struct snapshot *snapshot = loader->snapshot;
  struct input_file *file = loader->file;
  struct further_field found;
  bool is_real = false;
  for (size_t k = 0; loader->first == 0 && find_further(file, k, &found, &is_real); k++)
    if (found.width > 0 && is_real && !ARRAY_APPEND(&snapshot->further, found, error))
      return false;
  for (size_t k = 0; k < snapshot->further.count; k++) {
    struct further_field *field = &snapshot->further.items[k];
    if (!reserve_items(&field->values, &field->capacity, snapshot->count,
                       field->width * sizeof(double), error) ||
        !open_further(file, field, error) ||
        !file->read_reals(file, FURTHER_SLOT, 0, file->contents.count,
                          field->values + loader->first * field->width, error))
      return false;
  }
  return true;
}

/* In SWIFT's words or in Gadget-4's. */
static struct unit_powers read_powers(hid_t file, const char *dataset) {
  const double speed = hdf5_number(file, dataset, "velocity_scaling", NAN);
  const double length = hdf5_number(file, dataset, "length_scaling", NAN) + speed;
  const double mass = hdf5_number(file, dataset, "mass_scaling", NAN);
  const struct unit_powers powers = {hdf5_number(file, dataset, "U_M exponent", mass),
                                     hdf5_number(file, dataset, "U_L exponent", length),
                                     hdf5_number(file, dataset, "U_t exponent", -speed)};
  const bool has_others = hdf5_number(file, dataset, "U_T exponent", 0) != 0 ||
                          hdf5_number(file, dataset, "U_I exponent", 0) != 0;
  const bool is_known = !has_others && !isnan(powers.mass + powers.length + powers.time);
  return is_known ? powers : (struct unit_powers){NAN, NAN, NAN};
}

static bool find_named(const struct input_file *file, const char *name,
                       struct further_field *found) {
  for (size_t k = 0; find_further(file, k, found, &(bool){false}); k++)
    if (found->width > 0 && strcasecmp(found->name, name) == 0)
      return true;
  return false;
}

static bool read_chosen(struct loader *loader, struct error *error) {
  struct snapshot *snapshot = loader->snapshot;
  struct further_field found;
  for (const char *const *name = loader->chosen; *name; name++) {
    if (!find_named(loader->file, *name, &found))
      continue;
    if (!open_further(loader->file, &found, error))
      return false;
    snapshot->chosen = (struct chosen_dataset){
        *name, read_powers(hdf5_file_id(loader->file), loader->file->contents.names[FURTHER_SLOT])};
    const struct stated_factors *stated = &loader->file->contents.stated[FURTHER_SLOT];
    const double factor = pow(snapshot->scale_factor, stated->of_a) *
                          pow(loader->gadget_h > 0 ? loader->gadget_h : 1, stated->of_h);
    return read_member(loader, FURTHER_SLOT, offsetof(struct plain_particle, chosen), factor,
                       error);
  }
  snapshot->has_chosen = false;
  return true;
}

static bool read_fields(struct loader *loader, struct error *error) {
  struct snapshot *snapshot = loader->snapshot;
  struct input_file *file = loader->file;
  const uint32_t type = file->contents.type;
  for (enum field_name field = 0; field < FIELD_COUNT; field++) {
    const struct field *about = &common_fields[field];
    if (about->derive && !loader->everything)
      continue;
    if (!file->open_field(file, about, field, error))
      return false;
    if (!file->contents.columns[field]) {
      snapshot->lacks[field] |= field != FIELD_MASSES || file->contents.common_mass == 0;
      snapshot->has_derivatives &= !about->derivative || !field_is_of(about, type);
    } else if (!about->derive && !read_member(loader, field, about->plain_offset, 0, error)) {
      return false;
    }
  }
  if (loader->chosen && loader->chosen[0])
    return read_chosen(loader, error);
  return !loader->everything || read_further_fields(loader, error);
}

/* Gadget's snapshots, which have a redshift and name no code, hold H in place of h. */
static void convert_lengths(const struct loader *loader) {
  struct snapshot *snapshot = loader->snapshot;
  const hid_t file = hdf5_file_id(loader->file);
  if (file < 0 || (hdf5_has(file, "Header", "Redshift") && !hdf5_has(file, "Header", "Code")))
    for (size_t i = loader->first; i < snapshot->count; i++)
      snapshot->particles[i].smoothing_length /= snapshot->kernel.shape.support_per_h;
}

static bool holds_sinks(const struct input_file *source) {
  static const char *const signs[] = {"PartType3/NumberOfGasSwallows",
                                      "PartType3/NumberOfSinkSwallows",
                                      "PartType3/SwallowedAngularMomentum"};
  const hid_t file = hdf5_file_id(source);
  for (size_t k = 0; file >= 0 && k < sizeof signs / sizeof *signs; k++)
    if (H5Lexists(file, signs[k], H5P_DEFAULT) > 0)
      return true;
  return read_parameter(file, "Physics:sinks", 0) != 0;
}

static bool append_type(struct loader *loader, struct input_file *file, struct error *error) {
  struct snapshot *snapshot = loader->snapshot;
  const struct input_contents *contents = &file->contents;
  if (contents->count == 0 || (loader->only_if_sinks && !holds_sinks(file)))
    return true;
  if (!contents->columns[FIELD_COORDINATES])
    return reject(error, "%s is missing", contents->names[FIELD_COORDINATES]);
  loader->file = file;
  loader->first = snapshot->count;
  if (!reserve_items(&snapshot->particles, &loader->capacity, loader->first + contents->count,
                     sizeof *snapshot->particles, error))
    return false;
  snapshot->count += contents->count;
  snapshot->types |= 1U << contents->type;
  for (size_t i = loader->first; i < snapshot->count; i++)
    snapshot->particles[i] =
        (struct plain_particle){.id = i + 1, .type = contents->type, .mass = contents->common_mass};
  if (!read_fields(loader, error))
    return false;
  convert_lengths(loader);
  /* Initial conditions may hold the dataset, filled with zeros. */
  snapshot->has_density &=
      contents->type != GAS_TYPE || snapshot->particles[loader->first].density != 0;
  return true;
}

static bool read_particles(struct file_set *set, struct loader *loader, struct error *error) {
  for (size_t index = 0; index < set->parts; index++)
    for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
      if (!(loader->types >> type & 1))
        continue;
      set->request.type = type;
      if (!file_set_open_part(set, index, error))
        return false;
      if (!append_type(loader, set->file, error))
        return reword(error, "%s: %s", set->path, error->message);
    }
  loader->snapshot->has_density &= (loader->snapshot->types & ONLY_GAS) != 0;
  return true;
}

static bool load(struct loader *loader, const char *path, struct error *error) {
  *loader->snapshot =
      (struct snapshot){.has_density = true, .has_derivatives = true, .has_chosen = true};
  struct file_set set = {0};
  loader->batch = allocate_aligned(BATCH, sizeof *loader->batch, error);
  bool read =
      loader->batch && file_set_find(&set, path, (struct file_request){.lenient = true}, error);
  if (read && !read_header(set.file, loader, error))
    read = reword(error, "%s: %s", set.path, error->message);
  read = read && read_particles(&set, loader, error);
  file_set_close(&set);
  free(loader->batch);
  if (!read)
    snapshot_free(loader->snapshot);
  return read;
}

static void remove_gadget_factors(struct snapshot *snapshot, double h) {
  for (enum field_name field = 0; field < FIELD_COUNT; field++) {
    const struct field *about = &common_fields[field];
    if (about->derive || field == FIELD_IDS || field == FIELD_TIME_STEPS)
      continue;
    const struct cosmic_powers stored =
        gadget_powers_of(about->unit, snapshot->dimension, snapshot->gamma);
    const double of_a = stored.scale - comoving_power(about->unit, snapshot->gamma);
    const double factor = pow(snapshot->scale_factor, of_a) * pow(h, stored.hubble);
    FOR_EACH_PARTICLE (p, snapshot)
      for (uint32_t k = 0; k < field_width(about); k++)
        field_member(field, p)[k] *= factor;
  }
  for (size_t axis = 0; axis < 3; axis++)
    snapshot->box[axis] /= h;
}

static bool load_without_factors(struct loader *loader, const char *path, struct error *error) {
  if (!load(loader, path, error))
    return false;
  if (loader->gadget_h > 0)
    remove_gadget_factors(loader->snapshot, loader->gadget_h);
  return true;
}

bool snapshot_read_any(struct snapshot *snapshot, const char *path, uint32_t types,
                       const char *const *chosen, struct error *error) {
  struct loader loader = {.snapshot = snapshot, .types = types, .chosen = chosen};
  return load_without_factors(&loader, path, error);
}

bool snapshot_reject_empty(const char *path, uint32_t types, struct error *error) {
  return reject(error, "%s holds no %s", path,
                types == ONLY_GAS    ? "gas"
                : types == ALL_TYPES ? "gas, and no other particles"
                                     : "particles of that type");
}

bool snapshot_read_types(struct snapshot *snapshot, const char *path, uint32_t types,
                         const char *chosen, struct error *error) {
  if (!snapshot_read_any(snapshot, path, types, (const char *[]){chosen, NULL}, error))
    return false;
  return snapshot->count > 0 || snapshot_reject_empty(path, types, error);
}

bool snapshot_read_sinks(struct snapshot *snapshot, const char *path, bool regardless,
                         struct error *error) {
  struct snapshot sinks;
  struct loader loader = {.snapshot = &sinks, .types = ONLY_SINKS, .only_if_sinks = !regardless};
  if (!load_without_factors(&loader, path, error))
    return false;
  snapshot->sinks.particles = sinks.particles;
  snapshot->sinks.count = sinks.count;
  return true;
}

bool snapshot_read_header(struct snapshot *snapshot, const char *path, struct error *error) {
  return load(&(struct loader){.snapshot = snapshot}, path, error);
}

bool snapshot_read_all(struct snapshot *snapshot, const char *path, uint32_t type,
                       struct error *error) {
  return load(&(struct loader){.snapshot = snapshot, .types = 1U << type, .everything = true}, path,
              error);
}

const struct further_field *snapshot_further(const struct snapshot *snapshot, const char *name) {
  for (size_t k = 0; k < snapshot->further.count; k++)
    if (strcmp(snapshot->further.items[k].name, name) == 0)
      return &snapshot->further.items[k];
  return NULL;
}

void snapshot_free(struct snapshot *snapshot) {
  for (size_t k = 0; k < snapshot->further.count; k++)
    free(snapshot->further.items[k].values);
  free(snapshot->further.items);
  free(snapshot->particles);
  free(snapshot->sinks.particles);
  *snapshot = (struct snapshot){0};
}
