/* The smoothing kernels: W(r, H) = norm w(r / H) / H^d, which is zero from r = H on. */
#pragma once

#include "sph/base/error.h"

#include <stdint.h>

enum kernel_kind {
  KERNEL_CUBIC_SPLINE,
  KERNEL_QUARTIC_SPLINE,
  KERNEL_QUINTIC_SPLINE,
  KERNEL_WENDLAND_C2,
  KERNEL_WENDLAND_C4,
  KERNEL_WENDLAND_C6,
  KERNEL_KINDS
};

/* As in parameter files, such as "cubic-spline". */
extern const char *const kernel_names[KERNEL_KINDS];

enum {
  KERNEL_MAX_TERMS = 4
};

/* A spline is w = sum of factor[k] max(knot[k] - q, 0)^power.
 * A Wendland function is w = max(1 - q, 0)^power times the sum of factor[k] q^k. */
struct kernel_shape {
  bool spline;
  uint32_t power, terms;
  double factor[KERNEL_MAX_TERMS], knot[KERNEL_MAX_TERMS];
  double norm;
  double support_per_h; /* H over the h of files; 0 if the kernel lacks this dimension */
};

struct kernel {
  enum kernel_kind kind;
  uint32_t dimension;
  struct kernel_shape shape;
};

bool kernel_init(struct kernel *kernel, enum kernel_kind kind, uint32_t dimension,
                 struct error *error);

/* W(r, H) */
double kernel_value(const struct kernel *kernel, double r, double support);

/* The volume of a ball of radius 1. */
double kernel_unit_volume(const struct kernel *kernel);

/* The weighted neighbour number that `resolution_eta` stands for, and the reverse. */
double kernel_neighbours(const struct kernel *kernel, double eta);
double kernel_eta(const struct kernel *kernel, double neighbours);
