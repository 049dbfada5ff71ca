/* Cartesian expansions of psi = sum of m / r. Laplace's equation turns every second derivative in z
 * into those in x and y, so only terms with at most one power of z are kept: 2 n + 1 of order n.
 *
 * The orders of a source and of its target add up to at most the expansion's. Forces then err as
 * that power of the angle, and those of a pair of tree nodes are opposite. Terms are in units of
 * their node's radius, so that floats hold them at any scale. */
#pragma once

#include "sph/physics/model.h"

/* Terms are listed by order, so those of the low order are the first of the high order's. */
enum {
  MOST_TERMS = (HIGH_ORDER + 1) * (HIGH_ORDER + 1),
  FIRST_MOMENT = 4, /* about the centre of mass, the dipole is 0 */
  MOST_MOMENTS = HIGH_ORDER * HIGH_ORDER - FIRST_MOMENT,
  /* Moments are read four at a time, so so many floats must follow the last. */
  MOMENTS_OVERREAD = 3
};

static inline size_t terms_up_to(int order) {
  return (size_t)(order + 1) * (size_t)(order + 1);
}

static inline size_t moment_count(int order) {
  return terms_up_to(order - 1) - FIRST_MOMENT;
}

struct powers {
  uint8_t x, y, z;
};

static const struct powers term_powers[MOST_TERMS] = {
    {0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {2, 0, 0}, {1, 1, 0}, {0, 2, 0}, {1, 0, 1},
    {0, 1, 1}, {3, 0, 0}, {2, 1, 0}, {1, 2, 0}, {0, 3, 0}, {2, 0, 1}, {1, 1, 1}, {0, 2, 1},
    {4, 0, 0}, {3, 1, 0}, {2, 2, 0}, {1, 3, 0}, {0, 4, 0}, {3, 0, 1}, {2, 1, 1}, {1, 2, 1},
    {0, 3, 1}, {5, 0, 0}, {4, 1, 0}, {3, 2, 0}, {2, 3, 0}, {1, 4, 0}, {0, 5, 0}, {4, 0, 1},
    {3, 1, 1}, {2, 2, 1}, {1, 3, 1}, {0, 4, 1}, {6, 0, 0}, {5, 1, 0}, {4, 2, 0}, {3, 3, 0},
    {2, 4, 0}, {1, 5, 0}, {0, 6, 0}, {5, 0, 1}, {4, 1, 1}, {3, 2, 1}, {2, 3, 1}, {1, 4, 1},
    {0, 5, 1}, {7, 0, 0}, {6, 1, 0}, {5, 2, 0}, {4, 3, 0}, {3, 4, 0}, {2, 5, 0}, {1, 6, 0},
    {0, 7, 0}, {6, 0, 1}, {5, 1, 1}, {4, 2, 1}, {3, 3, 1}, {2, 4, 1}, {1, 5, 1}, {0, 6, 1},
    {8, 0, 0}, {7, 1, 0}, {6, 2, 0}, {5, 3, 0}, {4, 4, 0}, {3, 5, 0}, {2, 6, 0}, {1, 7, 0},
    {0, 8, 0}, {7, 0, 1}, {6, 1, 1}, {5, 2, 1}, {4, 3, 1}, {3, 4, 1}, {2, 5, 1}, {1, 6, 1},
    {0, 7, 1}};

static inline int order_of(struct powers term) {
  return term.x + term.y + term.z;
}

/* Loops over terms must unroll, so that every index becomes a constant. So the functions that have
 * them are inlined, once for each order. */
#if defined(FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION) /* where it would take minutes to compile */
#define UNROLLED
#elif defined(__clang__) /* which would apply a count before it knows the order */
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 81")
#endif
#define INLINED static inline __attribute__((always_inline))
#define AT_ORDER(order, function, ...)                                                             \
  ((order) == LOW_ORDER ? function(LOW_ORDER, __VA_ARGS__) : function(HIGH_ORDER, __VA_ARGS__))

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares the three */
#define FOR_EACH_POWER(x, y, z, most)                                                              \
  UNROLLED                                                                                         \
  for (int z = 0; z <= (most); z++)                                                                \
    UNROLLED                                                                                       \
  for (int y = 0; y <= (most)-z; y++)                                                              \
    UNROLLED                                                                                       \
  for (int x = 0; x <= (most)-z - y; x++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Every term up to some order, by its powers. */
struct tensor {
  float at[HIGH_ORDER + 1][HIGH_ORDER + 1][HIGH_ORDER + 1];
};

/* A source's moments are the means of d^k / k! over its mass. */

/* Up to 16 points, in their radius and in shares of their mass. The rest of each row is 0. */
struct weighted_points {
  _Alignas(16) float offset[3][16];
  float share[16];
  size_t count;
};

/* Returns the mean square of their offsets. */
float moments_of_points(int order, const struct weighted_points *points, float *moments);

/* Its radius and offset are in the whole's radius. */
struct weighted_part {
  const float *moments;
  float share, radius, offset[3];
};

void moments_of_parts(int order, const struct weighted_part parts[2], float *moments);

/* The field of distant sources around a target's centre. */
struct local {
  float scale;
  float curvature; /* a periodic box's background adds this times the squared distance */
  /* The derivatives of psi, times `scale` to their order. */
  float terms[MOST_TERMS];
};

void local_expand(int order, const struct local *local, struct tensor *derivatives);
/* To `moved`, whose scale is set. */
void local_shift(int order, const struct local *local, const float offset[3], struct local *moved);
