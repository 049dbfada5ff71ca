#include "sph/gravity/expansion.h"

#define INLINED static inline __attribute__((always_inline))

/* x^k / k! */
INLINED void taylor_weights(float x, float weights[ORDER + 1]) {
  weights[0] = 1;
  UNROLLED
  for (int k = 1; k <= ORDER; k++)
    weights[k] = weights[k - 1] * (x * (1.0F / (float)k));
}

INLINED float *along(struct tensor *tensor, int axis, int k, int u, int v) {
  if (axis == 0)
    return &tensor->at[k][u][v];
  return axis == 1 ? &tensor->at[v][k][u] : &tensor->at[u][v][k];
}

/* Higher moments gain from lower ones. */
INLINED void shift_moments(struct tensor *tensor, int axis, float offset) {
  float weights[ORDER + 1];
  taylor_weights(offset, weights);
  FOR_EACH_POWER (down, u, v, ORDER - 1) {
    const int k = ORDER - 1 - u - v - down;
    UNROLLED
    for (int step = 1; step < ORDER; step++)
      if (step <= k)
        *along(tensor, axis, k, u, v) += weights[step] * *along(tensor, axis, k - step, u, v);
  }
}

void moments_add(struct tensor *whole, const float part[MOMENTS], float share, float radius,
                 const float offset[3]) {
  struct tensor moved;
  FOR_EACH_POWER (x, y, z, ORDER - 1)
    moved.at[x][y][z] = x + y + z == 0 ? share : 0;
  const float square = share * radius * radius;
  const float weights[ORDER] = {0, 0, square, square * radius, square * radius * radius};
  UNROLLED
  for (int k = 0; k < MOMENTS; k++) {
    const struct powers term = term_powers[FIRST_MOMENT + k];
    moved.at[term.x][term.y][term.z] = part[k] * weights[order_of(term)];
  }
  shift_moments(&moved, 0, offset[0]);
  shift_moments(&moved, 1, offset[1]);
  shift_moments(&moved, 2, offset[2]);
  FOR_EACH_POWER (x, y, z, ORDER - 1)
    whole->at[x][y][z] += moved.at[x][y][z];
}

void moments_reduce(struct tensor *whole, float moments[MOMENTS]) {
  FOR_EACH_POWER (x, y, down, ORDER - 1) {
    const int z = ORDER - 1 - down;
    if (z >= 2 && x + y + z < ORDER) {
      whole->at[x + 2][y][z - 2] -= whole->at[x][y][z];
      whole->at[x][y + 2][z - 2] -= whole->at[x][y][z];
    }
  }
  UNROLLED
  for (int k = 0; k < MOMENTS; k++) {
    const struct powers term = term_powers[FIRST_MOMENT + k];
    moments[k] = whole->at[term.x][term.y][term.z];
  }
}

INLINED void expand(const struct local *local, struct tensor *derivatives) {
  UNROLLED
  for (int k = 0; k < LOCAL_TERMS; k++)
    derivatives->at[term_powers[k].x][term_powers[k].y][term_powers[k].z] = local->terms[k];
  FOR_EACH_POWER (x, y, z, ORDER)
    if (z >= 2)
      derivatives->at[x][y][z] =
          -derivatives->at[x + 2][y][z - 2] - derivatives->at[x][y + 2][z - 2];
}

void local_expand(const struct local *local, struct tensor *derivatives) {
  expand(local, derivatives);
}

/* Lower derivatives gain from higher ones. */
INLINED void shift_derivatives(struct tensor *tensor, int axis, float offset) {
  float weights[ORDER + 1];
  taylor_weights(offset, weights);
  FOR_EACH_POWER (k, u, v, ORDER) {
    UNROLLED
    for (int step = 1; step <= ORDER; step++)
      if (k + step + u + v <= ORDER)
        *along(tensor, axis, k, u, v) += weights[step] * *along(tensor, axis, k + step, u, v);
  }
}

struct local local_shifted(const struct local *local, const float offset[3], float scale) {
  struct tensor derivatives;
  expand(local, &derivatives);
  const float per_scale = 1 / local->scale;
  shift_derivatives(&derivatives, 2, offset[2] * per_scale);
  shift_derivatives(&derivatives, 1, offset[1] * per_scale);
  shift_derivatives(&derivatives, 0, offset[0] * per_scale);

  struct local moved = {.scale = scale, .curvature = local->curvature};
  float weights[ORDER + 1] = {1};
  UNROLLED
  for (int n = 1; n <= ORDER; n++)
    weights[n] = weights[n - 1] * (scale * per_scale);
  UNROLLED
  for (int k = 0; k < LOCAL_TERMS; k++) {
    const struct powers term = term_powers[k];
    moved.terms[k] = derivatives.at[term.x][term.y][term.z] * weights[order_of(term)];
  }
  for (size_t axis = 0; axis < 3; axis++) {
    moved.terms[0] += local->curvature * offset[axis] * offset[axis];
    moved.terms[1 + axis] += 2 * local->curvature * offset[axis] * scale;
  }
  return moved;
}
