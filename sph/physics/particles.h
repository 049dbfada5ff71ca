/* A set of particles of one type. The scheme's fields are in a parallel array, so a scheme pays for
 * its own alone. */
#pragma once

#include "sph/physics/particle.h"

/* All zero is empty. */
struct particles {
  struct particle *items;
  float *fields; /* the model's `field_count` for each */
  size_t count, capacity;
};

static inline float *particles_fields(const struct model *model, const struct particles *particles,
                                      size_t index) {
  return particles->fields + index * model->field_count;
}

/* Makes room for exactly so many in all, unless there is more. */
bool particles_reserve(const struct model *model, struct particles *particles, size_t capacity,
                       struct error *error);
void particles_free(struct particles *particles);

static inline void particles_set(const struct model *model, struct particles *to, size_t index,
                                 const struct particle *p, const float *fields) {
  float *copy = particles_fields(model, to, index);
  for (size_t k = 0; k < model->field_count; k++)
    copy[k] = fields[k];
  to->items[index] = *p;
}

static inline void particles_assign(const struct model *model, struct particles *to, size_t index,
                                    const struct particles *from, size_t source) {
  particles_set(model, to, index, &from->items[source], particles_fields(model, from, source));
}

/* Appends, where there is room. */
static inline void particles_put(const struct model *model, struct particles *to,
                                 const struct particle *p, const float *fields) {
  particles_set(model, to, to->count++, p, fields);
}

/* Makes room. Without `fields`, they have their initial values. */
bool particles_append(const struct model *model, struct particles *particles,
                      const struct particle *p, const float *fields, struct error *error);
