#include "sph/schemes/minimal/minimal.h"

#include "sph/schemes/grad_h.h"

static const struct field field_table[FIELDS] = {
    [GRAD_H] = {.name = "grad_h"},
    [BALSARA] = {.name = "balsara"},
};

static void prepare(const struct params *params, const struct model *model, float *constants) {
  (void)model;
  constants[ALPHA] = (float)params->sph.viscosity_alpha;
}

static void finish_density(struct active_particle *self, const struct density_sums *sums,
                           bool follows) {
  self->fields[GRAD_H] = grad_h_mass(self->model, sums, follows);
  self->fields[BALSARA] = swift_balsara_switch(self, sums);
}

static void show(const struct model *model, const float *fields, float energy,
                 struct source_state *state) {
  (void)model;
  (void)energy;
  state->values[GRAD_H] = fields[GRAD_H];
  state->values[BALSARA] = fields[BALSARA];
}

const struct scheme minimal_scheme = {
    .fields = field_table,
    .field_count = FIELDS,
    .loops = {DENSITY_LOOP,
              {.name = "force",
               .awaits = "densities",
               .symmetric = true,
               .sum = ON_EACH_PATH(minimal_force),
               .finish = adopt_forces_and_growth}},
    .prepare = prepare,
    .finish_density = finish_density,
    .show = show,
};
