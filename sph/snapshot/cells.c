#include "sph/snapshot/cells.h"

#include "sph/base/files.h"
#include "sph/base/memory.h"
#include "sph/snapshot/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Readers compare strictly, and after converting units. As a fraction of the box. */
static const double margin = 1e-9;

static const char *const table_names[INDEX_TABLES] = {"Centres", "Counts",       "OffsetsInFile",
                                                      "Files",   "MinPositions", "MaxPositions"};

static bool holds_positions(enum index_table table) {
  return table == INDEX_CENTRES || table == INDEX_LOWS || table == INDEX_HIGHS;
}

static size_t row_size(enum index_table table) {
  if (holds_positions(table))
    return 3 * sizeof(double);
  return table == INDEX_FILES ? sizeof(int32_t) : sizeof(int64_t);
}

static hid_t type_of(enum index_table table) {
  if (holds_positions(table))
    return H5T_NATIVE_DOUBLE;
  return table == INDEX_FILES ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64;
}

static void put_shape(struct object about, const struct snapshot_header *header, uint64_t rows) {
  const struct cell_outline outline = header_outline(header);
  const int32_t shape[3] = {(int32_t)rows, 1, 1};
  double size[3];
  header_choose_box(header, size);
  /* swiftsimio widens every cell to this size, so the smallest keeps masks tight. */
  for (size_t axis = 0; axis < 3; axis++)
    size[axis] = fmin(size[axis], outline.narrowest[axis] + 2 * margin * size[axis]) *
                 to_snapshot_units(header, (struct field_unit){.length = 1});
  put_integer(about, "nr_cells", shape[0]);
  put_array(about, "dimension", H5T_NATIVE_INT32, 3, shape);
  put_array(about, "size", H5T_NATIVE_DOUBLE, 3, size);
}

static uint64_t reserve_table(struct hdf5_writer *hdf5, const char *path, enum index_table table,
                              uint64_t rows) {
  const struct object dataset =
      writer_dataset(hdf5, path, type_of(table), rows, holds_positions(table) ? 3 : 1,
                     writer_reserved_storage(hdf5));
  return rows > 0 ? writer_start_of(dataset) : 0;
}

struct index_layout index_create(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                                 uint64_t rows) {
  struct index_layout layout = {0};
  if (header_is_gadget(header))
    return layout;
  writer_group(hdf5, "Cells");
  put_shape(writer_group(hdf5, "Cells/Meta-data"), header, rows);
  const uint64_t centres = reserve_table(hdf5, "Cells/Centres", INDEX_CENTRES, rows);
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    layout.starts[type][INDEX_CENTRES] = centres;

  for (enum index_table table = INDEX_COUNTS; table < INDEX_TABLES; table++) {
    char path[64];
    snprintf(path, sizeof path, "Cells/%s", table_names[table]);
    writer_group(hdf5, path);
    for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
      snprintf(path, sizeof path, "Cells/%s/PartType%u", table_names[table], type);
      if (header_has_type(header, type))
        layout.starts[type][table] = reserve_table(hdf5, path, table, rows);
    }
  }
  return layout;
}

static double position_in(enum index_table table, double low, double high, double side) {
  /* swiftsimio takes a whole axis to mean the box and its two images. Gas that has left those in an
   * open run is found only if its cell reaches back. */
  low = fmin(low, 1.5 * side) - margin * side;
  high = fmax(high, -0.5 * side) + margin * side;
  if (table == INDEX_CENTRES)
    return (low + high) / 2;
  return table == INDEX_LOWS ? low : high;
}

/* A table's bytes for these cells. The caller frees them. */
static uint8_t *encode(const struct snapshot_header *header, uint32_t type, enum index_table table,
                       struct index_rows rows, struct error *error) {
  const double per_length = to_snapshot_units(header, (struct field_unit){.length = 1});
  const size_t size = row_size(table);
  double box[3];
  header_choose_box(header, box);
  uint8_t *bytes = allocate(rows.count, size, error);
  for (size_t i = 0; bytes && i < rows.count; i++) {
    const struct snapshot_cell *cell = &rows.cells[i];
    union {
      double position[3];
      uint64_t particles;
      uint32_t file;
    } row;
    if (holds_positions(table))
      for (size_t axis = 0; axis < 3; axis++)
        row.position[axis] =
            per_length * position_in(table, cell->low[axis], cell->high[axis], box[axis]);
    else if (table == INDEX_FILES)
      row.file = rows.file;
    else
      row.particles = table == INDEX_COUNTS ? cell->count[type] : rows.first_particle[type];
    memcpy(bytes + i * size, &row, size);
    rows.first_particle[type] += cell->count[type];
  }
  return bytes;
}

bool index_put(const struct draft *draft, const struct snapshot_header *header,
               const struct index_layout *layout, uint64_t first, struct index_rows rows,
               struct error *error) {
  bool put = true;
  for (uint32_t type = 0; !header_is_gadget(header) && type < PARTICLE_TYPES; type++)
    for (enum index_table table = 0; put && header_has_type(header, type) && table < INDEX_TABLES;
         table++) {
      const uint64_t start = layout->starts[type][table] + first * row_size(table);
      uint8_t *bytes = encode(header, type, table, rows, error);
      put = bytes && draft_put(draft, start, bytes, rows.count * row_size(table), error);
      free(bytes);
    }
  return put;
}

bool index_write(struct hdf5_writer *hdf5, const struct snapshot_header *header, uint32_t file,
                 struct error *error) {
  struct snapshot_cell *listed = allocate(header->cell_count, sizeof *listed, error);
  if (!listed)
    return false;
  struct index_rows rows = {.cells = listed, .file = file == JOINED_FILE ? 0 : file};
  for (size_t i = 0; i < header->cell_count; i++)
    if (!snapshot_cell_is_empty(&header->cells[i]) &&
        (file == JOINED_FILE || header->cells[i].file == file))
      listed[rows.count++] = header->cells[i];
  const struct index_layout layout = index_create(hdf5, header, rows.count);
  const bool written =
      writer_check(hdf5, error) && index_put(&hdf5->draft, header, &layout, 0, rows, error);
  free(listed);
  return written;
}
