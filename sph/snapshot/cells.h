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

/* The byte of the file at which each table begins. */
struct index_layout {
  uint64_t starts[PARTICLE_TYPES][INDEX_TABLES];
};

/* Creates the group, with room for so many cells in its tables. Gadget's layout has none. */
struct index_layout index_create(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                                 uint64_t rows);

/* Consecutive cells of one file. */
struct index_rows {
  const struct snapshot_cell *cells;
  size_t count;
  uint32_t file;
  uint64_t first_particle[PARTICLE_TYPES];
};

/* Writes them straight to their bytes in every table, from row `first` on. */
bool index_put(const struct draft *draft, const struct snapshot_header *header,
               const struct index_layout *layout, uint64_t first, struct index_rows rows,
               struct error *error);

/* Both, with the header's cells that are in this file. */
bool index_write(struct hdf5_writer *hdf5, const struct snapshot_header *header, uint32_t file,
                 struct error *error);
