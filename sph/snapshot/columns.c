#include "sph/snapshot/columns.h"

#include "sph/base/memory.h"
#include "sph/schemes/list.h"
#include "sph/snapshot/units.h"

static void add_column(struct columns *columns, const struct snapshot_header *header,
                       struct column column) {
  const bool usually = !column.about.derivative || header->params->snapshots.derivatives;
  const bool has_gravity = params_have_gravity(header->params) ||
                           (header->model && header->params->sph.scheme == SCHEME_SPHENIX);
  if ((column.about.of_gas && columns->type != GAS_TYPE) ||
      (column.about.of_gravity && !has_gravity) ||
      !selection_includes(header->selection, column.about.name, columns->type, usually))
    return;
  if (column.field == FIELD_TIME_STEPS && header->params->physics.cosmology)
    column.about.unit = (struct field_unit){0};
  column.factor *= to_snapshot_units(header, column.about.unit);
  columns->items[columns->count++] = column;
  columns->row_size += column.about.width * sizeof(union column_value);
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

static struct column scheme_column(const struct snapshot_header *header, uint32_t index) {
  const struct field *field = &header->model->scheme->fields[index];
  const struct scales *scales = &header->model->setting.scales;
  const struct unit_powers powers =
      unit_powers_of(field->unit, header->dimension, header->params->sph.gamma);
  return (struct column){
      .about = {.name = field->dataset,
                .description = field->description ? field->description : field->name,
                .of_gas = true,
                .width = 1,
                .unit = field->unit},
      .field = FIELD_COUNT,
      .scheme_field = index,
      .factor = unit_size(powers, scales->mass, scales->length, scales->velocity),
  };
}

struct columns columns_of(const struct snapshot_header *header, uint32_t type) {
  struct columns columns = {.type = type};
  snprintf(columns.group, sizeof columns.group, "PartType%u", (uint8_t)type);
  if (!header_has_type(header, type))
    return columns;
  for (enum field_name field = 0; field < FIELD_COUNT; field++) {
    const double factor = field == FIELD_SMOOTHING_LENGTHS ? length_per_h(header) : 1;
    add_column(&columns, header,
               (struct column){.about = snapshot_fields[field], .field = field, .factor = factor});
  }
  for (uint32_t k = 0; header->model && k < header->model->scheme->field_count; k++)
    if (header->model->scheme->fields[k].dataset)
      add_column(&columns, header, scheme_column(header, k));
  return columns;
}

void gas_dataset_names(const struct scheme *scheme, const char *names[static MOST_COLUMNS + 1]) {
  for (enum field_name field = 0; field < FIELD_COUNT; field++)
    *names++ = snapshot_fields[field].name;
  for (uint32_t k = 0; k < scheme->field_count; k++)
    if (scheme->fields[k].dataset)
      *names++ = scheme->fields[k].dataset;
  *names = NULL;
}

bool batch_init(struct batch_of_rows *batch, const struct snapshot_header *header, uint32_t type,
                size_t capacity, struct error *error) {
  *batch = (struct batch_of_rows){header, columns_of(header, type), 0, capacity, NULL};
  batch->values = allocate_aligned(capacity, batch->columns.row_size + 1, error);
  return batch->values != NULL;
}

union column_value *batch_column(const struct batch_of_rows *batch, size_t column) {
  union column_value *values = batch->values;
  for (size_t k = 0; k < column; k++)
    values += batch->columns.items[k].about.width * batch->capacity;
  return values;
}

static void fill_column(const struct snapshot_header *header, const struct column *column,
                        struct gas_rows rows, union column_value *values) {
  const double gamma = header->params->sph.gamma;
  for (size_t i = 0; i < rows.count; i++) {
    if (column->field == FIELD_IDS)
      values++->id = rows.gas[i].id;
    else if (column->field == FIELD_COUNT)
      values++->real =
          column->factor * rows.fields[i * header->model->field_count + column->scheme_field];
    else
      for (uint32_t k = 0; k < column->about.width; k++)
        values++->real = column->factor * field_value(column->field, &rows.gas[i], k, gamma);
  }
}

void batch_take(struct batch_of_rows *batch, struct gas_rows *rows) {
  struct gas_rows taken = *rows;
  taken.count = min_whole(rows->count, batch->capacity - batch->count);
  for (size_t k = 0; k < batch->columns.count; k++) {
    const struct column *column = &batch->columns.items[k];
    fill_column(batch->header, column, taken,
                batch_column(batch, k) + batch->count * column->about.width);
  }
  batch->count += taken.count;
  rows->count -= taken.count;
  rows->gas += taken.count;
  if (rows->fields)
    rows->fields += taken.count * batch->header->model->field_count;
}
