#include "sph/schemes/gonnet/gonnet.h"

#include "sph/schemes/balsara.h"

static const struct field field_table[FIELDS] = {
    [OMEGA] = {.name = "omega"},
    [BALSARA] = {.name = "balsara"},
};

static void prepare(const struct params *params, const struct model *model, float *constants) {
  (void)model;
  constants[ALPHA] = (float)params->sph.viscosity_alpha;
  constants[VISCOSITY_HAS_OMEGA] = params->sph.viscosity_omega;
}

static void finish_density(struct active_particle *self, const struct density_sums *sums,
                           bool follows) {
  const struct model *model = self->model;
  struct particle *p = self->particle;
  const float per_mass = 1 / sums->mass.weight;
  const float slope = sums->mass.slope * per_mass;
  /* An H that does not follow the density has no Omega term. */
  follows = follows && slope > 0;
  const float omega = follows ? slope / (float)model->setting.dimension : 1;
  p->growth = follows ? sums->divergence * per_mass / (slope * p->support) : 0;

  float balsara = balsara_switch(self, sums, 1e-4F * self->shown->sound_speed);
  if (model->constants[VISCOSITY_HAS_OMEGA] != 0)
    balsara /= max_float(omega, 0.25F); /* a lone heavy particle has almost no Omega */
  self->fields[OMEGA] = omega;
  self->fields[BALSARA] = balsara;
}

static void show(const struct model *model, const float *fields, float energy,
                 struct source_state *state) {
  state->values[PRESSURE_TERM] =
      pressure_per_density(model, energy) / (fields[OMEGA] * state->kernel_mass * state->support);
  state->values[SHOWN_BALSARA] = fields[BALSARA];
}

const struct scheme gonnet_scheme = {
    .fields = field_table,
    .field_count = FIELDS,
    .loops = {DENSITY_LOOP,
              {.name = "force",
               .awaits = "densities",
               .symmetric = true,
               .sum = ON_EACH_PATH(gonnet_force),
               .finish = adopt_forces}},
    .prepare = prepare,
    .finish_density = finish_density,
    .show = show,
};
