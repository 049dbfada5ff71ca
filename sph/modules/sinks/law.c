/* The pull of one particle on another, in doubles: the tree's softening, and its periodic images.
 */
#include "sph/gravity/ewald.h"
#include "sph/modules/sinks/sinks.h"
#include "sph/physics/softening.h"

#include <stdlib.h>

enum {
  STEPS =
      32 /* from the mass to half a side; interpolation is then good to 1e-4 of its pull there */
};

/* The field of all images but the nearest, in one octant of a box of side 1. */
struct far_images {
  struct unit_field at[STEPS + 1][STEPS + 1][STEPS + 1];
};

static struct unit_field field_of_images(const struct ewald *ewald, const double x[3]) {
  static const float no_moments[MOST_MOMENTS];
  struct local local = {.scale = 1};
  ewald_add(ewald, 1,
            &(struct ewald_source){.offset = {x[0], x[1], x[2]}, .mass = 1, .moments = no_moments},
            &local);
  struct unit_field field = {{local.terms[1], local.terms[2], local.terms[3]}, local.terms[0]};
  for (int image = 0; image < 27; image++) {
    const int shift[3] = {image % 3 - 1, image / 3 % 3 - 1, image / 9 - 1};
    if (!shift[0] && !shift[1] && !shift[2])
      continue;
    const double offset[3] = {x[0] + shift[0], x[1] + shift[1], x[2] + shift[2]};
    const double inverse = 1 / sqrt(dot_product(offset, offset));
    field.depth += inverse;
    for (size_t axis = 0; axis < 3; axis++)
      field.pull[axis] -= offset[axis] * inverse * inverse * inverse;
  }
  return field;
}

bool far_images_create(struct sinks *self, struct error *error) {
  self->far_images = allocate(1, sizeof *self->far_images, error);
  if (!self->far_images)
    return false;
  struct ewald ewald;
  ewald_init(&ewald);
  const double step = 0.5 / STEPS;
  for (int i = 0; i <= STEPS; i++)
    for (int j = 0; j <= STEPS; j++)
      for (int k = 0; k <= STEPS; k++)
        self->far_images->at[i][j][k] =
            field_of_images(&ewald, (double[]){i * step, j * step, k * step});
  return true;
}

void far_images_add(const struct sinks *self, const double offset[3], struct unit_field *field) {
  const double per_side = self->space.per_period[0];
  size_t below[3];
  double beyond[3], unit[3];
  for (size_t axis = 0; axis < 3; axis++) {
    const double place = fabs(offset[axis]) * per_side * 2 * STEPS;
    below[axis] = (size_t)min_double(place, STEPS - 1);
    beyond[axis] = place - (double)below[axis];
    unit[axis] = copysign(per_side * per_side, offset[axis]);
  }
  for (size_t corner = 0; corner < 8; corner++) {
    size_t at[3];
    double weight = 1;
    for (size_t axis = 0; axis < 3; axis++) {
      at[axis] = below[axis] + (corner >> axis & 1);
      weight *= corner >> axis & 1 ? beyond[axis] : 1 - beyond[axis];
    }
    const struct unit_field *known = &self->far_images->at[at[0]][at[1]][at[2]];
    field->depth += weight * per_side * known->depth;
    for (size_t axis = 0; axis < 3; axis++)
      field->pull[axis] += weight * unit[axis] * known->pull[axis];
  }
}

static double support_of(const struct sinks *self, const struct model *model,
                         const struct particle *p) {
  const double a = model->epoch.scale_factor;
  return model->gravity.self ? softening_of(model, p, a) : self->support / a;
}

double support_with_sink(const struct sinks *self, const struct model *model,
                         const struct particle *p) {
  return max_double(self->support / model->epoch.scale_factor, support_of(self, model, p));
}

double support_of_pair(const struct sinks *self, const struct model *model,
                       const struct particle *a, const struct particle *b) {
  if (is_adaptive(model, a) && is_adaptive(model, b))
    return (adaptive_support(model, a->support) + adaptive_support(model, b->support)) / 2;
  return max_double(support_of(self, model, a), support_of(self, model, b));
}
