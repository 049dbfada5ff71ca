#include "sph/physics/datasets.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

struct datasets datasets_of(const struct params *params, const struct model *model, uint32_t type) {
  const double gamma = params->sph.gamma;
  struct datasets all = {0};
  for (enum field_name field = 0; field < FIELD_COUNT; field++)
    if (field_is_of(&common_fields[field], type))
      all.items[all.count++] = (struct dataset){&common_fields[field], field, 0, 1, gamma};
  for (uint32_t k = 0; model && k < model->fields.count; k++) {
    const struct registered_field field = model->fields.items[k];
    if (!field.about->dataset || !field_is_of(field.about, type))
      continue;
    const struct scales *scales = &model->setting.scales;
    const double unit =
        unit_size(unit_powers_of(field.about->unit, model->setting.dimension, gamma), scales->mass,
                  scales->length, scales->velocity);
    all.items[all.count++] = (struct dataset){field.about, FIELD_COUNT, field.first, unit, gamma};
  }
  return all;
}

bool dataset_find(const struct params *params, const struct model *model, uint32_t type,
                  const char *name, struct dataset *found, struct error *error) {
  const struct datasets all = datasets_of(params, model, type);
  for (size_t k = 0; k < all.count; k++)
    if (strcmp(all.items[k].about->dataset, name) == 0) {
      *found = all.items[k];
      return true;
    }
  return reject(error, "particles of type %u have no field '%s' in this run", type, name);
}

bool dataset_set(const struct dataset *dataset, struct plain_particle *particle, float *floats,
                 uint32_t component, double value, struct error *error) {
  const struct field *about = dataset->about;
  if (!about->read || dataset->common == FIELD_IDS)
    return reject(error, "%s cannot be set", about->dataset);
  const double most = dataset->common == FIELD_COUNT ? FLT_MAX : DBL_MAX;
  if (!(value >= field_least(about, particle->type) && fabs(value / dataset->unit) <= most))
    return reject(error, "%s of the particle with ID %" PRIu64 " is %g; %s", about->dataset,
                  particle->id, value, field_flaw(about, value));
  if (dataset->common == FIELD_COUNT)
    floats[dataset->first + component] = (float)(value / dataset->unit);
  else
    field_member(dataset->common, particle)[component] = value;
  return true;
}
