#include "sph/problems/relaxation/bodies.h"

#include "sph/base/memory.h"
#include "sph/base/vectors.h"

#include <math.h>
#include <stdlib.h>

/* Of the planes that are tried: the axes, and the diagonals of a cube and of its faces. */
static const double NORMALS[][3] = {{1, 0, 0},  {0, 1, 0},  {0, 0, 1},  {1, 1, 0},  {1, -1, 0},
                                    {1, 0, 1},  {1, 0, -1}, {0, 1, 1},  {0, 1, -1}, {1, 1, 1},
                                    {1, 1, -1}, {1, -1, 1}, {1, -1, -1}};

/* What a particle covers of a normal. */
struct shadow {
  size_t body, particle;
  double low, high;
};

static int compare_shadows(const void *left, const void *right) {
  const struct shadow *a = left, *b = right;
  if (a->body != b->body)
    return a->body < b->body ? -1 : 1;
  return (a->low > b->low) - (a->low < b->low);
}

/* Cuts each body at every gap along the normal, and returns the new number of bodies. */
static size_t cut_along(const double normal[3], const struct plain_particle *gas, size_t count,
                        size_t *body_of, struct shadow *shadows) {
  for (size_t i = 0; i < count; i++) {
    const double place = dot_product(gas[i].position, normal) / sqrt(dot_product(normal, normal));
    const double reach = gas[i].smoothing_length;
    shadows[i] = (struct shadow){body_of[i], i, place - reach, place + reach};
  }
  qsort(shadows, count, sizeof *shadows, compare_shadows);
  size_t bodies = 0;
  double covered = 0;
  for (size_t i = 0; i < count; i++) {
    const bool is_new =
        i == 0 || shadows[i].body != shadows[i - 1].body || shadows[i].low > covered;
    bodies += is_new;
    covered = is_new ? shadows[i].high : fmax(covered, shadows[i].high);
    body_of[shadows[i].particle] = bodies - 1;
  }
  return bodies;
}

size_t bodies_find(const struct plain_particle *gas, size_t count, size_t *body_of,
                   struct error *error) {
  struct shadow *shadows = allocate(count, sizeof *shadows, error);
  if (!shadows)
    return 0;
  size_t bodies = 1;
  for (size_t i = 0; i < count; i++)
    body_of[i] = 0;
  for (size_t k = 0; k < sizeof NORMALS / sizeof *NORMALS; k++)
    bodies = cut_along(NORMALS[k], gas, count, body_of, shadows);
  free(shadows);
  return bodies;
}
