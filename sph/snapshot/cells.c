/* /Cells, the index by which readers load a region. SWIFT's cells form a grid and Troupe's do not,
 * so what counts is each cell's own bounds. Empty cells have none, and are left out. */
#include "sph/memory.h"
#include "sph/snapshot/metadata.h"

#include <math.h>
#include <stdlib.h>

/* Readers compare strictly, and after converting units. As a fraction of the box. */
static const double margin = 1e-9;

struct cell_index {
  size_t count;
  int64_t *counts, *offsets;
  int32_t *files;
  double (*low)[3], (*high)[3], (*centres)[3];
  double smallest[3];
};

static void add_bounds(struct cell_index *index, const struct snapshot_cell *cell,
                       const double box[3]) {
  for (uint32_t axis = 0; axis < 3; axis++) {
    /* swiftsimio takes a whole axis to mean the box and its two images. Gas that has left those in
     * an open run is found only if its cell reaches back. */
    const double low = fmin(cell->low[axis], 1.5 * box[axis]) - margin * box[axis];
    const double high = fmax(cell->high[axis], -0.5 * box[axis]) + margin * box[axis];
    index->low[index->count][axis] = low;
    index->high[index->count][axis] = high;
    index->centres[index->count][axis] = (low + high) / 2;
    index->smallest[axis] = fmin(index->smallest[axis], high - low);
  }
}

static void fill_index(struct cell_index *index, const struct snapshot_header *header, bool joined,
                       const double box[3]) {
  int64_t offset = 0;
  for (size_t i = 0; i < header->cell_count; i++) {
    const struct snapshot_cell *cell = &header->cells[i];
    if (!joined && i > 0 && cell->file != header->cells[i - 1].file)
      offset = 0;
    if (cell->count == 0)
      continue;
    add_bounds(index, cell, box);
    index->counts[index->count] = (int64_t)cell->count;
    index->offsets[index->count] = offset;
    index->files[index->count] = joined ? 0 : (int32_t)cell->file;
    index->count++;
    offset += (int64_t)cell->count;
  }
}

static void put_column(struct hdf5_writer *hdf5, const char *name, hid_t type, size_t rows,
                       uint32_t width, const void *values) {
  char path[64];
  snprintf(path, sizeof path, "Cells/%s", name);
  writer_group(hdf5, path);
  snprintf(path, sizeof path, "Cells/%s/PartType0", name);
  writer_table(hdf5, path, type, rows, width, values);
}

static void put_index(struct hdf5_writer *hdf5, const struct cell_index *index) {
  writer_group(hdf5, "Cells");
  const struct object about = writer_group(hdf5, "Cells/Meta-data");
  const int32_t shape[3] = {(int32_t)index->count, 1, 1};
  put_integer(about, "nr_cells", shape[0]);
  put_array(about, "dimension", H5T_NATIVE_INT32, 3, shape);
  /* swiftsimio widens every cell to this size, so the smallest keeps masks tight. */
  put_array(about, "size", H5T_NATIVE_DOUBLE, 3, index->smallest);
  writer_table(hdf5, "Cells/Centres", H5T_NATIVE_DOUBLE, index->count, 3, index->centres);
  put_column(hdf5, "Counts", H5T_NATIVE_INT64, index->count, 1, index->counts);
  put_column(hdf5, "OffsetsInFile", H5T_NATIVE_INT64, index->count, 1, index->offsets);
  put_column(hdf5, "Files", H5T_NATIVE_INT32, index->count, 1, index->files);
  put_column(hdf5, "MinPositions", H5T_NATIVE_DOUBLE, index->count, 3, index->low);
  put_column(hdf5, "MaxPositions", H5T_NATIVE_DOUBLE, index->count, 3, index->high);
}

bool metadata_write_cells(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                          uint32_t file, const double box[3], struct error *error) {
  const size_t most = header->cell_count;
  struct cell_index index = {
      .counts = allocate(most, sizeof *index.counts, error),
      .offsets = allocate(most, sizeof *index.offsets, error),
      .files = allocate(most, sizeof *index.files, error),
      .low = allocate(most, sizeof *index.low, error),
      .high = allocate(most, sizeof *index.high, error),
      .centres = allocate(most, sizeof *index.centres, error),
      .smallest = {box[0], box[1], box[2]},
  };
  const bool allocated =
      index.counts && index.offsets && index.files && index.low && index.high && index.centres;
  if (allocated) {
    fill_index(&index, header, file == JOINED_FILE, box);
    put_index(hdf5, &index);
  }
  free(index.counts);
  free(index.offsets);
  free(index.files);
  free(index.low);
  free(index.high);
  free(index.centres);
  return allocated;
}
