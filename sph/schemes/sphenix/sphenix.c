#include "sph/schemes/sphenix/sphenix.h"

#include "sph/schemes/grad_h.h"

/* A negative value marks a coefficient that the input has not given. */
#define FROM_INPUT .read = true, .never_negative = true, .initial = -1

static const struct field field_table[FIELDS] = {
    [ALPHA] = {.name = "alpha"},
    [KAPPA] = {.name = "kappa",
               .dataset = "DiffusionParameters",
               .description = "Strength of the artificial conduction",
               FROM_INPUT},
    [BALSARA] = {.name = "balsara"},
    [GRAD_H] = {.name = "grad_h"},
    [DIVERGENCE] = {.name = "divergence",
                    .dataset = "VelocityDivergences",
                    .description = "Divergence of the velocity",
                    .unit = {.time = -1}},
    [DIVERGENCE_RATE] = {.name = "divergence_rate",
                         .dataset = "VelocityDivergenceTimeDifferentials",
                         .description = "Change of the divergence per time, over the last step",
                         .unit = {.time = -2}},
    [LAPLACIAN] = {.name = "laplacian",
                   .dataset = "LaplacianInternalEnergies",
                   .description = "Laplacian of the internal energy per mass",
                   .unit = {.time = -2}},
    [VISCOSITY] = {.name = "viscosity",
                   .dataset = "ViscosityParameters",
                   .description = "Strength of the artificial viscosity, times Balsara's switch",
                   FROM_INPUT},
    [SIGNAL_SPEED] = {.name = "signal_speed"},
    [LAST_ALPHA] = {.name = "last_alpha"},
    [LAST_KAPPA] = {.name = "last_kappa"},
    [LAST_DIVERGENCE] = {.name = "last_divergence"},
};

enum sphenix_constant {
  FIRST_ALPHA,
  ALPHA_MIN,
  ALPHA_MAX,
  ALPHA_DECAY,
  FIRST_KAPPA,
  KAPPA_MIN,
  KAPPA_MAX,
  KAPPA_GROWTH
};

static void prepare(const struct params *params, const struct model *model, float *constants) {
  (void)model;
  constants[FIRST_ALPHA] = (float)params->sph.viscosity_alpha;
  constants[ALPHA_MIN] = (float)params->sph.viscosity_alpha_min;
  constants[ALPHA_MAX] = (float)params->sph.viscosity_alpha_max;
  constants[ALPHA_DECAY] = (float)params->sph.viscosity_length;
  constants[FIRST_KAPPA] = (float)params->sph.diffusion_alpha;
  constants[KAPPA_MIN] = (float)params->sph.diffusion_alpha_min;
  constants[KAPPA_MAX] = (float)params->sph.diffusion_alpha_max;
  constants[KAPPA_GROWTH] = (float)params->sph.diffusion_beta;
}

static void activate(const struct model *model, const struct particle *p, float *fields) {
  if (p->start == 0)
    fields[ALPHA] = model->constants[FIRST_ALPHA];
  fields[LAST_ALPHA] = fields[p->start == 0 ? VISCOSITY : ALPHA];
  fields[LAST_KAPPA] = fields[KAPPA];
  fields[LAST_DIVERGENCE] = fields[DIVERGENCE];
}

static void finish_density(struct active_particle *self, const struct density_sums *sums,
                           bool follows) {
  self->fields[GRAD_H] = grad_h_mass(self->model, sums, follows);
  self->fields[BALSARA] = swift_balsara_switch(self, sums);
  /* The switch that went into the input's viscosity was at least this. */
  if (self->particle->start == 0 && self->fields[LAST_ALPHA] > 0)
    self->fields[BALSARA] =
        max_float(self->fields[BALSARA],
                  min_float(self->fields[LAST_ALPHA] / self->model->constants[ALPHA_MAX], 1));
  const double a = self->model->epoch.scale_factor;
  const float divergence =
      (sums->divergence / sums->mass.weight + hubble_divergence(self)) / self->shown->support;
  self->fields[DIVERGENCE] = (float)(divergence / (a * a)); /* physical, as is its rate */
}

static void show(const struct model *model, const float *fields, float energy,
                 struct source_state *state) {
  (void)model;
  state->values[ENERGY] = energy;
  state->values[ALPHA_SO_FAR] = fields[ALPHA];
}

/* Snapshots hold alpha only times Balsara's switch, which the first step has now found again. */
static float last_alpha(const struct active_particle *self) {
  const float *constants = self->model->constants, *fields = self->fields;
  if (self->particle->start > 0)
    return fields[LAST_ALPHA];
  if (fields[LAST_ALPHA] < 0 || fields[BALSARA] == 0)
    return constants[FIRST_ALPHA];
  return min_float(fields[LAST_ALPHA] / fields[BALSARA], constants[ALPHA_MAX]);
}

/* Jumps to what a steepening compression calls for, and otherwise decays towards that. */
static float next_alpha(const struct active_particle *self, float dt) {
  const float *constants = self->model->constants, *fields = self->fields;
  const float support = self->shown->support, c = self->shown->sound_speed;
  const bool steepening = fields[DIVERGENCE] < 0 && fields[DIVERGENCE_RATE] < 0;
  const float width =
      (float)(support * self->model->epoch.scale_factor * self->model->epoch.scale_factor);
  const float shock = steepening ? -fields[DIVERGENCE_RATE] * width * width : 0;
  const float target = shock > 0 ? constants[ALPHA_MAX] * shock / (shock + c * c) : 0;
  const float decay = constants[ALPHA_DECAY] * dt * c / support;
  const float last = last_alpha(self), decayed = (last + decay * target) / (1 + decay);
  return max_float(target > last ? target : decayed, constants[ALPHA_MIN]);
}

/* A strong viscosity nearby marks a shock, whose heat must not be conducted away. */
static float next_kappa(const struct active_particle *self, const struct loop_sums *sums,
                        float dt) {
  const float *constants = self->model->constants;
  const bool is_first = self->particle->start == 0;
  if (is_first && self->fields[LAST_KAPPA] >= 0)
    return min_float(self->fields[LAST_KAPPA], constants[KAPPA_MAX]);
  const float energy = self->shown->values[ENERGY];
  const float kappa = is_first ? constants[FIRST_KAPPA] : self->fields[LAST_KAPPA];
  const float growth =
      energy > 0 ? constants[KAPPA_GROWTH] * sums->total[LAPLACIAN_SUM] / sqrtf(energy) : 0;
  const float decay =
      (kappa - constants[KAPPA_MIN]) * sums->maximum[FASTEST_SIGNAL] / self->shown->support;
  const float shocked =
      constants[ALPHA_MAX] > 0 ? sums->maximum[GREATEST_ALPHA] / constants[ALPHA_MAX] : 0;
  return min_float(max_float(kappa + dt * (growth - decay), constants[KAPPA_MIN]),
                   constants[KAPPA_MAX] * max_float(1 - shocked, 0));
}

static void finish_gradient(struct active_particle *self, const struct loop_sums *sums) {
  float *fields = self->fields;
  const float dt = particle_last_step(self->particle);
  const float a = (float)self->model->epoch.scale_factor;
  fields[DIVERGENCE_RATE] =
      dt > 0 ? (fields[DIVERGENCE] - fields[LAST_DIVERGENCE]) / (dt * a * a) : 0;
  fields[LAPLACIAN] =
      sums->total[LAPLACIAN_SUM] / (self->shown->support * a * a * a * a); /* physical */
  fields[SIGNAL_SPEED] = sums->maximum[FASTEST_SIGNAL];
  fields[ALPHA] = next_alpha(self, dt);
  fields[KAPPA] = next_kappa(self, sums, dt);
  fields[VISCOSITY] = fields[ALPHA] * fields[BALSARA];
}

static void finish_force(struct active_particle *self, const struct loop_sums *sums) {
  adopt_forces_and_growth(self, sums);
  self->forces.signal_speed = self->fields[SIGNAL_SPEED];
}

const struct scheme sphenix_scheme = {
    .fields = field_table,
    .field_count = FIELDS,
    .loops = {DENSITY_LOOP,
              {.name = "gradient",
               .awaits = "densities",
               .symmetric = true,
               .sum = ON_EACH_PATH(sphenix_gradient),
               .finish = finish_gradient},
              {.name = "force",
               .awaits = "gradients",
               .symmetric = true,
               .shared_fields = FORCE_FIELDS,
               .sum = ON_EACH_PATH(sphenix_force),
               .finish = finish_force}},
    .prepare = prepare,
    .activate = activate,
    .finish_density = finish_density,
    .show = show,
};
