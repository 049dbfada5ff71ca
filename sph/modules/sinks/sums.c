/* A root and a division take as long as all the rest, and run beside it. So each pass over the
 * chunk finds the distances from the next sink while it sums the pulls of the present one. */
#include "sph/modules/sinks/sums.h"

#include "sph/loops/vector/math.h"

struct separations {
  _Alignas(64) float apart[3][CHUNK_PARTICLES];
  float inverse[CHUNK_PARTICLES];
};

/* It is less than a period and a half away. Along an open axis the period is 0. */
static inline vec nearest_image(vec x, float period) {
  const vec half = splat(period / 2);
  return x - only_where(x > half, splat(period)) + only_where(x < -half, splat(period));
}

SPECIALISED void separate(const struct float_chunk *chunk, const struct far_sink *sink, bool wraps,
                          size_t at, struct separations *found) {
  vec x[3];
#pragma GCC unroll 3
  for (size_t axis = 0; axis < 3; axis++) {
    x[axis] = load(chunk->offset[axis] + at) - sink->offset[axis];
    x[axis] = wraps ? nearest_image(x[axis], chunk->period[axis]) : x[axis];
    store(found->apart[axis] + at, x[axis]);
  }
  store(found->inverse + at, 1 / vec_sqrt(dot(vec3_of(x), vec3_of(x))));
}

SPECIALISED void sum_lanes(struct float_chunk *restrict chunk, const struct far_sink sink,
                           const struct far_sink next, bool next_wraps, size_t lane,
                           struct separations *restrict known) {
  vec reaction[REACTION_ROWS];
#pragma GCC unroll 4
  for (size_t row = 0; row < REACTION_ROWS; row++)
    reaction[row] = load(sink.reaction->rows[row] + lane);
  for (size_t at = lane, count = chunk->count; at < count; at += SINK_LANES) {
    const vec inverse = load(known->inverse + at), square = inverse * inverse;
    const vec depth = load(chunk->mass + at) * inverse;
    const vec on_sink = depth * square, on_particle = -sink.gravity * inverse * square;
#pragma GCC unroll 3
    for (size_t axis = 0; axis < 3; axis++) {
      const vec x = load(known->apart[axis] + at);
      store(chunk->pull[axis] + at, multiply_add(on_particle, x, load(chunk->pull[axis] + at)));
      reaction[axis] = multiply_add(on_sink, x, reaction[axis]);
    }
    reaction[3] += depth;
    separate(chunk, &next, next_wraps, at, known);
  }
#pragma GCC unroll 4
  for (size_t row = 0; row < REACTION_ROWS; row++)
    store(sink.reaction->rows[row] + lane, reaction[row]);
}

void ON_THIS_PATH(sink_far_sum)(struct float_chunk *chunk, struct far_sink *sinks, size_t count) {
  struct separations known;
  for (size_t at = 0; at < chunk->count; at += LANES)
    separate(chunk, sinks, true, at, &known);
  sinks[count] = sinks[0];
  for (const struct far_sink *sink = sinks; sink < sinks + count; sink++)
    for (size_t lane = 0; lane < SINK_LANES; lane += LANES) {
      if (sink[1].wraps)
        sum_lanes(chunk, sink[0], sink[1], true, lane, &known);
      else
        sum_lanes(chunk, sink[0], sink[1], false, lane, &known);
    }
}
