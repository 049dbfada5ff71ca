/* Newton's law between a chunk of particles and the sinks that are far from them all, in floats. */
#pragma once

#include "sph/base/vector_path.h"
#include "sph/cell/cell.h"

enum {
  SINK_LANES = 16, /* on every path, so that the sums have the same order */
  REACTION_ROWS = 4
};

struct float_chunk {
  /* The offsets are from its centre. */
  _Alignas(64) float offset[3][CHUNK_PARTICLES];
  float mass[CHUNK_PARTICLES], pull[3][CHUNK_PARTICLES];
  size_t count; /* a multiple of SINK_LANES, padded with particles of no mass */
  float period[3];
};

/* The sums of m x / r^3 and of m / r, in lanes. */
struct reaction_lanes {
  float rows[REACTION_ROWS][SINK_LANES];
};

struct far_sink {
  float offset[3], gravity; /* from the chunk's centre, and G M */
  bool wraps[3];            /* the nearest image is not the same for all of the chunk */
  struct reaction_lanes *reaction;
};

/* Adds to the pulls and the reactions. There must be a sink. */
typedef void far_sum(struct float_chunk *chunk, const struct far_sink *sinks, size_t count);
far_sum sink_far_sum_portable, sink_far_sum_avx2, sink_far_sum_avx512;
