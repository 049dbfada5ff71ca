/* Gradients from a matrix inversion, which are exact for linear fields, and dissipation on only the
 * jump that is left once two particles' values are extrapolated to their midpoint. After Rosswog
 * (2020), and Frontiere, Raskin and Owen (2017). Where the neighbours are spread unevenly, the
 * pressure acts as in `minimal`. */
#pragma once

#include "sph/schemes/common.h"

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

/* The gradient loop finds the shared ones, and the force loop reads them. */
enum reconstructed_field {
  CORRECTION = 0,                                /* the matrix H^2 / M, times 1 - KERNEL_SHARE */
  STRAIN = CORRECTION + SYMMETRIC_ELEMENTS,      /* the matrix S, for extrapolating v . e */
  ENERGY_GRADIENT = STRAIN + SYMMETRIC_ELEMENTS, /* a vector */
  KERNEL_SHARE = ENERGY_GRADIENT + 3,            /* 1 where the neighbours are spread unevenly */
  SHARED_FIELDS,
  GRAD_H = SHARED_FIELDS,
  FIELDS
};

/* A source's `values`. */
enum reconstructed_value {
  ENERGY,
  GRAD_H_MASS
};

/* The gradient loop's totals, with d = (x_j - x_i) / H and the weight m_j W / (X rho_i). */
enum reconstructed_sum {
  MOMENTS = 0,  /* the sum of d d^T */
  CENTROID = 8, /* the sum of d */
  CHANGES = 12  /* for each axis, the sums of d times the change in v_x, v_y, v_z and u */
};

enum reconstructed_constant {
  ALPHA,
  CONDUCTIVITY,
  SPACING,    /* between neighbours, over H */
  FULL_MOMENT /* of evenly spread neighbours, along each axis */
};

DECLARE_ON_EACH_PATH(reconstructed_gradient);
DECLARE_ON_EACH_PATH(reconstructed_force);
