#include "sph/schemes/reconstructed/reconstructed.h"

#include "sph/elementary.h"

static const struct scheme_field field_table[FIELDS] = {
    {.name = "correction_xx"},     {.name = "correction_yy"},     {.name = "correction_zz"},
    {.name = "correction_xy"},     {.name = "correction_xz"},     {.name = "correction_yz"},
    {.name = "strain_xx"},         {.name = "strain_yy"},         {.name = "strain_zz"},
    {.name = "strain_xy"},         {.name = "strain_xz"},         {.name = "strain_yz"},
    {.name = "energy_gradient_x"}, {.name = "energy_gradient_y"}, {.name = "energy_gradient_z"},
    {.name = "kernel_share"},
};

/* The correction fades out as the determinant of the moments falls between these shares of its
 * value for evenly spread neighbours. */
static const float FLAT = 0.01F, SOLID = 0.05F;

static void prepare(const struct params *params, const struct model *model, float *constants) {
  const double share = kernel_unit_volume(&model->kernel) / params->sph.neighbours;
  const double support_per_h = model->kernel.shape.support_per_h;
  constants[ALPHA] = (float)params->sph.viscosity_alpha;
  constants[CONDUCTIVITY] = (float)params->sph.conductivity;
  constants[SPACING] = (float)portable_pow(share, 1.0 / model->setting.dimension);
  /* h is twice the kernel's standard deviation. */
  constants[FULL_MOMENT] = (float)(1 / (4 * support_per_h * support_per_h));
}

static void finish_density(struct active_particle *self, const struct density_sums *sums,
                           bool follows) {
  const float divergence = sums->divergence / (sums->mass.weight * self->shown->support);
  follows = follows && sums->number.slope > 0;
  self->particle->growth = follows ? divergence * sums->number.weight / sums->number.slope : 0;
}

static void show(const struct model *model, const float *fields, float energy,
                 struct source_state *state) {
  (void)model;
  (void)fields;
  state->values[ENERGY] = energy;
  state->values[GRADIENT_UNIT] = 1 / (state->kernel_mass * state->support);
}

/* Returns the determinant. */
static float adjugate(const float *m, float *result) {
  result[XX] = m[YY] * m[ZZ] - m[YZ] * m[YZ];
  result[YY] = m[XX] * m[ZZ] - m[XZ] * m[XZ];
  result[ZZ] = m[XX] * m[YY] - m[XY] * m[XY];
  result[XY] = m[XZ] * m[YZ] - m[XY] * m[ZZ];
  result[XZ] = m[XY] * m[YZ] - m[XZ] * m[YY];
  result[YZ] = m[XY] * m[XZ] - m[XX] * m[YZ];
  return m[XX] * result[XX] + m[XY] * result[XY] + m[XZ] * result[XZ];
}

static float smooth_step(float x, float from, float to) {
  const float t = min_float(max_float((x - from) / (to - from), 0), 1);
  return t * t * (3 - 2 * t);
}

/* Fills in the inverse of the moments times the share of it that is trusted, and returns that. */
static float invert_moments(const struct model *model, const float *moments, float *correction) {
  const uint32_t dimension = model->setting.dimension;
  const float mean = (moments[XX] + moments[YY] + moments[ZZ]) / (float)dimension;
  const float per_full = 1 / max_float(mean, model->constants[FULL_MOMENT]);
  float relative[SYMMETRIC_ELEMENTS];
  for (size_t k = 0; k < SYMMETRIC_ELEMENTS; k++)
    relative[k] = k >= dimension && k <= ZZ ? 1 : moments[k] * per_full;
  const float determinant = adjugate(relative, correction);
  const float trust = smooth_step(determinant, FLAT, SOLID);
  const float factor = trust * per_full / max_float(determinant, FLAT);
  for (size_t k = 0; k < SYMMETRIC_ELEMENTS; k++)
    correction[k] *= factor;
  return trust;
}

static void finish_gradient(struct active_particle *self, const struct loop_sums *sums) {
  static const size_t element[3][3] = {{XX, XY, XZ}, {XY, YY, YZ}, {XZ, YZ, ZZ}};
  float *fields = self->fields, correction[SYMMETRIC_ELEMENTS];
  fields[KERNEL_SHARE] = 1 - invert_moments(self->model, &sums->total[MOMENTS], correction);

  const float per_support = 1 / self->shown->support;
  float gradient[3][4] = {{0}}; /* along each axis, of v_x, v_y, v_z and u */
  for (size_t axis = 0; axis < 3; axis++)
    for (size_t k = 0; k < 3; k++)
      for (size_t value = 0; value < 4; value++)
        gradient[axis][value] +=
            correction[element[axis][k]] * per_support * sums->total[CHANGES + 4 * k + value];

  for (size_t axis = 0; axis < 3; axis++) {
    fields[ENERGY_GRADIENT + axis] = gradient[axis][3];
    for (size_t k = axis; k < 3; k++) {
      fields[CORRECTION + element[axis][k]] = correction[element[axis][k]];
      fields[STRAIN + element[axis][k]] = (gradient[axis][k] + gradient[k][axis]) / 2;
    }
  }
}

const struct scheme reconstructed_scheme = {
    .fields = field_table,
    .field_count = FIELDS,
    .loops = {DENSITY_LOOP,
              {.name = "gradient",
               .awaits = "densities",
               .sum = ON_EACH_PATH(reconstructed_gradient),
               .finish = finish_gradient},
              {.name = "force",
               .awaits = "gradients",
               .symmetric = true,
               .shared_fields = FIELDS,
               .sum = ON_EACH_PATH(reconstructed_force),
               .finish = adopt_forces}},
    .prepare = prepare,
    .finish_density = finish_density,
    .show = show,
};
