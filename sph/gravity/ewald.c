#include "sph/gravity/ewald.h"

#include "sph/base/elementary.h"

#include <math.h>

/* The potential at a point of a cubic lattice, from the others and the background. */
static const double MADELUNG = -2.8372974794806;

enum {
  HALF = EWALD_HALF_DEGREE,
  DEGREE = 2 * HALF,
  /* Shells of images. Beyond the first count, high orders no longer matter. */
  NEAR_SHELLS = 4,
  FAR_DEGREE = 8,
  MIDDLE_SHELLS = 8,
  ALL_SHELLS = 16
};

/* Adds the Taylor coefficients of 1 / r at `n`, which obey a recurrence as Legendre's do. */
static void add_image(struct ewald *sum, const int n[3], double weight, int degree) {
  double b[DEGREE + 3][DEGREE + 3][DEGREE + 3]; /* from index 2 on */
  const double squared = n[0] * n[0] + n[1] * n[1] + n[2] * n[2];
  for (int x = 0; x <= degree + 2; x++)
    for (int y = 0; y <= degree + 2; y++)
      for (int z = 0; z <= degree + 2 && x + y + z <= degree + 6; z++) {
        const int order = x + y + z - 6;
        if (x < 2 || y < 2 || z < 2 || order == 0) {
          b[x][y][z] = x == 2 && y == 2 && z == 2 ? 1 / sqrt(squared) : 0;
          continue;
        }
        const double once = n[0] * b[x - 1][y][z] + n[1] * b[x][y - 1][z] + n[2] * b[x][y][z - 1];
        const double twice = b[x - 2][y][z] + b[x][y - 2][z] + b[x][y][z - 2];
        b[x][y][z] = -((2 * order - 1) * once + (order - 1) * twice) / (order * squared);
        if ((x | y | z) % 2 == 0 && order >= 4)
          sum->derivatives[x / 2 - 1][y / 2 - 1][z / 2 - 1] += weight * b[x][y][z];
      }
}

/* One octant stands for all, since only even terms are kept. */
static void add_shell(struct ewald *sum, int shell) {
  for (int x = 0; x <= shell; x++)
    for (int y = 0; y <= shell; y++)
      for (int z = x < shell && y < shell ? shell : 0; z <= shell; z++)
        add_image(sum, (int[]){x, y, z}, 1 << ((x > 0) + (y > 0) + (z > 0)),
                  shell <= NEAR_SHELLS ? DEGREE : FAR_DEGREE);
}

static double factorial(int n) {
  return n < 2 ? 1 : n * factorial(n - 1);
}

void ewald_init(struct ewald *ewald) {
  struct ewald inner = {0}, outer = {0};
  for (int shell = 2; shell <= ALL_SHELLS; shell++)
    add_shell(shell <= MIDDLE_SHELLS ? &inner : &outer, shell);
  *ewald = (struct ewald){0};
  for (int x = 0; x <= HALF; x++)
    for (int y = 0; x + y <= HALF; y++)
      for (int z = x + y < 2 ? 2 - x - y : 0; x + y + z <= HALF; z++) {
        /* What a cube of shells leaves out of order n falls as its width to the power 2 - n. */
        const double fall =
            portable_pow((ALL_SHELLS + 0.5) / (MIDDLE_SHELLS + 0.5), 2 * (x + y + z) - 2);
        const double sum =
            inner.derivatives[x][y][z] + outer.derivatives[x][y][z] * fall / (fall - 1);
        ewald->derivatives[x][y][z] = sum * factorial(2 * x) * factorial(2 * y) * factorial(2 * z);
      }
  ewald->derivatives[0][0][0] = MADELUNG - (6 + 12 / sqrt(2) + 8 / sqrt(3));
}

enum {
  Z_POWERS = 3, /* one of the source's and one of the target's, and none */
  WIDTH = HIGH_ORDER + 1
};

/* Sums the polynomial one axis at a time. */
static void derivatives_at(const struct ewald *ewald, const double x[3],
                           double result[WIDTH][Z_POWERS][WIDTH]) {
  double weights[3][HIGH_ORDER + DEGREE + 1] = {{0}}; /* x^n / n! at HIGH_ORDER + n */
  for (size_t axis = 0; axis < 3; axis++) {
    weights[axis][HIGH_ORDER] = 1;
    UNROLLED
    for (int n = 1; n <= DEGREE; n++)
      weights[axis][HIGH_ORDER + n] = weights[axis][HIGH_ORDER + n - 1] * (x[axis] * (1.0 / n));
  }
  for (int i = 0; i <= HALF; i++) {
    double plane[Z_POWERS][WIDTH] = {{0}};
    for (int j = 0; i + j <= HALF; j++) {
      double line[Z_POWERS] = {0};
      for (int k = 0; i + j + k <= HALF; k++)
        for (int c = 0; c < Z_POWERS; c++)
          line[c] += ewald->derivatives[i][j][k] * weights[2][HIGH_ORDER + 2 * k - c];
      for (int c = 0; c < Z_POWERS; c++)
        for (int b = 0; b < WIDTH; b++)
          plane[c][b] += line[c] * weights[1][HIGH_ORDER + 2 * j - b];
    }
    UNROLLED
    for (int a = 0; a < WIDTH; a++)
      for (int c = 0; c < Z_POWERS; c++)
        for (int b = 0; a + b + c < WIDTH; b++)
          result[a][c][b] += plane[c][b] * weights[0][HIGH_ORDER + 2 * i - a];
  }
}

void ewald_add(const struct ewald *ewald, double side, const struct ewald_source *source,
               struct local *local) {
  const double x[3] = {source->offset[0] / side, source->offset[1] / side,
                       source->offset[2] / side};
  double d[WIDTH][Z_POWERS][WIDTH] = {{{0}}};
  derivatives_at(ewald, x, d);

  double of_source[WIDTH] = {1}, of_target[WIDTH] = {source->mass / side};
  for (int n = 1; n <= HIGH_ORDER; n++) {
    of_source[n] = of_source[n - 1] * (-source->radius / side);
    of_target[n] = of_target[n - 1] * (local->scale / side);
  }
  double moments[MOST_MOMENTS];
  for (size_t m = 0; m < MOST_MOMENTS; m++)
    moments[m] = source->moments[m] * of_source[order_of(term_powers[FIRST_MOMENT + m])];
  UNROLLED
  for (size_t k = 0; k < MOST_TERMS; k++) {
    const struct powers target = term_powers[k];
    double sum = d[target.x][target.z][target.y];
    UNROLLED
    for (size_t m = 0; m < MOST_MOMENTS; m++) {
      const struct powers term = term_powers[FIRST_MOMENT + m];
      if (order_of(target) + order_of(term) <= HIGH_ORDER)
        sum += moments[m] * d[target.x + term.x][target.z + term.z][target.y + term.y];
    }
    local->terms[k] += (float)(sum * of_target[order_of(target)]);
  }

  const double curvature = 2 * PI / 3 * source->mass / (side * side * side);
  double squared = source->mean_square;
  for (size_t axis = 0; axis < 3; axis++) {
    squared += source->offset[axis] * source->offset[axis];
    local->terms[1 + axis] += (float)(2 * curvature * source->offset[axis] * local->scale);
  }
  local->terms[0] += (float)(curvature * squared);
  local->curvature += (float)curvature;
}
