/* Turning sources into records, and records into bunches, written once for every path. */
#pragma once

#include "sph/loops/vector_math.h"

typedef double four_doubles __attribute__((vector_size(32)));
typedef float four_floats __attribute__((vector_size(16)));

_Static_assert(offsetof(struct source, state) - offsetof(struct source, motion.velocity) == 16,
               "a source's velocity, mass and state are copied as one");

SPECIALISED uint8_t convert_as(struct origin *origins, const struct centre *centres, size_t first,
                               size_t end, bool with_state, struct record *records) {
  uint8_t highest_bin = 0;
  for (size_t k = first; k < end; k++) {
    const struct source *source = origins[k].source;
    four_doubles position;
    four_doubles centre;
    memcpy(&position, &source->motion, sizeof position); /* the fourth is not used */
    memcpy(&centre, &centres[origins[k].link], sizeof centre);
    four_floats place = __builtin_convertvector(position - centre, four_floats);
    place[3] = with_state ? source->state.support : 0;
    memcpy(&records[k], &place, sizeof place);
    memcpy((char *)&records[k] + offsetof(struct record, velocity),
           (const char *)source + offsetof(struct source, motion.velocity), with_state ? 32 : 16);
    if (with_state) {
      const uint8_t bin = source->state.bin;
      origins[k].bin = bin;
      highest_bin = bin > highest_bin ? bin : highest_bin;
    }
  }
  return highest_bin;
}

static uint8_t convert(struct origin *origins, const struct centre *centres, size_t first,
                       size_t end, bool with_state, struct record *records) {
  return with_state ? convert_as(origins, centres, first, end, true, records)
                    : convert_as(origins, centres, first, end, false, records);
}

static inline vec_bits lane_numbers(void) {
  vec_bits numbers;
  for (int32_t lane = 0; lane < LANES; lane++)
    numbers[lane] = lane;
  return numbers;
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

static void bundle(const struct record *records, const struct run *runs, const struct bunches *to) {
  for (size_t first = 0; first < to->count; first += BUNCH_PARTICLES) {
    /* An empty box is infinitely far from everything. */
    float lows[BUNCH_PARTICLES][QUAD];
    float highs[BUNCH_PARTICLES][QUAD];
    for (size_t k = 0; k < BUNCH_PARTICLES; k++) {
      vec low = splat(INFINITY);
      vec high = splat(-1);
      if (first + k < to->count)
        make_bunch((const float *)records, runs[first + k], &to->items[first + k], &low, &high);
      fold_rows(low, high, lows[k], highs[k]);
    }
    struct areas *bounds = &to->bounds[first / BUNCH_PARTICLES];
    for (size_t k = 0; k < BUNCH_PARTICLES; k++) {
      for (size_t axis = 0; axis < 3; axis++) {
        bounds->low[axis][k] = lows[k][axis];
        bounds->high[axis][k] = highs[k][axis];
      }
      bounds->reach_squared[k] = highs[k][3] * highs[k][3];
    }
  }
}
