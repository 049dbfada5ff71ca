/* Cartesian expansions of psi = sum of m / r. Laplace's equation turns every second derivative in z
 * into those in x and y, so only terms with at most one power of z are kept: 2 n + 1 of order n.
 *
 * The orders of a source and of its target add up to at most ORDER. Forces then err as the fifth
 * power of the angle, and those of a pair of tree nodes are opposite. Terms are in units of their
 * node's radius, so that floats hold them at any scale. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
  ORDER = 5,
  LOCAL_TERMS = (ORDER + 1) * (ORDER + 1),
  FIRST_MOMENT = 4, /* about the centre of mass, the dipole is 0 */
  MOMENTS = ORDER * ORDER - FIRST_MOMENT
};

struct powers {
  int x, y, z;
};

static const struct powers term_powers[LOCAL_TERMS] = {
    {0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {2, 0, 0}, {1, 1, 0}, {0, 2, 0}, {1, 0, 1},
    {0, 1, 1}, {3, 0, 0}, {2, 1, 0}, {1, 2, 0}, {0, 3, 0}, {2, 0, 1}, {1, 1, 1}, {0, 2, 1},
    {4, 0, 0}, {3, 1, 0}, {2, 2, 0}, {1, 3, 0}, {0, 4, 0}, {3, 0, 1}, {2, 1, 1}, {1, 2, 1},
    {0, 3, 1}, {5, 0, 0}, {4, 1, 0}, {3, 2, 0}, {2, 3, 0}, {1, 4, 0}, {0, 5, 0}, {4, 0, 1},
    {3, 1, 1}, {2, 2, 1}, {1, 3, 1}, {0, 4, 1}};

static inline int order_of(struct powers term) {
  return term.x + term.y + term.z;
}

/* Loops over terms must unroll, so that every index becomes a constant. */
#define UNROLLED _Pragma("GCC unroll 36")

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares the three */
#define FOR_EACH_POWER(x, y, z, most)                                                              \
  UNROLLED                                                                                         \
  for (int z = 0; z <= (most); z++)                                                                \
    UNROLLED                                                                                       \
  for (int y = 0; y <= (most); y++)                                                                \
    UNROLLED                                                                                       \
  for (int x = 0; x <= (most); x++)                                                                \
    if (x + y + z <= (most))
/* NOLINTEND(bugprone-macro-parentheses) */

/* Every term up to some order, by its powers. */
struct tensor {
  float at[ORDER + 1][ORDER + 1][ORDER + 1];
};

/* A source's moments are the means of d^k / k! over its mass. */

/* Adds a part, with its `share` of the mass. Its radius and offset are in the whole's radius. */
void moments_add(struct tensor *whole, const float part[MOMENTS], float share, float radius,
                 const float offset[3]);
void moments_reduce(struct tensor *whole, float moments[MOMENTS]);

/* The field of distant sources around a target's centre. */
struct local {
  float terms[LOCAL_TERMS]; /* the derivatives of psi, times `scale` to their order */
  float scale;
  float curvature; /* a periodic box's background adds this times the squared distance */
};

void local_expand(const struct local *local, struct tensor *derivatives);
struct local local_shifted(const struct local *local, const float offset[3], float scale);
