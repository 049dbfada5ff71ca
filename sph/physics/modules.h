/* A run's modules, taken together. They act in the order of sph/modules/list.c. */
#pragma once

#include "sph/physics/module.h"

#define FOR_EACH_MODULE(slot, set)                                                                 \
  for (const struct module_slot *(slot) = (set)->slots; (slot) < (set)->slots + (set)->count;      \
       (slot)++)

/* Its values start at 0. */
bool modules_append(struct module_set *set, const struct module *module, struct error *error);

/* NULL if the module is off. */
const struct module_slot *modules_find(const struct module_set *set, const struct module *module);

static inline const void *module_values(const struct module_set *set,
                                        const struct module_slot *slot) {
  return set->values + slot->offset;
}

/* For a loop's `finish`: the module's own among all of a particle's `fields`. */
static inline float *module_fields(const struct model *model, const struct module *module,
                                   float *fields) {
  return fields + modules_find(&model->modules, module)->first_field;
}

/* Whether any has a `pull`, or a `central_mass`. */
bool modules_have_pull(const struct module_set *set);
bool modules_have_centre(const struct module_set *set);

/* Gives the model the modules of the parameters, with their fields and columns. */
bool modules_prepare(struct model *model, const struct params *params, struct error *error);

/* Each calls the function of that name in all modules. `fields` are all of a particle's. */
bool modules_examine(struct params *params, struct error *error);
bool modules_check_keys(const struct module_set *set, struct error *error);
bool modules_check_input(const struct input_outline *input, struct error *error);
void modules_adopt(const struct model *model, struct plain_particle *particle);
void modules_commit(const struct model *model, struct particle *p, float *fields);
void modules_predict(const struct model *model, const struct particle *p, tick_t time,
                     struct plain_particle *plain, float *fields);
struct rates modules_rates(const struct model *model, struct module_particle *particle,
                           const float *fields);
float modules_add_kept_rates(const struct model *model, struct particle *p, const float *fields);
struct pull modules_pull(const struct model *model, const struct test_particle *at);
void modules_add_potential(const struct model *model, const struct particle *p, const float *fields,
                           tick_t time, struct plain_particle *plain);
void modules_release(struct model *model);
void modules_begin_step(struct model *model);  /* at its epoch; sets its `centre` too */
void modules_find_centre(struct model *model); /* outputs between steps need it too */
bool modules_do_work(const struct model *model);

/* Adds the particle's terms to the sums, of which there is one for each of the model's columns. */
void modules_add_terms(const struct model *model, struct module_particle *particle,
                       const float *fields, double *sums);

/* That of the first module which has any, or "". */
const char *modules_advice(const struct model *model);
