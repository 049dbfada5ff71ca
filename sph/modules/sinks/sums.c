/* A root and a division take as long as all the rest, and run beside it. So each pass over the
 * chunk finds the distances from the next sink while it sums the pulls of the present one. */
#include "sph/modules/sinks/sums.h"

#include "sph/loops/vector/math.h"

struct separations {
  _Alignas(64) float apart[3][CHUNK_PARTICLES];
  float inverse[CHUNK_PARTICLES];
};

/* The chunk's images that are nearest to a sink. */
struct images {
  const float *offset[3];
  float sink[3];
};

/* `room` takes the axes that wrap. A particle is less than a period and a half from the sink. */
static inline struct images images_for(const struct float_chunk *chunk, const struct far_sink *sink,
                                       float room[3][CHUNK_PARTICLES]) {
  struct images images;
  for (size_t axis = 0; axis < 3; axis++) {
    images.sink[axis] = sink->offset[axis];
    images.offset[axis] = sink->wraps[axis] ? room[axis] : chunk->offset[axis];
    const vec period = splat(chunk->period[axis]);
    for (size_t at = 0; sink->wraps[axis] && at < chunk->count; at += LANES) {
      const vec x = load(chunk->offset[axis] + at), twice = 2 * (x - sink->offset[axis]);
      store(room[axis] + at,
            x - only_where(twice > period, period) + only_where(twice < -period, period));
    }
  }
  return images;
}

SPECIALISED void separate(const struct images *images, size_t at, struct separations *found) {
  vec x[3];
#pragma GCC unroll 3
  for (size_t axis = 0; axis < 3; axis++) {
    x[axis] = load(images->offset[axis] + at) - images->sink[axis];
    store(found->apart[axis] + at, x[axis]);
  }
  store(found->inverse + at, 1 / vec_sqrt(dot(vec3_of(x), vec3_of(x))));
}

SPECIALISED void sum_lanes(struct float_chunk *restrict chunk, const struct far_sink sink,
                           const struct images next, size_t lane,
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
    separate(&next, at, known);
  }
#pragma GCC unroll 4
  for (size_t row = 0; row < REACTION_ROWS; row++)
    store(sink.reaction->rows[row] + lane, reaction[row]);
}

void ON_THIS_PATH(sink_far_sum)(struct float_chunk *chunk, const struct far_sink *sinks,
                                size_t count) {
  struct separations known;
  _Alignas(64) float room[3][CHUNK_PARTICLES];
  struct images next = images_for(chunk, sinks, room);
  for (size_t at = 0; at < chunk->count; at += LANES)
    separate(&next, at, &known);
  for (size_t s = 0; s < count; s++) {
    if (s + 1 < count)
      next = images_for(chunk, &sinks[s + 1], room);
    for (size_t lane = 0; lane < SINK_LANES; lane += LANES)
      sum_lanes(chunk, sinks[s], next, lane, &known);
  }
}
