#include "sph/problems/exact/polytrope.h"

#include <math.h>
#include <stddef.h>

struct shell {
  double theta, mass;
};

static double density_at(double theta, double index) {
  return pow(fmax(theta, 0), index);
}

/* By the midpoint rule. */
static struct shell next_shell(struct shell shell, double inner, double step, double index) {
  const double middle = inner + step / 2, outer = inner + step;
  const double half = density_at(shell.theta, index) * (pow(middle, 3) - pow(inner, 3)) / 3;
  const double fall = step * (shell.mass + half) / (middle * middle);
  const double density = density_at(shell.theta - fall / 2, index);
  return (struct shell){shell.theta - fall,
                        shell.mass + density * (pow(outer, 3) - pow(inner, 3)) / 3};
}

static double first_zero(double index) {
  const double step = 1e-3;
  struct shell shell = {.theta = 1};
  for (size_t k = 0;; k++) {
    const struct shell next = next_shell(shell, (double)k * step, step, index);
    if (next.theta <= 0)
      return ((double)k + shell.theta / (shell.theta - next.theta)) * step;
    shell = next;
  }
}

void polytrope_init(struct polytrope *star, double index) {
  star->index = index;
  star->surface = first_zero(index);
  const double step = star->surface / POLYTROPE_SHELLS;
  struct shell shell = {.theta = 1};
  for (size_t k = 0; k <= POLYTROPE_SHELLS; k++) {
    star->theta[k] = shell.theta;
    star->mass[k] = shell.mass;
    shell = next_shell(shell, (double)k * step, step, index);
  }
}

struct polytrope_layer polytrope_at(const struct polytrope *star, double share) {
  const double total = star->mass[POLYTROPE_SHELLS], mass = total * share;
  size_t k = 0;
  for (size_t above = POLYTROPE_SHELLS; above - k > 1;) {
    const size_t middle = (k + above) / 2;
    if (star->mass[middle] < mass)
      k = middle;
    else
      above = middle;
  }
  const double within = (mass - star->mass[k]) / (star->mass[k + 1] - star->mass[k]);
  const double theta = fmax(star->theta[k] + within * (star->theta[k + 1] - star->theta[k]), 1e-6);
  const double depth = star->surface / total * theta; /* of the potential, below the surface's */
  const double density =
      pow(star->surface, 3) / (4 * M_PI * total) * density_at(theta, star->index);
  return (struct polytrope_layer){.radius = ((double)k + within) / POLYTROPE_SHELLS,
                                  .density = density,
                                  .pressure = density * depth / (star->index + 1),
                                  .potential = -1 - depth};
}
