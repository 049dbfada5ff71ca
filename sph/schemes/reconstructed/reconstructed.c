#include "sph/schemes/reconstructed/reconstructed.h"

#include "sph/base/elementary.h"
#include "sph/schemes/grad_h.h"

static const struct field field_table[FIELDS] = {
    {.name = "correction_xx"},
    {.name = "correction_yy"},
    {.name = "correction_zz"},
    {.name = "correction_xy"},
    {.name = "correction_xz"},
    {.name = "correction_yz"},
    {.name = "strain_xx"},
    {.name = "strain_yy"},
    {.name = "strain_zz"},
    {.name = "strain_xy"},
    {.name = "strain_xz"},
    {.name = "strain_yz"},
    {.name = "energy_gradient_x"},
    {.name = "energy_gradient_y"},
    {.name = "energy_gradient_z"},
    {.name = "kernel_share"},
    {.name = "grad_h"},
};

/* The inverse fades out as the determinant of the moments falls between these shares of its
 * value for evenly spread neighbours. */
static const float FLAT = 0.01F, SOLID = 0.05F;

/* The forces lose the correction far sooner: as the neighbours' centroid moves by between these
 * shares of the kernel's standard deviation, or as their moments depart so far from a sphere's. */
static const float CENTRED = 0.11F, ONE_SIDED = 0.22F, ROUND = 0.15F, STRETCHED = 0.3F;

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
  self->fields[GRAD_H] = grad_h_mass(self->model, sums, follows);
}

static void show(const struct model *model, const float *fields, float energy,
                 struct source_state *state) {
  (void)model;
  state->values[ENERGY] = energy;
  state->values[GRAD_H_MASS] = fields[GRAD_H];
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

static float mean_diagonal(const float *m, uint32_t dimension) {
  return (m[XX] + m[YY] + m[ZZ]) / (float)dimension;
}

/* Fills in the inverse of the moments times the share of it that is trusted, and returns that. */
static float invert_moments(const struct model *model, const float *moments, float *correction) {
  const uint32_t dimension = model->setting.dimension;
  const float mean = mean_diagonal(moments, dimension);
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

/* Among uneven neighbours the summed density does not follow the true divergence, so exact
 * gradients would change the entropy, and their forces would exert torques. */
static float evenness(const struct model *model, const float *m, const float *centroid) {
  const uint32_t dimension = model->setting.dimension;
  const float mean = mean_diagonal(m, dimension), per_full = 1 / model->constants[FULL_MOMENT];
  float offset = 0, stretch = 2 * (m[XY] * m[XY] + m[XZ] * m[XZ] + m[YZ] * m[YZ]);
  for (size_t axis = 0; axis < dimension; axis++) {
    offset += centroid[axis] * centroid[axis];
    stretch += (m[axis] - mean) * (m[axis] - mean);
  }
  return (1 - smooth_step(sqrtf(offset * per_full), CENTRED, ONE_SIDED)) *
         (1 - smooth_step(sqrtf(stretch) * per_full, ROUND, STRETCHED));
}

/* Adds the Hubble flow, and takes out any net expansion. So jumps that the expansion outruns meet
 * no viscosity, whose work would swamp the energy of cold gas. */
static void remove_expansion(float *strain, uint32_t dimension, float hubble_rate) {
  const float change = min_float(hubble_rate, -mean_diagonal(strain, dimension));
  for (size_t axis = 0; axis < dimension; axis++)
    strain[axis] += change;
}

static void finish_gradient(struct active_particle *self, const struct loop_sums *sums) {
  static const size_t element[3][3] = {{XX, XY, XZ}, {XY, YY, YZ}, {XZ, YZ, ZZ}};
  const struct model *model = self->model;
  float *fields = self->fields, correction[SYMMETRIC_ELEMENTS];
  const float trust = invert_moments(model, &sums->total[MOMENTS], correction);
  const float even = evenness(model, &sums->total[MOMENTS], &sums->total[CENTROID]);
  fields[KERNEL_SHARE] = 1 - even * trust;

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
      fields[CORRECTION + element[axis][k]] = even * correction[element[axis][k]];
      fields[STRAIN + element[axis][k]] = (gradient[axis][k] + gradient[k][axis]) / 2;
    }
  }
  remove_expansion(&fields[STRAIN], model->setting.dimension,
                   trust * (float)model->epoch.expansion);
}

const struct scheme reconstructed_scheme = {
    .fields = field_table,
    .field_count = FIELDS,
    .loops = {DENSITY_LOOP,
              {.name = "gradient",
               .awaits = "densities",
               .symmetric = true,
               .sum = ON_EACH_PATH(reconstructed_gradient),
               .finish = finish_gradient},
              {.name = "force",
               .awaits = "gradients",
               .symmetric = true,
               .shared_fields = SHARED_FIELDS,
               .sum = ON_EACH_PATH(reconstructed_force),
               .finish = adopt_forces_and_growth}},
    .prepare = prepare,
    .finish_density = finish_density,
    .show = show,
};
