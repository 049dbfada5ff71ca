/* Newton's law between a chunk of particles and a sink that is far from them all, in floats. */
#pragma once

#include "sph/base/vector_path.h"
#include "sph/cell/cell.h"

enum {
  SINK_LANES = 16, /* on every path, so that the sums have the same order */
  REACTION_ROWS = 4
};

struct float_chunk {
  size_t count; /* a multiple of SINK_LANES, padded with particles of no mass */
  float offset[3][CHUNK_PARTICLES], mass[CHUNK_PARTICLES]; /* the first from its centre */
  /* The sums. The second is the greatest G M / r^3. */
  float pull[3][CHUNK_PARTICLES], squared_frequency[CHUNK_PARTICLES];
};

/* The sums of m x / r^3 and of m / r, in lanes. */
struct reaction_lanes {
  float rows[REACTION_ROWS][SINK_LANES];
};

struct far_sink {
  float offset[3], gravity; /* from the chunk's centre, and G M */
  const float *period;      /* NULL if one image is the nearest for all of the chunk */
  struct reaction_lanes *reaction;
};

typedef void far_sum(struct float_chunk *chunk, const struct far_sink *sink);
far_sum sink_far_sum_portable, sink_far_sum_avx2, sink_far_sum_avx512;
