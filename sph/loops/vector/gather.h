/* Turning sources into records, and records into bunches, written once for every path. */
#pragma once

#include "sph/base/memory.h"
#include "sph/loops/vector/math.h"

typedef double four_doubles __attribute__((vector_size(32)));
typedef float four_floats __attribute__((vector_size(16)));

_Static_assert(offsetof(struct source, state) - offsetof(struct source, motion.velocity) == 16,
               "a source's velocity, mass and state are copied as one");

SPECIALISED void make_record(const struct source *source, const struct centre *centre,
                             float support, bool with_state, struct record *record) {
  four_doubles position;
  four_doubles origin;
  memcpy(&position, &source->motion, sizeof position); /* the fourth is not used */
  memcpy(&origin, centre, sizeof origin);
  const four_doubles apart = position - origin;
#if defined(__clang__) || __GNUC__ >= 9
  four_floats place = __builtin_convertvector(apart, four_floats);
#else
  four_floats place = {(float)apart[0], (float)apart[1], (float)apart[2], (float)apart[3]};
#endif
  place[3] = support;
  memcpy(record, &place, sizeof place);
  memcpy((char *)record + offsetof(struct record, velocity),
         (const char *)source + offsetof(struct source, motion.velocity), with_state ? 32 : 16);
}

static void convert_targets(const struct source *sources, const struct target *targets,
                            const struct centre *centre, struct run run, bool with_state,
                            struct record *records) {
  const struct centre own = *centre;
  for (size_t k = run.first; k < run.first + run.count; k++)
    make_record(&sources[targets[k].particle], &own, targets[k].radius, with_state, &records[k]);
}

SPECIALISED uint8_t convert_as(const struct near_leaf *leaves, size_t count,
                               const struct centre *centres, bool with_state, struct record *record,
                               struct origin *origin) {
  uint32_t highest_bin = 0;
  for (size_t n = 0; n < count; n++) {
    const struct near_leaf leaf = leaves[n];
    const struct centre centre = centres[leaf.link];
    const struct source *next = leaves[n + 1].sources;
    uint64_t unfetched = leaves[n + 1].chosen;
    for (uint64_t rest = leaf.chosen; rest; rest &= rest - 1, unfetched &= unfetched - 1) {
      fetch_ahead(next, lowest_bit(unfetched | 1ULL << 63) * sizeof *next);
      const uint32_t k = lowest_bit(rest);
      const struct source *source = &leaf.sources[k];
      const uint32_t bin = with_state ? source->state.bin : 0;
      make_record(source, &centre, with_state ? source->state.support : 0, with_state, record++);
      *origin++ = (struct origin){leaf.link, leaf.first + k, bin};
      highest_bin = bin > highest_bin ? bin : highest_bin;
    }
  }
  return (uint8_t)highest_bin;
}

static uint8_t convert(const struct near_leaf *leaves, size_t count, const struct centre *centres,
                       bool with_state, struct record *records, struct origin *origins) {
  return with_state ? convert_as(leaves, count, centres, true, records, origins)
                    : convert_as(leaves, count, centres, false, records, origins);
}

/* Also gives the least and the greatest of each row of places. */
static inline void make_bunch(const float *records, struct run run, struct bunch *bunch, vec *low,
                              vec *high) {
  *low = splat(INFINITY);
  *high = splat(-INFINITY);
  for (size_t lane = 0; lane < BUNCH_PARTICLES; lane += LANES) {
    /* The lanes beyond the run repeat its first record, which leaves the bounds as they are. */
    const vec_bits numbers = lane_numbers() + (int32_t)lane;
    const vec_bits used = numbers < (int32_t)run.count;
    store(bunch->offset + lane, (vec)(((numbers & used) + (int32_t)run.first) * RECORD_FLOATS));
    const uint32_t *lists[ROWS];
    for (size_t row = 0; row < ROWS; row++)
      lists[row] = bunch->offset + lane + row * QUAD;
    vec rows[4];
#pragma GCC unroll 4
    for (size_t k = 0; k < 4; k++) {
      rows[k] = load_rows(records, lists, k);
      *low = vec_min(*low, rows[k]);
      *high = vec_max(*high, rows[k]);
    }
    vec place[4];
    transpose(rows[0], rows[1], rows[2], rows[3], place);
    store(bunch->position[0] + lane, place[0] + (vec)(~used & (vec_bits)splat(INFINITY)));
    store(bunch->position[1] + lane, place[1]);
    store(bunch->position[2] + lane, place[2]);
    store(bunch->support_squared + lane, place[3] * place[3]);
  }
}

/* The least and the greatest of the places in some boxes, a row each. */
struct corners {
  float low[BUNCH_PARTICLES][QUAD], high[BUNCH_PARTICLES][QUAD];
};

/* Empty boxes. Their reach is infinite too, but no distance is less than that. */
static inline void clear_corners(struct corners *corners) {
  for (size_t row = 0; row < BUNCH_PARTICLES; row += ROWS) {
    store(corners->low[row], splat(INFINITY));
    store(corners->high[row], splat(-INFINITY));
  }
}

/* Also gives the box around them all. */
static inline void make_areas(const struct corners *corners, struct areas *areas, float low[QUAD],
                              float high[QUAD]) {
  for (size_t k = 0; k < BUNCH_PARTICLES; k++) {
    for (size_t axis = 0; axis < 3; axis++) {
      areas->low[axis][k] = corners->low[k][axis];
      areas->high[axis][k] = corners->high[k][axis];
    }
    areas->reach_squared[k] = corners->high[k][3] * corners->high[k][3];
  }
  vec lows = load(corners->low[0]), highs = load(corners->high[0]);
  for (size_t row = ROWS; row < BUNCH_PARTICLES; row += ROWS) {
    lows = vec_min(lows, load(corners->low[row]));
    highs = vec_max(highs, load(corners->high[row]));
  }
  fold_rows(lows, highs, low, high);
}

static inline void make_group(const struct record *records, const struct run *runs, size_t group,
                              const struct bunches *to, float low[QUAD], float high[QUAD]) {
  const size_t first = group * BUNCH_PARTICLES;
  struct corners corners;
  clear_corners(&corners);
  for (size_t k = 0; k < min_whole(BUNCH_PARTICLES, to->count - first); k++) {
    vec lows;
    vec highs;
    make_bunch((const float *)records, runs[first + k], &to->items[first + k], &lows, &highs);
    fold_rows(lows, highs, corners.low[k], corners.high[k]);
  }
  make_areas(&corners, &to->bounds[group], low, high);
}

static void bundle(const struct record *records, const struct run *runs, const struct bunches *to) {
  const size_t groups = group_count(to);
  for (size_t first = 0; first < groups; first += BUNCH_PARTICLES) {
    struct corners corners;
    clear_corners(&corners);
    for (size_t k = 0; k < min_whole(BUNCH_PARTICLES, groups - first); k++)
      make_group(records, runs, first + k, to, corners.low[k], corners.high[k]);
    float unused[2][QUAD];
    make_areas(&corners, &to->group_bounds[first / BUNCH_PARTICLES], unused[0], unused[1]);
  }
}
