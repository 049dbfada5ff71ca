#include "sph/modules/adaptive_softening/adaptive_softening.h"

#include "sph/cell/box.h"
#include "sph/physics/softening.h"

#define SECTION "Gravity"

extern const struct module adaptive_softening_module;

struct values {
  struct adaptive_softening model; /* derived. It comes first, for the sums */
  bool on;
  double shortest, longest;
};

static const struct param keys[] = {
    {MODULE_KEY("adaptive_softening", FLAG, on), .fallback = "0",
     .help = "Between gas particles, the softening is a third of the kernel's support radius, with "
             "terms that conserve energy. Gravity then takes no steps of its own."},
    {MODULE_KEY("min_adaptive_softening", REAL, shortest), .range = &range_not_negative,
     .fallback = "0",
     .help = "The least that this softening may be. With cosmology it is comoving."},
    {MODULE_KEY("max_adaptive_softening", REAL, longest), .range = &range_positive,
     .derived = "no limit", .help = "The most that it may be, likewise."},
    {0},
};

static const struct field field_table[] = {
    [RESPONSE] = {.name = "softening_response"},
    [TREE_SUPPORT] = {.name = "tree_support"},
    [CORRECTION] = {.name = "softening_correction", .width = GRAVITY_FIELDS},
    {0},
};

static bool check_keys(const void *values, struct error *error) {
  const struct values *self = values;
  if (self->longest > 0 && self->shortest > self->longest)
    return reject(error, SECTION ":min_adaptive_softening, %g, is above max_adaptive_softening, %g",
                  self->shortest, self->longest);
  return true;
}

static bool check_input(const void *values, const char *section, const struct input_outline *input,
                        struct error *error) {
  (void)error;
  const struct values *self = values;
  const bool is_periodic = input->params->input.periodic;
  const double width = is_periodic ? input->setting->box[0] : box_extent(input->bounds);
  if (width > 0 && self->shortest > width / (is_periodic ? 10 : 2))
    warn(input->warnings,
         "%s:min_adaptive_softening is %g, where the particles span only %g, so much of gravity is "
         "lost. Is it in the run's unit of length?",
         section, self->shortest, width);
  return true;
}

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  (void)params;
  struct values *self = values;
  const double length = model->setting.scales.length;
  const double least = SUPPORT_PER_SOFTENING * self->shortest / length;
  const double most = self->longest > 0 ? SUPPORT_PER_SOFTENING * self->longest / length : INFINITY;
  const bool is_too_wide = least > MOST_SUPPORT;
  if (is_too_wide || most < LEAST_SUPPORT)
    return reject(error,
                  SECTION ":%s_adaptive_softening is out of all proportion to the particles, which "
                          "lie in groups about %g wide",
                  is_too_wide ? "min" : "max", length);
  const uint32_t first = modules_find(&model->modules, &adaptive_softening_module)->first_field;
  self->model = (struct adaptive_softening){.on = true,
                                            .least = (float)max_double(least, LEAST_SUPPORT),
                                            .most = (float)min_double(most, MOST_SUPPORT),
                                            .tree_support_field = first + TREE_SUPPORT,
                                            .first_correction = first + CORRECTION};
  return true;
}

static void shape_gravity(const void *values, struct gravity_model *gravity) {
  const struct values *self = values;
  gravity->adaptive = self->model;
  /* The tree's pull and its correction must be those of one time. */
  gravity->own_steps = false;
  /* Without a fixed softening, gas leaves a pair's to its partner. */
  if (gravity->largest_physical[GAS_TYPE] == 0) {
    gravity->comoving[GAS_TYPE] = LEAST_SUPPORT;
    gravity->largest_physical[GAS_TYPE] = INFINITY;
  }
}

/* For a particle that has been gas. */
static void commit(const void *values, const struct model *model, struct particle *p,
                   float *fields) {
  (void)values;
  (void)model;
  if (p->type != GAS_TYPE)
    memset(fields + CORRECTION, 0, GRAVITY_FIELDS * sizeof *fields);
}

static bool follows_positions(const struct model *model, const struct particle *p, float slope) {
  const bool is_free = p->support > max_float(model->support_min, model->gravity.adaptive.least) &&
                       p->support < min_float(model->support_max, model->gravity.adaptive.most);
  /* In a clump far smaller than H, the neighbour number hardly says what H is. */
  return is_free && !p->piled && slope > 3e-4F * model->wanted_weight;
}

static void finish_response(struct active_particle *self, const struct loop_sums *sums) {
  float *fields = module_fields(self->model, &adaptive_softening_module, self->fields);
  const bool follows = follows_positions(self->model, self->particle, sums->total[SLOPE]);
  fields[RESPONSE] = follows ? sums->total[SHALLOWING] / (2 * sums->total[SLOPE]) : 0;
}

static void finish_correction(struct active_particle *self, const struct loop_sums *sums) {
  float *fields = module_fields(self->model, &adaptive_softening_module, self->fields);
  const double strength = self->model->gravity.strength;
  for (size_t axis = 0; axis < 3; axis++)
    fields[CORRECTION + GRAVITY_ACCELERATION + axis] = (float)(strength * sums->total[axis]);
  /* The sum has taken this away, but the tree never gave it. */
  const double own_depth = self->particle->mass * softened_depth(0, fields[TREE_SUPPORT]);
  fields[CORRECTION + GRAVITY_POTENTIAL] = (float)(strength * (sums->total[3] - own_depth));
}

static const struct scheme_loop loops[] = {
    {.name = "response",
     .symmetric = true,
     .sum = ON_EACH_PATH(adaptive_softening_response),
     .finish = finish_response},
    {.name = "softening",
     .symmetric = true,
     .shared_fields = SHARED_FIELDS,
     .sum = ON_EACH_PATH(adaptive_softening_correction),
     .finish = finish_correction},
    {0},
};

const struct module adaptive_softening_module = {
    .keys = keys,
    .values_size = sizeof(struct values),
    .on = ON_WITH_FIRST_KEY,
    .flag = "--self-gravity",
    .softened_types = 1 << GAS_TYPE,
    .fields = field_table,
    .loops = loops,
    .check_keys = check_keys,
    .check_input = check_input,
    .prepare = prepare,
    .shape_gravity = shape_gravity,
    .commit = commit,
    .advice = ". If a clump is collapsing without end, set " SECTION ":min_adaptive_softening"};
