#include "sph/snapshot/reader.h"

#include "sph/base/memory.h"
#include "sph/schemes/list.h"
#include "sph/snapshot/expansion.h"
#include "sph/snapshot/hydro_scheme.h"
#include "sph/snapshot/join.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  BATCH = 65536
};

struct loader {
  struct snapshot *snapshot;
  uint32_t types;  /* that are wanted */
  bool everything; /* the derived and further fields too */
  size_t particle_capacity, derived_capacity;
};

static const char *const groups[PARTICLE_TYPES] = {"PartType0", "PartType1", "PartType2",
                                                   "PartType3", "PartType4", "PartType5"};

/* One type's particles in one file. They go into the snapshot from `first` to its last. */
struct portion {
  const struct hdf5_reader *reader;
  uint32_t type;
  size_t first;
};

static double header_entry(const struct portion *portion, const char *name, double otherwise) {
  double values[PARTICLE_TYPES];
  return reader_numbers(portion->reader, "Header", name, values, PARTICLE_TYPES) > portion->type
             ? values[portion->type]
             : otherwise;
}

static void read_box(const struct hdf5_reader *reader, struct snapshot *snapshot) {
  double *box = snapshot->box;
  if (reader_numbers(reader, "Header", "BoxSides", box, 3) == 0 &&
      reader_numbers(reader, "Header", "BoxSize", box, 3) == 1)
    box[1] = box[2] = box[0];

  char text[16];
  reader_text(reader, "Parameters", "InitialConditions:periodic", text, sizeof text);
  snapshot->periodic =
      reader_number(reader, "RuntimePars", "PeriodicBoundariesOn", strcmp(text, "0") != 0) != 0;
  for (uint32_t axis = 0; axis < snapshot->dimension; axis++)
    snapshot->periodic &= box[axis] > 0 && isfinite(box[axis]);
}

/* In SWIFT's, Gadget's or GIZMO's words. */
static bool read_units(const struct hdf5_reader *reader, struct unit_system *units) {
  static const char *const names[][4] = {
      {"Units", "Unit mass in cgs (U_M)", "Unit length in cgs (U_L)", NULL},
      {"Units", "UnitMass_in_g", "UnitLength_in_cm", "UnitVelocity_in_cm_per_s"},
      {"Parameters", "UnitMass_in_g", "UnitLength_in_cm", "UnitVelocity_in_cm_per_s"},
      {"Header", "UnitMass_in_g", "UnitLength_in_cm", "UnitVelocity_in_cm_per_s"},
      {"Header", "UnitMass_In_CGS", "UnitLength_In_CGS", "UnitVelocity_In_CGS"}};
  *units = (struct unit_system){
      1,
      1,
      1,
      .current = reader_number(reader, "Units", "Unit current in cgs (U_I)", 1),
      .temperature = reader_number(reader, "Units", "Unit temperature in cgs (U_T)", 1),
  };
  for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
    const char *const *name = names[k], *group = name[0];
    if (reader_numbers(reader, group, name[2], &units->length, 1) == 0)
      continue;
    units->mass = reader_number(reader, group, name[1], 1);
    units->velocity =
        name[3] ? reader_number(reader, group, name[3], 1)
                : units->length / reader_number(reader, group, "Unit time in cgs (U_t)", 1);
    return true;
  }
  return false;
}

static double read_parameter(const struct hdf5_reader *reader, const char *name, double otherwise) {
  char text[64], *end;
  reader_text(reader, "Parameters", name, text, sizeof text);
  const double value = strtod(text, &end);
  return end > text ? value : otherwise;
}

static struct composition read_composition(const struct hdf5_reader *reader) {
  return (struct composition){read_parameter(reader, "SPH:H_mass_fraction", 0.752),
                              read_parameter(reader, "SPH:H_ionization_temperature", 1e4) *
                                  read_parameter(reader, "InternalUnitSystem:UnitTemp_in_cgs", 1)};
}

static enum kernel_kind read_kernel(const struct hdf5_reader *reader) {
  char title[64];
  reader_text(reader, "HydroScheme", "Kernel function", title, sizeof title);
  for (enum kernel_kind kind = 0; kind < KERNEL_KINDS; kind++)
    if (strcmp(title, kernel_titles[kind]) == 0)
      return kind;
  return KERNEL_CUBIC_SPLINE;
}

/* SWIFT has only a title. */
static enum scheme_kind read_scheme(const struct hdf5_reader *reader) {
  char name[64], title[128];
  reader_text(reader, "HydroScheme", "Scheme name", name, sizeof name);
  reader_text(reader, "HydroScheme", "Scheme", title, sizeof title);
  if (scheme_named(name) < SCHEME_KINDS)
    return scheme_named(name);
  if (strstr(title, "SPHENIX"))
    return SCHEME_SPHENIX;
  return strstr(title, "Minimal") ? SCHEME_MINIMAL : SCHEME_GONNET;
}

static bool read_header(const struct hdf5_reader *reader, struct snapshot *snapshot,
                        struct error *error) {
  const double dimension = reader_number(reader, "Header", "Dimension", 3);
  if (dimension != 1 && dimension != 2 && dimension != 3)
    return reject(error, "%s: Header/Dimension is %g, not 1, 2 or 3", reader->path, dimension);
  snapshot->dimension = (uint32_t)dimension;
  snapshot->time = reader_number(reader, "Header", "Time", 0);
  snapshot->gamma = reader_number(reader, "HydroScheme", "Adiabatic index", 5.0 / 3);
  snapshot->has_units = read_units(reader, &snapshot->units);
  snapshot->scheme = read_scheme(reader);
  snapshot->composition = read_composition(reader);
  read_box(reader, snapshot);
  if (!kernel_init(&snapshot->kernel, read_kernel(reader), snapshot->dimension, error))
    return reject(error, "%s: %s", reader->path, error->message);
  return expansion_read(reader, snapshot, error);
}

static hid_t open_field(const struct portion *portion, enum field_name field) {
  const struct field *about = &common_fields[field];
  const hid_t dataset = reader_dataset(portion->reader, groups[portion->type], about->dataset);
  return dataset < 0 && about->singular
             ? reader_dataset(portion->reader, groups[portion->type], about->singular)
             : dataset;
}

char *snapshot_field_address(const struct snapshot *snapshot, enum field_name field, size_t index) {
  const struct field *about = &common_fields[field];
  if (!about->derive)
    return (char *)&snapshot->particles[index] + about->plain_offset;
  struct derived_values *derived = &snapshot->derived[index];
  return (char *)(field == FIELD_PRESSURES ? &derived->pressure : &derived->entropy);
}

static bool report_unread(const struct portion *portion, const char *name, struct error *error) {
  if (reader_out_of_files(error))
    return reword(error, "cannot read %s: %s", portion->reader->path, error->message);
  return reject(error, "%s: %s/%s is damaged or not numbers", portion->reader->path,
                groups[portion->type], name);
}

static bool read_field(const struct portion *portion, hid_t dataset, enum field_name field,
                       struct snapshot *snapshot, struct error *error) {
  const struct field *about = &common_fields[field];
  const size_t count = snapshot->count - portion->first,
               row_size = field_width(about) * sizeof(double);
  uint64_t rows;
  if (!reader_count_rows(dataset, field_width(about), &rows) || rows != count)
    return reject(error, "%s: %s/%s should be %zu by %" PRIu32 " values", portion->reader->path,
                  groups[portion->type], about->dataset, count, field_width(about));
  char *batch = allocate_aligned(BATCH, row_size, error);
  if (!batch)
    return false;
  bool read = true;
  for (size_t done = 0; read && done < count; done += BATCH) {
    const size_t taken = count - done < BATCH ? count - done : BATCH;
    read = reader_read_rows(dataset, field == FIELD_IDS ? H5T_NATIVE_UINT64 : H5T_NATIVE_DOUBLE,
                            done, taken, batch);
    for (size_t i = 0; read && i < taken; i++)
      memcpy(snapshot_field_address(snapshot, field, portion->first + done + i),
             batch + i * row_size, row_size);
  }
  free(batch);
  return read || report_unread(portion, about->dataset, error);
}

static bool is_usual_field(const char *name) {
  for (const struct field *about = common_fields; about < common_fields + FIELD_COUNT; about++)
    if (strcmp(name, about->dataset) == 0 ||
        (about->singular && strcmp(name, about->singular) == 0))
      return true;
  return false;
}

static bool find_further_fields(const struct portion *portion, struct snapshot *snapshot,
                                struct error *error) {
  struct further_field field = {0};
  for (size_t k = 0;
       reader_member_name(portion->reader, groups[portion->type], k, field.name, sizeof field.name);
       k++) {
    if (is_usual_field(field.name))
      continue;
    const hid_t dataset = reader_dataset(portion->reader, groups[portion->type], field.name);
    uint64_t rows = 0;
    if (dataset >= 0 && reader_holds_reals(dataset) && reader_count_rows(dataset, 1, &rows) &&
        rows == snapshot->count && !ARRAY_APPEND(&snapshot->further, field, error))
      return false;
  }
  return true;
}

/* The first file with particles says which there are. */
static bool read_further_fields(const struct portion *portion, struct snapshot *snapshot,
                                struct error *error) {
  if (portion->first == 0 && !find_further_fields(portion, snapshot, error))
    return false;
  for (size_t k = 0; k < snapshot->further.count; k++) {
    struct further_field *field = &snapshot->further.items[k];
    if (!reserve_items(&field->values, &field->capacity, snapshot->count, sizeof(double), error))
      return false;
    if (!reader_read_rows(reader_dataset(portion->reader, groups[portion->type], field->name),
                          H5T_NATIVE_DOUBLE, 0, snapshot->count - portion->first,
                          field->values + portion->first))
      return report_unread(portion, field->name, error);
  }
  return true;
}

static bool read_fields(const struct portion *portion, struct loader *loader, struct error *error) {
  struct snapshot *snapshot = loader->snapshot;
  for (enum field_name field = 0; field < FIELD_COUNT; field++) {
    const struct field *about = &common_fields[field];
    const hid_t dataset = open_field(portion, field);
    if (dataset < 0) {
      snapshot->lacks[field] |=
          field != FIELD_MASSES || snapshot->particles[portion->first].mass == 0;
      snapshot->has_density &= field != FIELD_DENSITIES || portion->type != GAS_TYPE;
      snapshot->has_derivatives &=
          !about->derivative || (!about->types && portion->type != GAS_TYPE);
    } else if ((!about->derive || loader->everything) &&
               !read_field(portion, dataset, field, snapshot, error)) {
      return false;
    }
  }
  return !loader->everything || read_further_fields(portion, snapshot, error);
}

/* What stands in for absent datasets, to be overwritten by those that are there. */
static void set_defaults(const struct portion *portion, struct snapshot *snapshot) {
  const double mass = header_entry(portion, "MassTable", 0);
  for (size_t i = portion->first; i < snapshot->count; i++)
    snapshot->particles[i] =
        (struct plain_particle){.id = i + 1, .type = portion->type, .mass = mass};
}

/* Gadget's snapshots, which have a redshift and name no code, hold H in place of h. */
static void convert_lengths(const struct hdf5_reader *reader, struct snapshot *snapshot,
                            size_t first) {
  if (reader_has(reader, "Header", "Redshift") && !reader_has(reader, "Header", "Code"))
    for (size_t i = first; i < snapshot->count; i++)
      snapshot->particles[i].smoothing_length /= snapshot->kernel.shape.support_per_h;
}

static bool make_room(struct loader *loader, size_t count, struct error *error) {
  struct snapshot *snapshot = loader->snapshot;
  return reserve_items(&snapshot->particles, &loader->particle_capacity, count,
                       sizeof *snapshot->particles, error) &&
         (!loader->everything || reserve_items(&snapshot->derived, &loader->derived_capacity, count,
                                               sizeof *snapshot->derived, error));
}

/* An output selection may leave the group of a type empty. */
static bool is_absent(const struct portion *portion) {
  const char *group = groups[portion->type];
  char member[8];
  if (H5Lexists(portion->reader->file, group, H5P_DEFAULT) > 0 &&
      !reader_member_name(portion->reader, group, 0, member, sizeof member))
    return true;
  return header_entry(portion, "NumPart_ThisFile", 0) == 0;
}

static bool append_type(const struct portion *portion, struct loader *loader, struct error *error) {
  const struct hdf5_reader *reader = portion->reader;
  struct snapshot *snapshot = loader->snapshot;
  const hid_t coordinates = open_field(portion, FIELD_COORDINATES);
  uint64_t count = 0;
  if (coordinates < 0 && is_absent(portion))
    return true;
  if (coordinates < 0 || !reader_count_rows(coordinates, 3, &count))
    return reject(error, "%s has no %s/Coordinates with three columns", reader->path,
                  groups[portion->type]);
  if (count == 0)
    return true;
  if (!reader_check_parts(reader, coordinates, error) ||
      !make_room(loader, portion->first + count, error))
    return false;
  snapshot->count += count;
  snapshot->types |= 1U << portion->type;
  set_defaults(portion, snapshot);
  if (!read_fields(portion, loader, error))
    return false;
  convert_lengths(reader, snapshot, portion->first);
  /* Initial conditions may hold the dataset, filled with zeros. */
  snapshot->has_density &=
      portion->type != GAS_TYPE || snapshot->particles[portion->first].density != 0;
  return true;
}

static bool append_particles(const struct hdf5_reader *reader, struct loader *loader,
                             struct error *error) {
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    if ((loader->types >> type & 1) &&
        !append_type(&(struct portion){reader, type, loader->snapshot->count}, loader, error))
      return false;
  return true;
}

/* The name of the set that a part belongs to: snap.hdf5 for snap.3.hdf5. */
static bool name_of_set(const char *part, char set[static PATH_MAX]) {
  const char *suffix = strrchr(part, '.'), *digits = suffix;
  while (digits && digits > part && digits[-1] >= '0' && digits[-1] <= '9')
    digits--;
  if (digits == suffix || digits == part || digits[-1] != '.')
    return false;
  return snprintf(set, PATH_MAX, "%.*s%s", (int)(digits - 1 - part), part, suffix) < PATH_MAX;
}

static bool read_set(struct loader *loader, const char *any_part, double files,
                     struct error *error) {
  char set[PATH_MAX], path[PATH_MAX];
  if (!name_of_set(any_part, set))
    return reject(error, "%s is one of %g files, but is not named NAME.NUMBER.hdf5", any_part,
                  files);
  for (uint32_t file = 0; file < files; file++) {
    struct hdf5_reader part;
    if (!snapshot_part_path(set, file, path, sizeof path, error) ||
        !reader_open(&part, path, error))
      return false;
    const bool read = append_particles(&part, loader, error);
    reader_close(&part);
    if (!read)
      return false;
  }
  return true;
}

static bool read_particles(const struct hdf5_reader *reader, struct loader *loader,
                           struct error *error) {
  struct snapshot *snapshot = loader->snapshot;
  const double files = reader_number(reader, "Header", "NumFilesPerSnapshot", 1);
  if (files > 1 ? !read_set(loader, reader->path, files, error)
                : !append_particles(reader, loader, error))
    return false;
  snapshot->has_density &= (snapshot->types & ONLY_GAS) != 0;
  if (snapshot->lacks[FIELD_PRESSURES] && snapshot->lacks[FIELD_ENTROPIES]) {
    free(snapshot->derived);
    snapshot->derived = NULL;
  }
  return true;
}

static bool load(struct loader loader, const char *path, struct error *error) {
  *loader.snapshot = (struct snapshot){.has_density = true, .has_derivatives = true};
  struct hdf5_reader reader;
  if (!reader_open(&reader, path, error))
    return false;
  const bool read =
      read_header(&reader, loader.snapshot, error) && read_particles(&reader, &loader, error);
  reader_close(&reader);
  if (!read)
    snapshot_free(loader.snapshot);
  return read;
}

bool snapshot_read_types(struct snapshot *snapshot, const char *path, uint32_t types,
                         struct error *error) {
  const bool is_chosen = types != GAS_OR_ELSE_ALL;
  if (!load((struct loader){.snapshot = snapshot, .types = is_chosen ? types : ONLY_GAS}, path,
            error))
    return false;
  if (snapshot->count == 0 && !is_chosen &&
      !load((struct loader){.snapshot = snapshot, .types = ALL_TYPES}, path, error))
    return false;
  expansion_standardise(snapshot);
  return snapshot->count > 0 ||
         reject(error, "%s holds no %s", path,
                types == ONLY_GAS                 ? "gas"
                : is_chosen && types != ALL_TYPES ? "particles of that type"
                                                  : "gas, and no other particles");
}

bool snapshot_read_header(struct snapshot *snapshot, const char *path, struct error *error) {
  *snapshot = (struct snapshot){0};
  struct hdf5_reader reader;
  if (!reader_open(&reader, path, error))
    return false;
  const bool read = read_header(&reader, snapshot, error);
  reader_close(&reader);
  return read;
}

bool snapshot_read_all(struct snapshot *snapshot, const char *path, uint32_t type,
                       struct error *error) {
  return load((struct loader){.snapshot = snapshot, .types = 1U << type, .everything = true}, path,
              error);
}

void snapshot_free(struct snapshot *snapshot) {
  for (size_t k = 0; k < snapshot->further.count; k++)
    free(snapshot->further.items[k].values);
  free(snapshot->further.items);
  free(snapshot->particles);
  free(snapshot->derived);
  *snapshot = (struct snapshot){0};
}
