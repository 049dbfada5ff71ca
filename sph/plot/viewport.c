#include "sph/plot/viewport.h"

#include <math.h>
#include <stdlib.h>

enum {
  MOST_SAMPLES = 4096
};

/* Bounds the number of periodic images of one particle. */
static const double widest_support_in_boxes = 2;

double viewport_support(const struct viewport *viewport, const struct snapshot *snapshot,
                        const struct plain_particle *particle) {
  double support = particle->smoothing_length * snapshot->kernel.shape.support_per_h;
  if (!(support > 0 && isfinite(support)))
    support = viewport->typical_support;
  for (uint32_t axis = 0; snapshot->periodic && axis < snapshot->dimension; axis++)
    support = fmin(support, widest_support_in_boxes * snapshot->box[axis]);
  return support;
}

static void enclose_particles(struct viewport *viewport, const struct snapshot *snapshot) {
  for (uint32_t axis = 0; axis < snapshot->dimension; axis++) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < snapshot->count; i++) {
      const struct plain_particle *particle = &snapshot->particles[i];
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

static int ascending(const void *left, const void *right) {
  const double a = *(const double *)left, b = *(const double *)right;
  return (a > b) - (a < b);
}

/* A few collisionless particles fly so far that they would leave the rest a dot. */
static void leave_out_strays(struct viewport *viewport, const struct snapshot *snapshot) {
  for (uint32_t axis = 0; axis < snapshot->dimension; axis++) {
    double sample[MOST_SAMPLES];
    size_t count = 0;
    for (size_t i = 0; i < snapshot->count; i += snapshot->count / MOST_SAMPLES + 1)
      if (isfinite(snapshot->particles[i].position[axis]))
        sample[count++] = snapshot->particles[i].position[axis];
    if (count < 100)
      return;
    qsort(sample, count, sizeof *sample, ascending);
    const double low = sample[count / 100], high = sample[count - 1 - count / 100];
    if (high > low) {
      viewport->centre[axis] = (low + high) / 2;
      viewport->size[axis] = 1.5 * (high - low);
    }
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
    enclose_particles(&viewport, snapshot);
  viewport.typical_support = typical_support(&viewport, snapshot);
  if (!snapshot->periodic)
    enclose_particles(&viewport, snapshot);
  if (!snapshot->periodic && (snapshot->types & ~(uint32_t)ONLY_GAS))
    leave_out_strays(&viewport, snapshot);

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
                       const struct plain_particle *particle, uint32_t axis) {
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
  /* Rounding leaves a redshift of 1e-16 at the end of a run. */
  const double redshift = round(1e6 * (1 / snapshot->scale_factor - 1)) / 1e6 + 0.0;
  if (snapshot->comoving)
    snprintf(title, size, "%s, redshift %.4g, comoving axes%s", subject, redshift, in_units);
  else
    snprintf(title, size, "%s, t = %.6g%s", subject, snapshot->time, in_units);
}
