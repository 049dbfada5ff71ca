#include "sph/physics/kernel.h"

#include "sph/base/elementary.h"

#include <math.h>

const char *const kernel_names[KERNEL_KINDS] = {
    "cubic-spline", "quartic-spline", "quintic-spline", "wendland-C2", "wendland-C4", "wendland-C6",
};

#define CUBIC .factor = {1, -4}, .knot = {1, 1. / 2}, .spline = true, .power = 3, .terms = 2
#define QUARTIC                                                                                    \
  .factor = {1, -5, 10}, .knot = {1, 3. / 5, 1. / 5}, .spline = true, .power = 4, .terms = 3
#define QUINTIC                                                                                    \
  .factor = {1, -6, 15}, .knot = {1, 2. / 3, 1. / 3}, .spline = true, .power = 5, .terms = 3
#define WENDLAND(n, count, ...) .factor = {__VA_ARGS__}, .knot = {1}, .power = (n), .terms = (count)

/* By kind and dimension, from Dehnen and Aly (2012), table 1. */
static const struct kernel_shape shapes[KERNEL_KINDS][3] = {
    [KERNEL_CUBIC_SPLINE] = {{CUBIC, .norm = 8. / 3, .support_per_h = 1.732051},
                             {CUBIC, .norm = 80 / (7 * M_PI), .support_per_h = 1.778002},
                             {CUBIC, .norm = 16 / M_PI, .support_per_h = 1.825742}},
    [KERNEL_QUARTIC_SPLINE] = {{QUARTIC, .norm = 3125. / 768, .support_per_h = 1.936492},
                               {QUARTIC, .norm = 46875 / (2398 * M_PI), .support_per_h = 1.977173},
                               {QUARTIC, .norm = 15625 / (512 * M_PI), .support_per_h = 2.018932}},
    [KERNEL_QUINTIC_SPLINE] = {{QUINTIC, .norm = 243. / 40, .support_per_h = 2.121321},
                               {QUINTIC, .norm = 15309 / (478 * M_PI), .support_per_h = 2.158131},
                               {QUINTIC, .norm = 2187 / (40 * M_PI), .support_per_h = 2.195775}},
    [KERNEL_WENDLAND_C2] = {{WENDLAND(3, 2, 1, 3), .norm = 5. / 4, .support_per_h = 1.620185},
                            {WENDLAND(4, 2, 1, 4), .norm = 7 / M_PI, .support_per_h = 1.897367},
                            {WENDLAND(4, 2, 1, 4), .norm = 21 / (2 * M_PI),
                             .support_per_h = 1.936492}},
    [KERNEL_WENDLAND_C4] = {[1] = {WENDLAND(6, 3, 1, 6, 35. / 3), .norm = 9 / M_PI,
                                   .support_per_h = 2.171239},
                            [2] = {WENDLAND(6, 3, 1, 6, 35. / 3), .norm = 495 / (32 * M_PI),
                                   .support_per_h = 2.207940}},
    [KERNEL_WENDLAND_C6] = {[1] = {WENDLAND(8, 4, 1, 8, 25, 32), .norm = 78 / (7 * M_PI),
                                   .support_per_h = 2.415230},
                            [2] = {WENDLAND(8, 4, 1, 8, 25, 32), .norm = 1365 / (64 * M_PI),
                                   .support_per_h = 2.449490}},
};

bool kernel_init(struct kernel *kernel, enum kernel_kind kind, uint32_t dimension,
                 struct error *error) {
  if (dimension < 1 || dimension > 3)
    return reject(error, "the dimension must be 1, 2 or 3, not %u", dimension);
  *kernel = (struct kernel){kind, dimension, shapes[kind][dimension - 1]};
  if (kernel->shape.support_per_h == 0)
    return reject(error, "SPH:kernel: %s has no form in %uD", kernel_names[kind], dimension);
  return true;
}

static double whole_power(double base, uint32_t exponent) {
  double product = 1;
  for (uint32_t k = 0; k < exponent; k++)
    product *= base;
  return product;
}

static double shape_value(const struct kernel_shape *shape, double q) {
  double sum = 0;
  for (uint32_t k = 0; k < shape->terms; k++) {
    const double gap = fmax(shape->knot[shape->spline ? k : 0] - q, 0);
    sum += shape->factor[k] * whole_power(gap, shape->power - 1) * gap *
           whole_power(q, shape->spline ? 0 : k);
  }
  return sum;
}

double kernel_value(const struct kernel *kernel, double r, double support) {
  return kernel->shape.norm * shape_value(&kernel->shape, r / support) /
         whole_power(support, kernel->dimension);
}

double kernel_unit_volume(const struct kernel *kernel) {
  static const double volumes[] = {2, M_PI, 4 * M_PI / 3};
  return volumes[kernel->dimension - 1];
}

double kernel_neighbours(const struct kernel *kernel, double eta) {
  return kernel_unit_volume(kernel) *
         whole_power(eta * kernel->shape.support_per_h, kernel->dimension);
}

double kernel_eta(const struct kernel *kernel, double neighbours) {
  return portable_pow(neighbours / kernel_unit_volume(kernel), 1.0 / kernel->dimension) /
         kernel->shape.support_per_h;
}
