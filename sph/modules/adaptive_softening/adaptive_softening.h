/* A softening that follows H and conserves energy (Price and Monaghan 2007). The gas's energy is
 *
 *   -G / 2 sum m_i m_j depth(r_ij, E_i), with i = j too,
 *
 * where the support E is H within limits. Its gradient has the mean of each pair's two kernels, and
 * the terms z, from how E changes with the positions. The tree has used the target's tree support T
 * instead. The two differ only among neighbours: T and E lie within H, unless they are the least
 * support, which then holds for both of the pair. */
#pragma once

#include "sph/schemes/common.h"

/* A particle's floats. */
enum adaptive_softening_field {
  RESPONSE, /* z W' is G m times this, times the kernel's fall over H^2 */
  TREE_SUPPORT,
  SHARED_FIELDS,
  CORRECTION = SHARED_FIELDS /* to each of gravity's fields */
};

/* The totals of the first loop, over the target's own kernel. */
enum response_sum {
  SHALLOWING, /* of -m H^2 d depth / dH */
  SLOPE       /* of -q w' */
};

DECLARE_ON_EACH_PATH(adaptive_softening_response);
/* Its totals are the corrections, over G. The potential's treats the target as any neighbour. */
DECLARE_ON_EACH_PATH(adaptive_softening_correction);
