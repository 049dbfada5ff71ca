#include "sph/modules/driving/waves.h"

#include <stdlib.h>
#include <string.h>

bool waves_add_family(struct waves *waves, const uint32_t harmonics[3], struct error *error) {
  const struct wave_family family = {.harmonics = {harmonics[0], harmonics[1], harmonics[2]}};
  for (size_t axis = 0; axis < 3; axis++)
    if (harmonics[axis] > waves->highest)
      waves->highest = harmonics[axis];
  return ARRAY_APPEND(&waves->families, family, error);
}

void waves_free(struct waves *waves) {
  free(waves->families.items);
}

void waves_zero(struct waves *waves) {
  for (size_t k = 0; k < waves->families.count; k++)
    memset(waves->families.items[k].factors, 0, sizeof waves->families.items[k].factors);
}

/* The wave is the real part of (p - i q) times each axis's cos + i sin. */
void wave_family_add(struct wave_family *family, const int32_t harmonics[3], const double p[3],
                     const double q[3]) {
  for (uint32_t product = 0; product < 8; product++) {
    int32_t sines = 0, sign = 1;
    for (size_t axis = 0; axis < 3; axis++)
      if (product >> axis & 1) {
        sines++;
        sign *= harmonics[axis] < 0 ? -1 : 1;
      }
    const double *part = sines % 2 == 0 ? p : q;
    sign *= sines < 2 ? 1 : -1;
    for (size_t component = 0; component < 3; component++)
      family->factors[component][product % 2][product / 2] += (float)(sign * part[component]);
  }
}

/* The cosines and sines of an angle along each axis. */
struct phases {
  quad cos, sin;
};

static struct phases add_angles(struct phases a, struct phases b) {
  return (struct phases){a.cos * b.cos - a.sin * b.sin, a.sin * b.cos + a.cos * b.sin};
}

/* Adding so large a number rounds to a whole one. */
static float nearest_turn_removed(double turns) {
  return (float)(turns - (turns + 0x1.8p52 - 0x1.8p52));
}

/* In Estrin's order, whose products need not wait for each other. */
static inline quad polynomial(const float c[6], quad x) {
  const quad square = x * x;
  return (c[0] + c[1] * x) + square * (c[2] + c[3] * x) + square * square * (c[4] + c[5] * x);
}

/* By series in half of the angle. Six calls of sine_of_turns() would cost more than all the rest.
 */
static struct phases phases_of(const double turns[3]) {
  /* Fits of cos(pi t) and sin(pi t) / t in t^2, up to t = 1/2. They are as good as floats. */
  static const float cosine[6] = {1.00000000F,  -4.93480214F, 4.05870916F,
                                  -1.33521200F, 0.234937314F, -0.0243963247F};
  static const float sine[6] = {3.14159265F,   -5.16771276F,  2.55016332F,
                                -0.599252198F, 0.0820504020F, -0.00702838666F};
  const quad t = {nearest_turn_removed(turns[0]), nearest_turn_removed(turns[1]),
                  nearest_turn_removed(turns[2])};
  const struct phases half = {polynomial(cosine, t * t), t * polynomial(sine, t * t)};
  return add_angles(half, half);
}

/* A harmonic's phases, in the lanes of a family's factors. */
struct spread_phases {
  quad cos_x, sin_x, y, z;
};

static struct spread_phases spread(struct phases phases) {
  const quad c = phases.cos, s = phases.sin;
  return (struct spread_phases){{c[0], c[0], c[0], c[0]},
                                {s[0], s[0], s[0], s[0]},
                                {c[1], s[1], c[1], s[1]},
                                {c[2], c[2], s[2], s[2]}};
}

void waves_at(const struct waves *waves, const double position[3], float field[3]) {
  struct spread_phases table[HIGHEST_HARMONIC + 1];
  const struct phases first = phases_of(position);
  struct phases phases = first;
  table[0] = spread((struct phases){.cos = {1, 1, 1}});
  for (uint32_t harmonic = 1; harmonic <= waves->highest; harmonic++) {
    table[harmonic] = spread(phases);
    phases = add_angles(phases, first);
  }

  quad sums[3] = {{0}};
  for (size_t k = 0; k < waves->families.count; k++) {
    const struct wave_family *family = &waves->families.items[k];
    const uint32_t *n = family->harmonics;
    const quad across = table[n[1]].y * table[n[2]].z;
    const quad even = table[n[0]].cos_x * across, odd = table[n[0]].sin_x * across;
#pragma GCC unroll 3
    for (size_t component = 0; component < 3; component++)
      sums[component] += family->factors[component][0] * even + family->factors[component][1] * odd;
  }
#pragma GCC unroll 3
  for (size_t component = 0; component < 3; component++) {
    const quad sum = sums[component];
    field[component] = (sum[0] + sum[2]) + (sum[1] + sum[3]);
  }
}
