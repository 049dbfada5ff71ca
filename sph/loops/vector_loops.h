/* The innermost loops, and the data that they work on: floats, relative to a nearby origin.
 *
 * A particle's sums run over its own list of neighbours, in the order of their cells and of their
 * places in them. So they do not depend on what else was offered, or on who else is working. */
#pragma once

#include "sph/cell/view.h"
#include "sph/physics/kernel.h"

enum {
  /* The sums take so many targets side by side, and so many neighbours of each at a time. */
  QUAD = 4,
  FEW_TARGETS = 6,
  LONGEST_LIST = 256 /* that the sums take at once */
};

/* A particle, in three rows of four. The density loop fills in and reads the first two. */
struct record {
  float position[3], support;
  float velocity[3], mass;
  float kernel_mass, sound_speed, values[SOURCE_VALUES];
};

/* Lists refer to a record by its offset in floats, which an instruction can scale for free. */
enum {
  RECORD_FLOATS = sizeof(struct record) / sizeof(float)
};

/* The shared fields of records are in planes, each laid out like the records, so that one offset
 * serves for all. This is the place of the first record's field, with `plane` floats in a plane. */
static inline size_t field_place(size_t plane, size_t field) {
  return field / RECORD_FLOATS * plane + field % RECORD_FLOATS;
}

/* Where a record came from. */
struct origin {
  uint32_t link, particle;
  uint32_t bin; /* the source's, or lower once it has been woken */
};

_Static_assert(sizeof(struct origin) == RECORD_FLOATS,
               "a record's offset is its origin's, in bytes");

static inline struct origin *origin_at(struct origin *origins, uint32_t offset) {
  return (struct origin *)((char *)origins + offset);
}

/* The particles of a linked cell's leaf that may be neighbours. */
struct near_leaf {
  const struct source *sources; /* from the leaf's first on */
  uint64_t chosen;
  uint32_t link, first;
};

/* The point that a link's records are relative to. The fourth number only fills a vector. */
struct centre {
  double at[4];
};

/* A particle whose sums are wanted. */
struct target {
  uint32_t particle, leaf;
  uint32_t bunch; /* the first particle of its bunch in the tree */
  float radius;   /* of its search */
};

/* Up to BUNCH_PARTICLES consecutive records. */
struct run {
  uint32_t first, count;
};

/* A run's places, side by side. The lanes beyond its count are infinitely far away. */
struct bunch {
  float position[3][BUNCH_PARTICLES], support_squared[BUNCH_PARTICLES];
  uint32_t offset[BUNCH_PARTICLES];
};

/* Two areas touch if their boxes are within the reach of either. */
struct area {
  float low[3], high[3], reach_squared;
};

struct areas {
  float low[3][BUNCH_PARTICLES], high[3][BUNCH_PARTICLES], reach_squared[BUNCH_PARTICLES];
};

/* A group is BUNCH_PARTICLES bunches. Area k is lane k % BUNCH_PARTICLES of element
 * k / BUNCH_PARTICLES. The lanes beyond the last are infinitely far from everything. */
struct bunches {
  struct bunch *items;
  struct areas *bounds, *group_bounds;
  size_t count, capacity;
};

static inline size_t group_count(const struct bunches *bunches) {
  return (bunches->count + BUNCH_PARTICLES - 1) / BUNCH_PARTICLES;
}

struct neighbours {
  uint32_t *offset;
  uint32_t count;
  uint32_t target; /* the number of its record, too */
};

/* The lists of a bunch of targets, longest first. Each QUAD of them is padded to the length of its
 * first, with entries that add nothing. The last list is repeated to fill its quad. */
struct tile {
  uint32_t count;
  struct neighbours lists[BUNCH_PARTICLES];
};

/* Entries `first` to `end` of a quad's lists. */
struct stretch {
  const struct record *records;
  const float *fields;
  size_t plane;
  const struct neighbours *lists;
  size_t first, end;
};

struct search {
  const struct bunches *targets, *sources;
  bool symmetric;        /* whether the sources' supports count too */
  bool pads_with_target; /* which exerts no force on itself, but does add to its own density */
  uint32_t nowhere;      /* the offset of a record that is far from everything */
  uint32_t *room; /* list k starts at k * stride, and may hold every source and a bunch more */
  size_t stride;
};

struct loop_constants {
  bool cubic, spline;
  uint32_t dimension, power, terms;
  float factor[KERNEL_MAX_TERMS], knot[KERNEL_MAX_TERMS];
  float norm, pressure_per_stiffness;
  float expansion;       /* of the epoch */
  bool linear_viscosity; /* the scheme's acts, since no module replaces it */
  float scheme[MOST_CONSTANTS];
  const void *module_values; /* in a module's loop, its own */
};

/* Below, q = r / H, e is the unit vector from the neighbour, and v the velocity relative to it. */

/* What the density sums need of QUAD neighbours of each of QUAD targets, whatever their H. */
struct relations {
  _Alignas(64) float distance[QUAD * QUAD];
  float mass[QUAD * QUAD], mass_per_distance[QUAD * QUAD];
  float receding[QUAD * QUAD];   /* r v.e */
  float turning[3][QUAD * QUAD]; /* r v x e */
};

struct weight_sums {
  float weight; /* w */
  float slope;  /* -q w', which is d weight / d ln H */
};

/* Enough to improve H. */
struct trial_sums {
  struct weight_sums number;
  float coincident; /* no fewer than the neighbours at no distance */
  float unused;
};

struct density_sums {
  struct weight_sums number, mass; /* the second with a factor m */
  float divergence, curl[3];       /* -m w' v.e and -m w' v x e */
};

enum {
  MOST_TOTALS = 28
};

/* Of a later loop, for one target. Their meanings are the scheme's. */
struct loop_sums {
  float total[MOST_TOTALS], maximum[QUAD];
};

/* Supports and sums are arrays of QUAD. There is one `relations` for each QUAD entries. */
struct vector_loops {
  /* Makes the leaves' records and origins. With their state, it returns the highest of their bins.
   * It looks one leaf ahead. */
  uint8_t (*convert)(const struct near_leaf *leaves, size_t count, const struct centre *centres,
                     bool with_state, struct record *records, struct origin *origins);
  /* The same for targets, whose radii become the records' supports. */
  void (*convert_targets)(const struct source *sources, const struct target *targets,
                          const struct centre *centre, struct run run, bool with_state,
                          struct record *records);
  /* Makes as many bunches as `to` counts. */
  void (*bundle)(const struct record *records, const struct run *runs, const struct bunches *to);
  /* Whether the area touches the bounds of any bunch. */
  bool (*touches)(const struct bunches *bunches, const struct area *area);
  /* Finds the particles that the area touches, and returns their number. Up to FEW_TARGETS, it also
   * gives the corners of their records' first rows. Beyond that, it stops counting. */
  uint32_t (*find_touched)(const struct bunches *particles, const struct record *records,
                           const struct area *area, float low[QUAD], float high[QUAD]);
  /* Fills the tile of `tile->count` targets from one of their bunches. Returns the number of
   * bunches that it compared with a target. */
  size_t (*search)(const struct search *search, size_t bunch, struct tile *tile);
  /* Between a list's entries and 16 bits. They go on to the end of a vector. */
  void (*narrow)(const uint32_t *offsets, size_t count, uint16_t *words);
  void (*widen)(const uint16_t *words, size_t count, uint32_t *offsets);

  void (*relate)(const struct stretch *stretch, struct relations *relations);
  void (*weigh)(const struct loop_constants *constants, const struct relations *relations,
                size_t length, const float *supports, struct trial_sums *sums);
  void (*density)(const struct loop_constants *constants, const struct relations *relations,
                  size_t length, const float *supports, struct density_sums *sums);
};

extern const struct vector_loops vector_loops_portable, vector_loops_avx2, vector_loops_avx512;
