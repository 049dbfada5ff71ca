#include "sph/loops/surface.h"

/* In H. A neighbour so far ahead is nearer to the surface, and answers for it. */
static const float SHELTER = 0.3F;

static float dot(const float a[3], const float b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void offset_to(const struct record *records, const struct neighbours *list, size_t k,
                      float offset[3]) {
  const float *other = (const float *)records + list->offset[k];
  for (size_t axis = 0; axis < 3; axis++)
    offset[axis] = other[axis] - records[list->target].position[axis];
}

/* The part of `velocity` along `direction`, or 0 if gas lies that way. */
static float exposed_speed(const struct record *records, const struct neighbours *list,
                           const float velocity[3], const float direction[3]) {
  const float length = sqrtf(dot(direction, direction)), speed = dot(velocity, direction);
  if (!(speed > 0 && length > 0))
    return 0;
  const float shelter = SHELTER * records[list->target].support * length;
  for (size_t k = 0; k < list->count; k++) {
    float offset[3];
    offset_to(records, list, k, offset);
    if (dot(offset, direction) > shelter)
      return 0;
  }
  return speed / length;
}

float surface_limit(const struct model *model, const struct record *records,
                    const struct neighbours *list, float step) {
  const struct record *target = &records[list->target];
  float velocity[3] = {0}, outwards[3] = {0};
  for (size_t axis = 0; axis < model->setting.dimension; axis++)
    velocity[axis] = target->velocity[axis] - model->bulk_velocity[axis];
  for (size_t k = 0; k < list->count; k++) {
    float offset[3];
    offset_to(records, list, k, offset);
    for (size_t axis = 0; axis < 3; axis++)
      outwards[axis] -= offset[axis];
  }
  /* A sheet, a thread or a lone particle has no outward direction. */
  const float speed = max_float(exposed_speed(records, list, velocity, outwards),
                                exposed_speed(records, list, velocity, velocity));
  return min_float(step, model->surface_advance * target->support / speed);
}
