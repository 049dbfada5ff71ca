#include "sph/plot/viewport.h"

#include <math.h>

/* Bounds the number of periodic images of one particle. */
static const double widest_support_in_boxes = 2;

double viewport_support(const struct viewport *viewport, const struct snapshot *snapshot,
                        const struct gas_particle *particle) {
  double support = particle->smoothing_length * snapshot->kernel.shape.support_per_h;
  if (!(support > 0 && isfinite(support)))
    support = viewport->typical_support;
  for (uint32_t axis = 0; snapshot->periodic && axis < snapshot->dimension; axis++)
    support = fmin(support, widest_support_in_boxes * snapshot->box[axis]);
  return support;
}

static void enclose_gas(struct viewport *viewport, const struct snapshot *snapshot) {
  for (uint32_t axis = 0; axis < snapshot->dimension; axis++) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < snapshot->count; i++) {
      const struct gas_particle *particle = &snapshot->particles[i];
      const double support = viewport_support(viewport, snapshot, particle);
      if (isfinite(particle->position[axis])) {
        low = fmin(low, particle->position[axis] - support);
        high = fmax(high, particle->position[axis] + support);
      }
    }
    viewport->centre[axis] = high >= low ? (low + high) / 2 : 0;
    viewport->size[axis] = high > low ? high - low : 1;
  }
}

static double typical_support(const struct viewport *viewport, const struct snapshot *snapshot) {
  const double root = 1.0 / snapshot->dimension;
  double spacing = pow((double)snapshot->count, -root);
  for (uint32_t axis = 0; axis < snapshot->dimension; axis++)
    spacing *= pow(viewport->size[axis], root);
  return 2.25 * spacing; /* 48 neighbours in three dimensions */
}

struct viewport viewport_choose(const struct snapshot *snapshot,
                                const struct plot_request *request) {
  struct viewport viewport = {0};
  if (snapshot->periodic)
    for (uint32_t axis = 0; axis < snapshot->dimension; axis++) {
      viewport.size[axis] = snapshot->box[axis];
      viewport.centre[axis] = snapshot->box[axis] / 2;
    }
  else
    enclose_gas(&viewport, snapshot);
  viewport.typical_support = typical_support(&viewport, snapshot);
  if (!snapshot->periodic)
    enclose_gas(&viewport, snapshot);

  for (uint32_t axis = 0; axis < snapshot->dimension; axis++) {
    if (!isnan(request->centre[axis]))
      viewport.centre[axis] = request->centre[axis];
    if (request->sides[axis] > 0)
      viewport.size[axis] = request->sides[axis];
    else if (request->width > 0 && (request->width < viewport.size[axis] || !snapshot->periodic))
      viewport.size[axis] = request->width;
  }
  return viewport;
}

double viewport_offset(const struct viewport *viewport, const struct snapshot *snapshot,
                       const struct gas_particle *particle, uint32_t axis) {
  if (axis >= snapshot->dimension)
    return 0;
  const double offset = particle->position[axis] - viewport->centre[axis];
  return snapshot->periodic ? remainder(offset, snapshot->box[axis]) : offset;
}

void viewport_title(char *title, size_t size, const char *subject,
                    const struct snapshot *snapshot) {
  const struct unit_system *units = &snapshot->units;
  char in_units[96] = "";
  if (units->length != 1 || units->mass != 1 || units->velocity != 1)
    snprintf(in_units, sizeof in_units, "  (units: %.4g cm, %.4g g, %.4g cm/s)", units->length,
             units->mass, units->velocity);
  snprintf(title, size, "%s, t = %.6g%s", subject, snapshot->time, in_units);
}
