#include "sph/plot/viewport.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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
    FOR_EACH_PARTICLE (particle, snapshot) {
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

/* With a margin, so that none lies on the frame. */
static void enclose_sinks(struct viewport *viewport, const struct snapshot *snapshot) {
  struct extent spans[3] = {EMPTY_EXTENT, EMPTY_EXTENT, EMPTY_EXTENT};
  double longest = snapshot->count > 0 ? viewport_longest_side(viewport) : 0;
  for (uint32_t axis = 0; axis < snapshot->dimension; axis++) {
    FOR_EACH_PARTICLE (sink, &snapshot->sinks)
      extent_add(&spans[axis], sink->position[axis]);
    longest = fmax(longest, spans[axis].high - spans[axis].low);
  }
  const double margin = snapshot->count > 0 ? longest / 50 : longest > 0 ? longest / 4 : 0.5;
  for (uint32_t axis = 0; axis < snapshot->dimension; axis++) {
    double low = spans[axis].low - margin, high = spans[axis].high + margin;
    if (snapshot->count > 0) {
      low = fmin(low, viewport->centre[axis] - viewport->size[axis] / 2);
      high = fmax(high, viewport->centre[axis] + viewport->size[axis] / 2);
    }
    if (high > low) {
      viewport->centre[axis] = (low + high) / 2;
      viewport->size[axis] = high - low;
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
  if (!snapshot->periodic && snapshot->sinks.count > 0)
    enclose_sinks(&viewport, snapshot);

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

static bool is_finite(const struct plain_particle *p) {
  return isfinite(p->position[0] + p->position[1] + p->position[2] + p->mass);
}

static void find_densest(const struct snapshot *snapshot, double centre[3]) {
  double most = -INFINITY;
  FOR_EACH_PARTICLE (p, snapshot)
    if (is_finite(p) && p->density > most) {
      most = p->density;
      memcpy(centre, p->position, sizeof p->position);
    }
}

static void find_heaviest_sink(const struct snapshot *snapshot, double centre[3]) {
  double most = -INFINITY;
  FOR_EACH_PARTICLE (p, &snapshot->sinks)
    if (is_finite(p) && p->mass > most) {
      most = p->mass;
      memcpy(centre, p->position, sizeof p->position);
    }
}

/* The particles, and then the sinks unless they are among those. NULL after the last. */
static const struct plain_particle *body_at(const struct snapshot *snapshot, size_t index) {
  if (index < snapshot->count)
    return &snapshot->particles[index];
  index -= snapshot->count;
  const bool is_sink = index < snapshot->sinks.count && !(snapshot->types & ONLY_SINKS);
  return is_sink ? &snapshot->sinks.particles[index] : NULL;
}

/* A periodic axis is a circle, and this is the direction in which most of the mass lies. */
static double circular_mean(const struct snapshot *snapshot, uint32_t axis) {
  const double per_length = 2 * M_PI / snapshot->box[axis];
  double sines = 0, cosines = 0;
  for (size_t i = 0; body_at(snapshot, i); i++) {
    const struct plain_particle *p = body_at(snapshot, i);
    if (is_finite(p)) {
      sines += p->mass * sin(per_length * p->position[axis]);
      cosines += p->mass * cos(per_length * p->position[axis]);
    }
  }
  return (atan2(-sines, -cosines) + M_PI) / per_length;
}

static double centre_of_mass(const struct snapshot *snapshot, uint32_t axis) {
  const double origin = snapshot->periodic ? circular_mean(snapshot, axis) : 0;
  double mass = 0, moment = 0;
  for (size_t i = 0; body_at(snapshot, i); i++) {
    const struct plain_particle *p = body_at(snapshot, i);
    const double offset = p->position[axis] - origin;
    if (is_finite(p)) {
      mass += p->mass;
      moment += p->mass * (snapshot->periodic ? remainder(offset, snapshot->box[axis]) : offset);
    }
  }
  return origin + moment / mass;
}

bool centre_find(const struct snapshot *snapshot, enum centre_choice choice, double centre[3],
                 struct error *error) {
  centre[0] = centre[1] = centre[2] = NAN;
  if (!body_at(snapshot, 0))
    return true;
  if (choice == CENTRE_OF_MASS)
    for (uint32_t axis = 0; axis < snapshot->dimension; axis++)
      centre[axis] = centre_of_mass(snapshot, axis);
  else if (snapshot->sinks.count > 0 && (choice == CENTRE_SINK || snapshot->count == 0))
    find_heaviest_sink(snapshot, centre);
  else if (snapshot->has_density)
    find_densest(snapshot, centre);
  return isfinite(centre[0]) || reject(error, "the file has no %s to find a centre by",
                                       choice == CENTRE_OF_MASS ? "Masses"
                                       : choice == CENTRE_SINK  ? "sinks or Densities"
                                                                : "Densities");
}

double viewport_longest_side(const struct viewport *viewport) {
  return fmax(viewport->size[0], fmax(viewport->size[1], viewport->size[2]));
}

struct label viewport_title(const char *subject, const struct snapshot *snapshot,
                            const struct plot_request *request) {
  if (!snapshot->comoving) {
    const struct axis_unit unit = axis_unit_of_time(&request->units, snapshot->time);
    return label_format("%s, t = %s", subject, axis_unit_amount(unit, snapshot->time).text);
  }
  /* Rounding leaves a redshift of 1e-16 at the end of a run. */
  const double redshift = round(1e6 * (1 / snapshot->scale_factor - 1)) / 1e6 + 0.0;
  return label_format("%s, redshift %.4g%s", subject, redshift,
                      request->kind == PLOT_PHASE ? "" : ", comoving axes");
}
