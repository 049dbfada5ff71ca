#include "sph/gravity/expansion.h"

/* x^k / k! */
INLINED void taylor_weights(int order, float x, float weights[HIGH_ORDER + 1]) {
  weights[0] = 1;
  UNROLLED
  for (int k = 1; k <= order; k++)
    weights[k] = weights[k - 1] * (x * (1.0F / (float)k));
}

/* first x^k */
INLINED void power_weights(int order, float first, float x, float weights[HIGH_ORDER + 1]) {
  weights[0] = first;
  UNROLLED
  for (int k = 1; k <= order; k++)
    weights[k] = weights[k - 1] * x;
}

INLINED float *along(struct tensor *tensor, int axis, int k, int u, int v) {
  if (axis == 0)
    return &tensor->at[k][u][v];
  return axis == 1 ? &tensor->at[v][k][u] : &tensor->at[u][v][k];
}

INLINED float *term_in(struct tensor *tensor, size_t term) {
  return &tensor->at[term_powers[term].x][term_powers[term].y][term_powers[term].z];
}

INLINED void reduce_moments(int order, struct tensor *whole, float *moments) {
  UNROLLED
  for (int z = order - 1; z >= 2; z--)
    FOR_EACH_POWER (x, y, unused, order - 3) {
      if (unused > 0 || x + y + z >= order)
        continue;
      whole->at[x + 2][y][z - 2] -= whole->at[x][y][z];
      whole->at[x][y + 2][z - 2] -= whole->at[x][y][z];
    }
  UNROLLED
  for (size_t k = 0; k < moment_count(order); k++)
    moments[k] = *term_in(whole, FIRST_MOMENT + k);
}

/* Four lanes on any processor, so the sums have one order. */
typedef float quad __attribute__((vector_size(16)));

INLINED float measure_points(int order, const struct weighted_points *points, float *moments) {
  quad sums[HIGH_ORDER][HIGH_ORDER][HIGH_ORDER];
  FOR_EACH_POWER (x, y, z, order - 1)
    sums[x][y][z] = (quad){0};
  for (size_t i = 0; i < points->count; i += 4) {
    quad powers[3][HIGH_ORDER] = {{{1, 1, 1, 1}}, {{1, 1, 1, 1}}};
    __builtin_memcpy(&powers[2][0], &points->share[i], sizeof(quad));
    UNROLLED
    for (size_t axis = 0; axis < 3; axis++) {
      quad offset;
      __builtin_memcpy(&offset, &points->offset[axis][i], sizeof offset);
      UNROLLED
      for (int n = 1; n < order; n++)
        powers[axis][n] = powers[axis][n - 1] * (offset * (1.0F / (float)n));
    }
    FOR_EACH_POWER (x, y, z, order - 1)
      sums[x][y][z] += powers[2][z] * powers[1][y] * powers[0][x];
  }
  struct tensor sum;
  FOR_EACH_POWER (x, y, z, order - 1)
    sum.at[x][y][z] = (sums[x][y][z][0] + sums[x][y][z][2]) + (sums[x][y][z][1] + sums[x][y][z][3]);
  const float mean_square = 2 * (sum.at[2][0][0] + sum.at[0][2][0] + sum.at[0][0][2]);
  reduce_moments(order, &sum, moments);
  return mean_square;
}

float moments_of_points(int order, const struct weighted_points *points, float *moments) {
  return AT_ORDER(order, measure_points, points, moments);
}

/* Higher moments gain from lower ones. */
INLINED void shift_moments(int order, struct tensor *tensor, int axis, float offset) {
  float weights[HIGH_ORDER + 1];
  taylor_weights(order, offset, weights);
  FOR_EACH_POWER (down, u, v, order - 1) {
    const int k = order - 1 - u - v - down;
    UNROLLED
    for (int step = 1; step <= k; step++)
      *along(tensor, axis, k, u, v) += weights[step] * *along(tensor, axis, k - step, u, v);
  }
}

INLINED void join_parts(int order, const struct weighted_part parts[2], float *moments) {
  struct tensor whole, moved;
  FOR_EACH_POWER (x, y, z, order - 1)
    whole.at[x][y][z] = 0;
#pragma GCC unroll 1
  for (const struct weighted_part *part = parts; part < parts + 2; part++) {
    FOR_EACH_POWER (x, y, z, order - 1)
      moved.at[x][y][z] = x + y + z == 0 ? part->share : 0;
    float weights[HIGH_ORDER + 1];
    power_weights(order, part->share, part->radius, weights);
    UNROLLED
    for (size_t k = 0; k < moment_count(order); k++)
      *term_in(&moved, FIRST_MOMENT + k) =
          part->moments[k] * weights[order_of(term_powers[FIRST_MOMENT + k])];
    shift_moments(order, &moved, 0, part->offset[0]);
    shift_moments(order, &moved, 1, part->offset[1]);
    shift_moments(order, &moved, 2, part->offset[2]);
    FOR_EACH_POWER (x, y, z, order - 1)
      whole.at[x][y][z] += moved.at[x][y][z];
  }
  reduce_moments(order, &whole, moments);
}

void moments_of_parts(int order, const struct weighted_part parts[2], float *moments) {
  AT_ORDER(order, join_parts, parts, moments);
}

INLINED void expand(int order, const struct local *local, struct tensor *derivatives) {
  UNROLLED
  for (size_t k = 0; k < terms_up_to(order); k++)
    *term_in(derivatives, k) = local->terms[k];
  FOR_EACH_POWER (x, y, z, order)
    if (z >= 2)
      derivatives->at[x][y][z] =
          -derivatives->at[x + 2][y][z - 2] - derivatives->at[x][y + 2][z - 2];
}

void local_expand(int order, const struct local *local, struct tensor *derivatives) {
  AT_ORDER(order, expand, local, derivatives);
}

/* Lower derivatives gain from higher ones. */
INLINED void shift_derivatives(int order, struct tensor *tensor, int axis, float offset) {
  float weights[HIGH_ORDER + 1];
  taylor_weights(order, offset, weights);
  FOR_EACH_POWER (k, u, v, order) {
    UNROLLED
    for (int step = 1; step <= order - k - u - v; step++)
      *along(tensor, axis, k, u, v) += weights[step] * *along(tensor, axis, k + step, u, v);
  }
}

INLINED void shift_local(int order, const struct local *local, const float offset[3],
                         struct local *moved) {
  struct tensor derivatives;
  expand(order, local, &derivatives);
  const float per_scale = 1 / local->scale;
  shift_derivatives(order, &derivatives, 2, offset[2] * per_scale);
  shift_derivatives(order, &derivatives, 1, offset[1] * per_scale);
  shift_derivatives(order, &derivatives, 0, offset[0] * per_scale);
  float weights[HIGH_ORDER + 1];
  power_weights(order, 1, moved->scale * per_scale, weights);
  UNROLLED
  for (size_t k = 0; k < terms_up_to(order); k++)
    moved->terms[k] = *term_in(&derivatives, k) * weights[order_of(term_powers[k])];
}

void local_shift(int order, const struct local *local, const float offset[3], struct local *moved) {
  AT_ORDER(order, shift_local, local, offset, moved);
  moved->curvature = local->curvature;
  for (size_t axis = 0; axis < 3; axis++) {
    moved->terms[0] += local->curvature * offset[axis] * offset[axis];
    moved->terms[1 + axis] += 2 * local->curvature * offset[axis] * moved->scale;
  }
}
