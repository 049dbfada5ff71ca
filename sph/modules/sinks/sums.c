#include "sph/modules/sinks/sums.h"

#include "sph/loops/vector/math.h"

/* It is less than a period and a half away. Along an open axis the period is 0. */
static inline vec nearest_image(vec x, float period) {
  const vec half = splat(period / 2);
  return x - only_where(x > half, splat(period)) + only_where(x < -half, splat(period));
}

SPECIALISED void sum_lanes(struct float_chunk *restrict chunk, const struct far_sink sink,
                           bool wraps, size_t lane) {
  float(*rows)[SINK_LANES] = sink.reaction->rows;
  struct vec3 reaction = {load(rows[0] + lane), load(rows[1] + lane), load(rows[2] + lane)};
  vec depth = load(rows[3] + lane);
  for (size_t at = lane; at < chunk->count; at += SINK_LANES) {
    vec x[3];
#pragma GCC unroll 3
    for (size_t axis = 0; axis < 3; axis++) {
      x[axis] = load(chunk->offset[axis] + at) - sink.offset[axis];
      x[axis] = wraps ? nearest_image(x[axis], sink.period[axis]) : x[axis];
    }
    const struct vec3 apart = vec3_of(x);
    const vec inverse = 1 / vec_sqrt(dot(apart, apart)), square = inverse * inverse;
    const vec strength = sink.gravity * inverse * square, weight = load(chunk->mass + at) * inverse;
#pragma GCC unroll 3
    for (size_t axis = 0; axis < 3; axis++)
      store(chunk->pull[axis] + at, multiply_add(-strength, x[axis], load(chunk->pull[axis] + at)));
    store(chunk->squared_frequency + at, vec_max(strength, load(chunk->squared_frequency + at)));
    reaction = add_scaled(reaction, apart, weight * square);
    depth += weight;
  }
  store(rows[0] + lane, reaction.x);
  store(rows[1] + lane, reaction.y);
  store(rows[2] + lane, reaction.z);
  store(rows[3] + lane, depth);
}

void ON_THIS_PATH(sink_far_sum)(struct float_chunk *chunk, const struct far_sink *sink) {
  for (size_t lane = 0; lane < SINK_LANES; lane += LANES) {
    if (sink->period)
      sum_lanes(chunk, *sink, true, lane);
    else
      sum_lanes(chunk, *sink, false, lane);
  }
}
