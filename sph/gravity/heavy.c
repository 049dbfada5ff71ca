#include "sph/gravity/heavy.h"

#include "sph/physics/timestep.h"

static float squared_to_record(const struct met_sources *met, const struct node_record *source) {
  const struct node_record *target = record_at(met->near->records, met->near->target);
  float squared = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const float apart = record_offset(source, target, axis) - met->offset[axis];
    squared += apart * apart;
  }
  return squared;
}

static float squared_to_point(const struct met_sources *met, size_t entry) {
  float squared = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const float apart = met->near->rows[axis][entry] - met->offset[axis];
    squared += apart * apart;
  }
  return squared;
}

/* Another point with mass, among the near ones. */
static bool has_point_within(const struct met_sources *met, uint32_t point, float distance) {
  const struct near_points *near = met->near;
  for (size_t n = 0; n < near->bunches.count; n++) {
    const struct node_record *bunch = record_at(near->records, near->bunches.items[n]);
    const float outer = distance + record_reach(bunch);
    if (squared_to_record(met, bunch) > outer * outer)
      continue;
    for (size_t k = near->ends.items[n] - bunch->count; k < near->ends.items[n]; k++)
      if (squared_to_point(met, k) < distance * distance && k != near->own[point] &&
          near->rows[POINT_MASS][k] > 0)
        return true;
  }
  return false;
}

/* It may err towards yes. */
static bool has_partner_within(const struct partners *self, float distance) {
  const struct met_sources *shared = &self->met[0], *own = &self->met[1];
  const struct records_of_forest *records = shared->near->records;
  if (distance > record_reach(record_at(records, shared->near->target)) / 2)
    return true;
  for (size_t k = 0; k < self->count; k++)
    if (has_point_within(&self->met[k], self->point, distance))
      return true;
  for (size_t k = 0; k < own->far.count; k++)
    if (squared_to_record(own, record_at(records, own->far.items[k])) < distance * distance)
      return true;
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

static void add_sources(struct sums *sums, const struct partners *self,
                        const struct met_sources *met) {
  const struct near_points *near = met->near;
  for (size_t k = 0; k < met->far.count; k++) {
    const struct node_record *source = record_at(near->records, met->far.items[k]);
    add_mass(sums, source->mass, squared_to_record(met, source),
             max_float(self->softening, source->softening));
  }
  for (size_t n = 0; n < near->bunches.count; n++) {
    const struct node_record *bunch = record_at(near->records, near->bunches.items[n]);
    const float squared = squared_to_record(met, bunch), reach = record_reach(bunch);
    const size_t end = near->ends.items[n];
    if (bunch->count > 1 && squared > 2 * reach * reach) {
      add_mass(sums, bunch->mass, squared, max_float(self->softening, bunch->softening));
      continue;
    }
    for (size_t k = end - bunch->count; k < end; k++)
      if (k != near->own[self->point])
        add_mass(sums, near->rows[POINT_MASS][k], squared_to_point(met, k),
                 max_float(self->softening, near->rows[POINT_SOFTENING][k]));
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
  const struct model *model = partners->met->near->records->forest->pass.model;
  const double squared =
      squared_influence(model, p, fields, partners->softening / SUPPORT_PER_SOFTENING);
  if (!(squared > 0) || !has_partner_within(partners, (float)sqrt(squared)))
    return;
  struct sums sums = {0};
  for (size_t k = 0; k < partners->count; k++)
    add_sources(&sums, partners, &partners->met[k]);
  const double rate = model->gravity.strength * model->gravity.field_unit * p->mass * sums.rate;
  if (!(rate > 0))
    return;
  const double step = sqrt(2 * model->gravity.eta * sums.pull / rate);
  p->gravity_bin = GRAVITY_CUT_SHORT;
  p->bin = bin_within(model, p->bin, (float)min_double(step, 1e38));
}
