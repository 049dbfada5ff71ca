#include "sph/gravity/heavy.h"

#include "sph/physics/timestep.h"

static float squared_to(const struct point_record *point, const float high[3], const float low[3]) {
  float squared = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const float apart = (point->high[axis] - high[axis]) + (point->low[axis] - low[axis]);
    squared += apart * apart;
  }
  return squared;
}

/* Another point with mass, in a bunch that is near. */
static bool has_point_within(const struct partners *self, const struct node_record *bunch,
                             float distance) {
  const float outer = distance + bunch->reach;
  if (squared_to(self->point, bunch->high, bunch->low) > outer * outer)
    return false;
  const struct point_record *points = self->records->points.items + bunch->first_point;
  for (const struct point_record *other = points; other < points + bunch->count; other++)
    if (squared_to(self->point, other->high, other->low) < distance * distance &&
        other != self->point && other->mass > 0)
      return true;
  return false;
}

/* It may err towards yes. */
static bool has_partner_within(const struct partners *self, float distance) {
  if (distance > self->bunch->reach / 2)
    return true;
  for (size_t k = 0; k < self->near.count; k++)
    if (has_point_within(self, record_at(self->records, self->near.items[k]), distance))
      return true;
  for (size_t k = 0; k < self->far_from_point.count; k++) {
    const struct node_record *source = record_at(self->records, self->far_from_point.items[k]);
    if (squared_to(self->point, source->high, source->low) < distance * distance)
      return true;
  }
  return false;
}

/* Over sources, with g = 1 / (r^2 + softening^2). */
struct sums {
  double pull; /* of m g */
  double rate; /* of m g^2 / softening */
};

static void add_mass(struct sums *sums, float mass, float squared, float support) {
  const double softening = support * (1.0 / SUPPORT_PER_SOFTENING);
  const double g_per_softening = 1 / ((squared + softening * softening) * softening);
  const double pull = mass * g_per_softening * softening;
  sums->pull += pull;
  sums->rate += pull * g_per_softening;
}

/* Only sources that `are_near` are sure to have their points. */
static void add_sources(struct sums *sums, const struct partners *self, struct offsets sources,
                        bool are_near) {
  const struct point_record *own = self->point;
  for (size_t k = 0; k < sources.count; k++) {
    const struct node_record *source = record_at(self->records, sources.items[k]);
    const float squared = squared_to(own, source->high, source->low);
    if (!are_near || squared > 2 * source->reach * source->reach) {
      add_mass(sums, source->mass, squared, max_float(own->softening, source->softening));
      continue;
    }
    const struct point_record *points = self->records->points.items + source->first_point;
    for (const struct point_record *other = points; other < points + source->count; other++)
      if (other != own)
        add_mass(sums, other->mass, squared_to(own, other->high, other->low),
                 max_float(own->softening, other->softening));
  }
}

/* Partners beyond this cannot ask for a shorter step than the particle would take anyway. Its
 * square, which is negative if there is no such place. */
static double squared_influence(const struct model *model, const struct particle *p,
                                const float *fields, double softening) {
  const struct gravity_model *gravity = &model->gravity;
  const double own = magnitude(fields + model->first_gravity_field + GRAVITY_ACCELERATION);
  const double longest = bin_length(model, p->bin);
  const double of_longest =
      2 * gravity->eta * softening / (longest * longest * gravity->field_unit);
  return gravity->strength * p->mass / max_double(own, of_longest) - softening * softening;
}

void heavy_limit_step(const struct partners *partners, struct particle *p, const float *fields) {
  const struct model *model = partners->records->forest->pass.model;
  const double squared =
      squared_influence(model, p, fields, partners->point->softening / SUPPORT_PER_SOFTENING);
  if (!(squared > 0) || !has_partner_within(partners, (float)sqrt(squared)))
    return;
  struct sums sums = {0};
  add_sources(&sums, partners, partners->far_from_bunch, false);
  add_sources(&sums, partners, partners->far_from_point, false);
  add_sources(&sums, partners, partners->near, true);
  const double rate = model->gravity.strength * model->gravity.field_unit * p->mass * sums.rate;
  if (!(rate > 0))
    return;
  const double step = sqrt(2 * model->gravity.eta * sums.pull / rate);
  p->bin = bin_within(model, p->bin, (float)min_double(step, 1e38));
}
