/* /Cells, the index by which readers load a region. SWIFT's cells form a grid and Troupe's do not,
 * so what counts is each cell's own bounds. Empty cells have none, and are left out. */
#pragma once

#include "sph/snapshot/hdf5/writer.h"
#include "sph/snapshot/header.h"

enum index_table {
  INDEX_CENTRES,
  INDEX_COUNTS,
  INDEX_OFFSETS,
  INDEX_FILES,
  INDEX_LOWS,
  INDEX_HIGHS,
  INDEX_TABLES
};

size_t index_row_size(enum index_table table);

/* Creates the group, with room for so many cells in its tables. */
void index_create(struct hdf5_writer *hdf5, const struct snapshot_header *header, uint64_t rows,
                  struct object tables[PARTICLE_TYPES][INDEX_TABLES]);

/* Consecutive cells of one file. */
struct index_rows {
  const struct snapshot_cell *cells;
  size_t count;
  uint32_t file;
  uint64_t first_particle[PARTICLE_TYPES];
};

/* A table's bytes for these cells. The caller frees them. */
uint8_t *index_encode(const struct snapshot_header *header, uint32_t type, enum index_table table,
                      struct index_rows rows, struct error *error);

/* Creates and fills the group, with the header's cells that are in this file. Gadget's has none. */
bool index_write(struct hdf5_writer *hdf5, const struct snapshot_header *header, uint32_t file,
                 struct error *error);
