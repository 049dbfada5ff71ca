#include "sph/snapshot/columns.h"

#include "sph/base/memory.h"
#include "sph/base/minmax.h"
#include "sph/physics/modules.h"
#include "sph/physics/scheme.h"
#include "sph/schemes/list.h"
#include "sph/snapshot/units.h"

#include <math.h>

static bool is_written(const struct snapshot_header *header, const struct field *about,
                       uint32_t type) {
  const bool usually = !about->derivative || header->params->snapshots.derivatives;
  const bool has_gravity = params_have_gravity(header->params) ||
                           (header->model && header->params->sph.scheme == SCHEME_SPHENIX);
  return (!about->of_gravity || has_gravity) &&
         selection_includes(header->selection, about->dataset, type, usually);
}

/* Gadget's smoothing length is the kernel's support radius. */
static double length_per_h(const struct snapshot_header *header) {
  struct kernel kernel;
  struct error impossible; /* with completed parameters */
  return header_is_gadget(header) &&
                 kernel_init(&kernel, header->params->sph.kernel, header->dimension, &impossible)
             ? kernel.shape.support_per_h
             : 1;
}

static struct column column_of(const struct snapshot_header *header, struct dataset dataset) {
  const bool is_in_log_a = dataset.common == FIELD_TIME_STEPS && header->params->physics.cosmology;
  const struct field_unit unit = is_in_log_a ? (struct field_unit){0} : dataset.about->unit;
  const double raw =
      dataset.common == FIELD_SMOOTHING_LENGTHS ? length_per_h(header) : dataset.unit;
  return (struct column){dataset, field_width(dataset.about), unit,
                         raw * to_snapshot_units(header, unit)};
}

struct columns columns_of(const struct snapshot_header *header, uint32_t type) {
  struct columns columns = {.type = type};
  snprintf(columns.group, sizeof columns.group, "PartType%u", (uint8_t)type);
  if (!header_has_type(header, type))
    return columns;
  const struct datasets all = datasets_of(header->params, header->model, type);
  for (size_t k = 0; k < all.count; k++) {
    if (!is_written(header, all.items[k].about, type))
      continue;
    columns.items[columns.count++] = column_of(header, all.items[k]);
    columns.row_size += field_width(all.items[k].about) * sizeof(union column_value);
  }
  return columns;
}

void dataset_names(const struct params *params, const char *names[static MOST_DATASETS + 1]) {
  const struct scheme *scheme = params->scheme;
  const char **const end = names + MOST_DATASETS;
  for (enum field_name field = 0; field < FIELD_COUNT; field++)
    *names++ = common_fields[field].dataset;
  for (uint32_t k = 0; k < scheme->field_count; k++)
    if (scheme->fields[k].dataset)
      *names++ = scheme->fields[k].dataset;
  FOR_EACH_MODULE (slot, &params->modules)
    for (size_t k = 0; k < module_field_count(slot->module) && names < end; k++)
      if (slot->module->fields[k].dataset)
        *names++ = slot->module->fields[k].dataset;
  *names = NULL;
}

hid_t column_type(const struct column *column) {
  return column->dataset.common == FIELD_IDS ? H5T_NATIVE_UINT64 : H5T_NATIVE_DOUBLE;
}

/* In the words of Gadget-3, without which pynbody gives energies the velocities' factor of a. */
static void put_gadget_factors(struct object dataset, struct unit_powers powers,
                               struct cosmic_powers cosmic, double to_cgs) {
  char unit[128];
  snprintf(unit, sizeof unit, "U_M^%.17g U_L^%.17g U_V^%.17g [cgs]", powers.mass,
           powers.length + powers.time, 0 - powers.time);
  put_text(dataset, "VarDescription", unit);
  put_scalar_double(dataset, "CGSConversionFactor", to_cgs);
  put_scalar_double(dataset, "aexp-scale-exponent", cosmic.scale);
  put_scalar_double(dataset, "h-scale-exponent", cosmic.hubble);
}

static void put_field_units(struct object dataset, const struct snapshot_header *header,
                            const struct field_unit *unit) {
  const struct unit_system *units = &header->params->snapshots.units;
  const struct unit_powers powers =
      unit_powers_of(*unit, header->dimension, header->params->sph.gamma);
  const double to_cgs = unit_size(powers, units->mass, units->length, units->velocity) *
                        pow(units->temperature, unit->temperature);
  put_double(dataset, "U_M exponent", powers.mass);
  put_double(dataset, "U_L exponent", powers.length);
  put_double(dataset, "U_t exponent", powers.time);
  put_double(dataset, "U_I exponent", 0);
  put_double(dataset, "U_T exponent", unit->temperature);
  const struct cosmic_powers cosmic = cosmic_powers_of(header, *unit);
  const bool comoving = header->params->physics.cosmology;
  if (comoving && header_is_gadget(header))
    put_gadget_factors(dataset, powers, cosmic, to_cgs);
  put_double(dataset, "h-scale exponent", cosmic.hubble);
  put_double(dataset, "a-scale exponent", cosmic.scale);
  put_double(dataset, "Conversion factor to CGS (not including cosmological corrections)", to_cgs);
  put_double(dataset, "Conversion factor to physical CGS (including cosmological corrections)",
             comoving ? to_cgs * exp(header->time * cosmic.scale) *
                            pow(header->params->cosmology.h, cosmic.hubble)
                      : to_cgs);
}

struct object column_create(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                            const char *group, const struct column *column, uint64_t rows,
                            hid_t properties) {
  const struct field *about = column->dataset.about;
  char plural[128], singular[128];
  snprintf(plural, sizeof plural, "/%s/%s", group, about->dataset);
  snprintf(singular, sizeof singular, "/%s/%s", group,
           about->singular ? about->singular : about->dataset);
  const struct object dataset =
      writer_dataset(hdf5, header_is_gadget(header) ? singular : plural, column_type(column), rows,
                     column->width, properties);
  const char *fallback = about->name ? about->name : about->dataset;
  put_text(dataset, "Description", about->description ? about->description : fallback);
  put_field_units(dataset, header, &column->unit);
  if (!about->singular)
    return dataset;
  /* Readers that walk a file see a hard-linked dataset under one name only, maybe not Gadget's. */
  if (header_is_gadget(header))
    writer_note(hdf5, H5Lcreate_soft(singular, hdf5->file, plural, H5P_DEFAULT, H5P_DEFAULT));
  else
    writer_note(hdf5,
                H5Lcreate_hard(hdf5->file, plural, hdf5->file, singular, H5P_DEFAULT, H5P_DEFAULT));
  return dataset;
}

bool batch_init(struct batch_of_rows *batch, const struct snapshot_header *header, uint32_t type,
                size_t capacity, struct error *error) {
  *batch = (struct batch_of_rows){header, columns_of(header, type), .capacity = capacity};
  batch->values = allocate_aligned(capacity, batch->columns.row_size + 1, error);
  return batch->values != NULL;
}

union column_value *batch_column(const struct batch_of_rows *batch, size_t column) {
  union column_value *values = batch->values;
  for (size_t k = 0; k < column; k++)
    values += batch->columns.items[k].width * batch->capacity;
  return values;
}

static void fill_column(const struct snapshot_header *header, const struct column *column,
                        struct particle_rows rows, union column_value *values) {
  static const float none[MOST_FIELDS];
  const float *floats = rows.fields ? rows.fields : none;
  const size_t stride = rows.fields ? header->model->field_count : 0;
  for (size_t i = 0; i < rows.count; i++, floats += stride) {
    if (column->dataset.common == FIELD_IDS)
      values++->id = rows.particles[i].id;
    else
      for (uint32_t k = 0; k < column->width; k++)
        values++->real =
            column->factor * dataset_raw(&column->dataset, &rows.particles[i], floats, k);
  }
}

void batch_take(struct batch_of_rows *batch, struct particle_rows *rows) {
  struct particle_rows taken = *rows;
  taken.count = min_whole(rows->count, batch->capacity - batch->count);
  for (size_t k = 0; k < batch->columns.count; k++) {
    const struct column *column = &batch->columns.items[k];
    fill_column(batch->header, column, taken,
                batch_column(batch, k) + batch->count * column->width);
  }
  batch->count += taken.count;
  rows->count -= taken.count;
  rows->particles += taken.count;
  if (rows->fields)
    rows->fields += taken.count * batch->header->model->field_count;
}
