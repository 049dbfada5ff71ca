/* The innermost loops, and the data that they work on: floats, relative to a nearby origin.
 *
 * A particle's sums run over its own list of neighbours, in the order of their cells and of their
 * places in them. So they do not depend on what else was offered, or on who else is working. */
#pragma once

#include "sph/physics/kernel.h"

enum {
  MOST_LANES = 16,    /* every array has room for this many items past its end */
  LONGEST_LIST = 1024 /* that the sums take at once */
};

/* A neighbour, in three groups of four. The density loop fills in and reads the first two. */
struct record {
  float position[3], support;
  float velocity[3], mass;
  float kernel_mass, pressure_term, sound_speed, balsara;
};

/* Lists refer to a record by its offset in floats, which an instruction can scale for free. */
enum {
  RECORD_FLOATS = sizeof(struct record) / sizeof(float)
};

/* The records that may be neighbours of a group of particles. */
struct candidates {
  float *position[3], *support_squared;
  uint32_t *offset;
  size_t count, capacity;
  float *memory; /* of all five arrays */
};

/* Consecutive records: `count` of them, or MOST_LANES if that is fewer. */
struct chunk {
  uint32_t first, count;
};

/* One particle's neighbours, padded to whole vectors with entries that add nothing. */
struct neighbours {
  uint32_t *offset;
  float *distance_squared; /* only from a search that is not symmetric */
  size_t count;
};

/* Everything within `radius` of the box, or if `symmetric` within its own support of it. */
struct search_area {
  float low[3], high[3], radius;
  bool symmetric;
};

struct loop_constants {
  bool cubic, spline;
  uint32_t dimension, power, terms;
  float factor[KERNEL_MAX_TERMS], knot[KERNEL_MAX_TERMS];
  float viscosity_alpha;
};

/* With q = r / H, e the unit vector from the neighbour, and v the velocity relative to it: */
struct weight_sums {
  float weight; /* w */
  float slope;  /* -q w', which is d weight / d ln H */
};

struct density_sums {
  struct weight_sums number, mass; /* the second with a factor m */
  float divergence, curl[3];       /* -m w' v.e and -m w' v x e */
};

struct force_sums {
  float acceleration[3], energy_rate, signal_speed;
};

struct vector_loops {
  /* Copies the places of records `first` to `end` into the pool, where they keep their numbers. */
  void (*enlist)(const struct record *records, size_t first, size_t end, struct candidates *pool);
  /* These two keep what lies in the area. */
  void (*collect)(const struct candidates *pool, const struct chunk *chunks, size_t chunk_count,
                  const struct search_area *area, struct candidates *to);
  void (*narrow)(const struct candidates *from, const struct search_area *area,
                 struct candidates *to);
  /* Searches within `target->support`. Pads with the offset `padding`. */
  size_t (*search)(const struct candidates *from, const struct record *target, bool symmetric,
                   uint32_t padding, const struct neighbours *to);

  struct weight_sums (*weigh)(const struct loop_constants *constants, const struct neighbours *list,
                              float support);
  void (*density)(const struct loop_constants *constants, const struct record *records,
                  const struct neighbours *list, const struct record *target, float support,
                  struct density_sums *sums);
  void (*force)(const struct loop_constants *constants, const struct record *records,
                const struct neighbours *list, const struct record *target,
                struct force_sums *sums);
};

extern const struct vector_loops portable_loops, avx2_loops, avx512_loops;
