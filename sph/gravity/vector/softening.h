/* Wendland's C2 kernel, with q = min(r / support, 1). Both functions are exactly 1 at the rim. */
#pragma once

#include "sph/loops/vector/math.h"

/* The acceleration is m r times this, over max(r, support)^3. */
static inline vec softened_pull_at(vec q) {
  const vec high = multiply_add(multiply_add(multiply_add(q, splat(21), splat(-90)), q, splat(140)),
                                q, splat(-84));
  return multiply_add(high, q * q, splat(14));
}

/* The potential is -m times this, over max(r, support). */
static inline vec softened_depth_at(vec q) {
  const vec square = q * q;
  const vec high = multiply_add(multiply_add(multiply_add(q, splat(-3), splat(15)), q, splat(-28)),
                                q, splat(21));
  return multiply_add(multiply_add(high, square, splat(-7)), square, splat(3));
}
