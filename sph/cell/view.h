/* What a cell shows its neighbours during a step: its particles as they are now, in a tree of
 * boxes. Local neighbours read it in place, and a proxy holds a copy of the part within reach. */
#pragma once

#include "sph/base/memory.h"
#include "sph/cell/box.h"

/* What the density loop reads. Fixed once the cell has announced its positions. */
struct source_motion {
  double position[3];
  float velocity[3], mass;
};

enum {
  SOURCE_VALUES = 2
};

/* What the later loops read besides. Fixed once the cell has announced its densities. */
struct source_state {
  float kernel_mass, sound_speed;
  float values[SOURCE_VALUES]; /* the scheme's that change with time, or that it reads most */
  float support;
  uint8_t bin; /* if active, the highest that it may choose */
  bool active;
  bool unsettled; /* active, and its smoothing length has yet to be found */
};

/* One cache line. */
struct source {
  struct source_motion motion;
  struct source_state state;
};

/* A run of a tree's particles. Trees are stored in preorder: the first child follows its parent,
 * and `skip` is the index after the last descendant. */
struct span {
  uint32_t first, count, skip;
};

static inline bool span_is_leaf(struct span span, uint32_t index) {
  return span.skip == index + 1;
}

enum {
  LEAF_PARTICLES = 64,  /* at most: a subset of a leaf is one 64-bit mask */
  BUNCH_PARTICLES = 16, /* each run of so many in a leaf lies close together, and fills a vector */
  LEAF_BUNCHES = LEAF_PARTICLES / BUNCH_PARTICLES
};

static inline uint64_t leaf_mask(uint32_t count) {
  return UINT64_MAX >> (LEAF_PARTICLES - count);
}

/* Each bunch's 16 bits become their count. */
static inline uint64_t count_bits_by_bunch(uint64_t mask) {
  mask -= (mask >> 1) & 0x5555555555555555U;
  mask = (mask & 0x3333333333333333U) + ((mask >> 2) & 0x3333333333333333U);
  mask = (mask + (mask >> 4)) & 0x0F0F0F0F0F0F0F0FU;
  return (mask + (mask >> 8)) & 0x00FF00FF00FF00FFU;
}

static inline uint32_t count_bits(uint64_t mask) {
  return (uint32_t)((count_bits_by_bunch(mask) * 0x0001000100010001U) >> 48);
}

/* The mask must not be 0. Compilers may choose plain `bsf`, which is microcoded on AMD's
 * processors. With the prefix it is `tzcnt` wherever that exists. */
static inline uint32_t lowest_bit(uint64_t mask) {
#if defined(__x86_64__) && !defined(__BMI__)
  __asm__("rep bsfq %0, %0" : "+r"(mask) : : "cc");
  return (uint32_t)mask;
#else
  return (uint32_t)__builtin_ctzll(mask);
#endif
}

/* The time of a node that is about to be drifted. */
#define TICK_TO_DRIFT (TICK_NEVER - 1)

/* A node that nobody needs in this step is hidden: it has an empty box and no time, and those
 * under it are out of date. */
struct view_node {
  struct span span;
  float support; /* none of its sources' is larger */
  struct box box;
  const struct leaf_sort *sort; /* NULL unless it is a sorted leaf */
  tick_t time;                  /* of the sources */
  float spread;    /* how far they may have moved relative to each other since they were sorted */
  uint32_t active; /* the number of its active particles */
  uint64_t awake;  /* in a leaf, a mask of them */
};

struct view {
  struct source *sources;
  float *fields; /* the particles' own array, or a replica's copy of the shared ones in it */
  struct view_node *nodes;
  uint32_t node_count;
  struct leaf_sort *sorts; /* of the sorted leaves, in order */
};

/* Raises each active node's `support` to its leaves'. */
void view_join_supports(struct view *view);

/* A box that holds some cell's active particles, and the largest H that they may take. */
struct region {
  struct box box;
  float reach;
};

/* The loops test distances in floats. Each coarser test, in doubles, reaches a little farther, so
 * that rounding never decides which particles a loop is offered. */
#define GATHER_MARGIN 1.001
#define REGION_MARGIN 1.002

/* Whether particles in a box, with supports up to `reach`, may interact with the region's. */
static inline bool region_touches(const struct region *region, const double low[3],
                                  const double high[3], float reach) {
  return box_reaches(&region->box, low, high, REGION_MARGIN * max_float(region->reach, reach));
}

struct regions ARRAY_OF(struct region);
