#include "sph/physics/fields.h"

#include <string.h>

static bool same_name(const char *a, const char *b) {
  return a && b && strcmp(a, b) == 0;
}

static bool append_field(struct field_registry *registry, const struct field *field,
                         struct error *error) {
  const char *name = field->name ? field->name : field->dataset;
  if (registry->floats + field_width(field) > MOST_FIELDS)
    return fail(error, "the scheme and the modules have more than %d floats for a particle",
                MOST_FIELDS);
  for (uint32_t k = 0; k < registry->count; k++) {
    const struct field *other = registry->items[k].about;
    if (same_name(other->name, field->name) || same_name(other->dataset, field->dataset))
      return fail(error, "the field %s has the name or the dataset of another", name);
  }
  registry->items[registry->count++] = (struct registered_field){field, registry->floats};
  for (uint32_t k = 0; k < field_width(field); k++)
    registry->initial[registry->floats++] = field->initial;
  return true;
}

bool registry_append(struct field_registry *registry, const struct field *table, size_t count,
                     struct error *error) {
  for (size_t k = 0; k < count; k++)
    if (!append_field(registry, &table[k], error))
      return false;
  return true;
}
