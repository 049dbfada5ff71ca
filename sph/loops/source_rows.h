/* Between a cell's particles and the rows of a source term's batch. */
#pragma once

#include "sph/base/vector_path.h"
#include "sph/cell/cell.h"
#include "sph/physics/source_terms.h"

struct source_rows {
  const struct model *model; /* whose epoch is that of `time` */
  tick_t time;
  const struct cell *cell;
  uint32_t crossed_axes; /* a bit for each along which some may have left a periodic box */
  const uint32_t *indices;
  size_t count; /* from 1 to CHUNK_PARTICLES */
  struct source_arrays arrays;
};

struct source_loops {
  /* Fills in the state, and clears the rates. */
  void (*show)(const struct source_rows *rows);
  /* Gives the cell the rates, or `adds` them. Fails on one that the run cannot take. */
  bool (*keep)(const struct source_rows *rows, const struct source_term *term, bool adds,
               struct error *error);
};

extern const struct source_loops source_loops_portable, source_loops_avx2, source_loops_avx512;
