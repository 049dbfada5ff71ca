#include "sph/physics/particles.h"

#include <stdlib.h>
#include <string.h>

bool particles_reserve(const struct model *model, struct particles *particles, size_t capacity,
                       struct error *error) {
  if (capacity <= particles->capacity)
    return true;
  const size_t fields_size = model->field_count * sizeof(float);
  struct particles larger = {allocate_aligned(capacity, sizeof *larger.items, error),
                             allocate_aligned(capacity, fields_size, error), particles->count,
                             capacity};
  if (!larger.items || !larger.fields) {
    particles_free(&larger);
    return false;
  }
  if (particles->count > 0) {
    memcpy(larger.items, particles->items, particles->count * sizeof *larger.items);
    memcpy(larger.fields, particles->fields, particles->count * fields_size);
  }
  struct particles smaller = *particles;
  *particles = larger;
  particles_free(&smaller);
  return true;
}

void particles_free(struct particles *particles) {
  free(particles->items);
  free(particles->fields);
  *particles = (struct particles){0};
}

bool particles_append(const struct model *model, struct particles *particles,
                      const struct particle *p, const float *fields, struct error *error) {
  const size_t count = particles->count;
  if (count == particles->capacity &&
      !particles_reserve(model, particles, count + count / 2 + 16, error))
    return false;
  particles_put(model, particles, p, fields ? fields : model->fields.initial);
  return true;
}
