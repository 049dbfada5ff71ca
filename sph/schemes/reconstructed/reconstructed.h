/* Gradients from a matrix inversion, which are exact for linear fields, and dissipation on only the
 * jump that is left once two particles' values are extrapolated to their midpoint. After Rosswog
 * (2020), and Frontiere, Raskin and Owen (2017). */
#pragma once

#include "sph/schemes/scheme.h"

/* The elements of a symmetric matrix. */
enum {
  XX,
  YY,
  ZZ,
  XY,
  XZ,
  YZ,
  SYMMETRIC_ELEMENTS
};

/* The gradient loop finds them all, and the force loop reads them all. The first three are scaled
 * down by 1 - KERNEL_SHARE. */
enum reconstructed_field {
  CORRECTION = 0,                                /* the matrix C H^2 */
  STRAIN = CORRECTION + SYMMETRIC_ELEMENTS,      /* the symmetric part of grad v */
  ENERGY_GRADIENT = STRAIN + SYMMETRIC_ELEMENTS, /* a vector */
  KERNEL_SHARE = ENERGY_GRADIENT + 3,            /* 1 where the neighbours span no volume */
  FIELDS
};

/* A source's `values`. */
enum reconstructed_value {
  ENERGY,
  GRADIENT_UNIT /* -W' / rho is this times -w'(q) */
};

/* The gradient loop's totals, with d = (x_j - x_i) / H and the weight m_j W / rho_j. */
enum reconstructed_sum {
  MOMENTS = 0, /* the sum of d d^T */
  CHANGES = 8  /* for each axis, the sums of d times the change in v_x, v_y, v_z and u */
};

enum reconstructed_constant {
  ALPHA,
  CONDUCTIVITY,
  SPACING,    /* between neighbours, over H */
  FULL_MOMENT /* of evenly spread neighbours, along each axis */
};

DECLARE_ON_EACH_PATH(reconstructed_gradient);
DECLARE_ON_EACH_PATH(reconstructed_force);
