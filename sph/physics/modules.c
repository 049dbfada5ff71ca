#include "sph/physics/modules.h"

#include <math.h>

bool modules_append(struct module_set *set, const struct module *module, struct error *error) {
  if (set->count == MOST_MODULES || module->values_size > sizeof set->values - set->used)
    return reject(error, "%s does not fit: a run may have %d modules, with %zu bytes of values",
                  module_name(module), MOST_MODULES, sizeof set->values);
  set->slots[set->count++] = (struct module_slot){.module = module, .offset = set->used};
  const size_t grain = _Alignof(max_align_t);
  set->used += (module->values_size + grain - 1) / grain * grain;
  return true;
}

const struct module_slot *modules_find(const struct module_set *set, const struct module *module) {
  FOR_EACH_MODULE (slot, set)
    if (slot->module == module)
      return slot;
  return NULL;
}

bool modules_have_pull(const struct module_set *set) {
  FOR_EACH_MODULE (slot, set)
    if (slot->module->pull)
      return true;
  return false;
}

bool modules_have_centre(const struct module_set *set) {
  FOR_EACH_MODULE (slot, set)
    if (slot->module->central_mass)
      return true;
  return false;
}

static bool add_columns(struct model *model, uint32_t slot, struct error *error) {
  const struct module_column *column = model->modules.slots[slot].module->columns;
  for (; column && column->name; column++) {
    if (model->column_count == MOST_MODULE_COLUMNS)
      return reject(error, "the modules have more than %d columns of statistics",
                    MOST_MODULE_COLUMNS);
    model->columns[model->column_count++] = (struct model_column){column, slot};
  }
  return true;
}

bool modules_prepare(struct model *model, const struct params *params, struct error *error) {
  struct module_set *set = &model->modules;
  *set = params->modules;
  model->gravity.external = modules_have_pull(set);
  for (uint32_t k = 0; k < set->count; k++) {
    struct module_slot *slot = &set->slots[k];
    if (!model_add_fields(model, slot->module->fields, module_field_count(slot->module),
                          &slot->first_field, error) ||
        !add_columns(model, k, error))
      return false;
    if (slot->module->prepare &&
        !slot->module->prepare(set->values + slot->offset, model, params, error))
      return false;
    model->modules_commit |= slot->module->commit != NULL;
    model->modules_add_rates |= slot->module->add_rates || slot->module->pull;
    model->modules_add_kept_rates |= slot->module->add_kept_rates != NULL;
    if (slot->module->shape_gravity)
      slot->module->shape_gravity(module_values(set, slot), &model->gravity);
  }
  return true;
}

void modules_release(struct model *model) {
  struct module_set *set = &model->modules;
  FOR_EACH_MODULE (slot, set)
    if (slot->module->release)
      slot->module->release(set->values + slot->offset);
  set->count = 0;
}

void modules_find_centre(struct model *model) {
  model->centre = (struct central_mass){0};
  FOR_EACH_MODULE (slot, &model->modules)
    if (slot->module->central_mass && model->centre.gravity == 0)
      model->centre = slot->module->central_mass(module_values(&model->modules, slot));
}

void modules_begin_step(struct model *model) {
  struct module_set *set = &model->modules;
  FOR_EACH_MODULE (slot, set)
    if (slot->module->begin_step)
      slot->module->begin_step(set->values + slot->offset, model);
  modules_find_centre(model);
}

bool modules_examine(struct params *params, struct error *error) {
  struct module_set *set = &params->modules;
  FOR_EACH_MODULE (slot, set)
    if (slot->module->examine && !slot->module->examine(set->values + slot->offset, params, error))
      return false;
  return true;
}

bool modules_check_keys(const struct module_set *set, struct error *error) {
  FOR_EACH_MODULE (slot, set)
    if (slot->module->check_keys && !slot->module->check_keys(module_values(set, slot), error))
      return false;
  return true;
}

bool modules_check_input(const struct input_outline *input, struct error *error) {
  const struct module_set *set = &input->params->modules;
  FOR_EACH_MODULE (slot, set) {
    const struct module *module = slot->module;
    if (module->check_input &&
        !module->check_input(module_values(set, slot), module_name(module), input, error))
      return false;
  }
  return true;
}

void modules_adopt(const struct model *model, struct plain_particle *particle) {
  FOR_EACH_MODULE (slot, &model->modules)
    if (slot->module->adopt)
      slot->module->adopt(module_values(&model->modules, slot), particle);
}

void modules_commit(const struct model *model, struct particle *p, float *fields) {
  FOR_EACH_MODULE (slot, &model->modules)
    if (slot->module->commit)
      slot->module->commit(module_values(&model->modules, slot), model, p,
                           fields + slot->first_field);
}

void modules_predict(const struct model *model, const struct particle *p, tick_t time,
                     struct plain_particle *plain, float *fields) {
  FOR_EACH_MODULE (slot, &model->modules)
    if (slot->module->predict)
      slot->module->predict(module_values(&model->modules, slot), model, p, time, plain,
                            fields + slot->first_field);
}

struct rates modules_rates(const struct model *model, struct module_particle *particle,
                           const float *fields) {
  struct rates rates = {.longest_step = INFINITY};
  FOR_EACH_MODULE (slot, &model->modules) {
    particle->fields = fields + slot->first_field;
    if (slot->module->add_rates)
      slot->module->add_rates(module_values(&model->modules, slot), particle, &rates);
  }
  return rates;
}

float modules_add_kept_rates(const struct model *model, struct particle *p, const float *fields) {
  float step = INFINITY;
  FOR_EACH_MODULE (slot, &model->modules)
    if (slot->module->add_kept_rates)
      step = min_float(step, slot->module->add_kept_rates(module_values(&model->modules, slot), p,
                                                          fields + slot->first_field));
  return step;
}

struct pull modules_pull(const struct model *model, const struct test_particle *at) {
  /* Only a negative 0 leaves every bit of a single term. */
  struct pull sum = {{-0.0, -0.0, -0.0}, -0.0, INFINITY};
  FOR_EACH_MODULE (slot, &model->modules) {
    if (!slot->module->pull)
      continue;
    const struct pull pull = slot->module->pull(module_values(&model->modules, slot), at);
    for (size_t axis = 0; axis < 3; axis++)
      sum.acceleration[axis] += pull.acceleration[axis];
    sum.potential += pull.potential;
    sum.longest_step = min_double(sum.longest_step, pull.longest_step);
  }
  return sum;
}

void modules_add_potential(const struct model *model, const struct particle *p, const float *fields,
                           tick_t time, struct plain_particle *plain) {
  FOR_EACH_MODULE (slot, &model->modules)
    if (slot->module->add_potential)
      slot->module->add_potential(module_values(&model->modules, slot), model, p,
                                  fields + slot->first_field, time, plain);
}

bool modules_do_work(const struct model *model) {
  FOR_EACH_MODULE (slot, &model->modules)
    if (slot->module->does_work && slot->module->does_work(module_values(&model->modules, slot)))
      return true;
  return false;
}

void modules_add_terms(const struct model *model, struct module_particle *particle,
                       const float *fields, double *sums) {
  for (size_t k = 0; k < model->column_count; k++) {
    const struct module_slot *slot = &model->modules.slots[model->columns[k].slot];
    particle->fields = fields + slot->first_field;
    sums[k] += model->columns[k].about->term(module_values(&model->modules, slot), particle);
  }
}

const char *modules_advice(const struct model *model) {
  FOR_EACH_MODULE (slot, &model->modules)
    if (slot->module->advice)
      return slot->module->advice;
  return "";
}
