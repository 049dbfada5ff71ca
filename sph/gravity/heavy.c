#include "sph/gravity/heavy.h"

#include "sph/physics/timestep.h"

/* Up to this ratio of masses, a pair's own steps differ by less than the limiter allows in gas. */
static const float HEAVY_RATIO = 10;

bool is_heavy(const struct records_of_forest *records, uint32_t point, const float *fields) {
  const struct point_record *own = &records->points.items[point];
  if (!(own->mass > HEAVY_RATIO * records->nodes.items->node->lightest))
    return false;
  const struct model *model = records->forest->pass.model;
  const double softening = own->softening / SUPPORT_PER_SOFTENING;
  return model->gravity.strength * own->mass / (softening * softening) >
         magnitude(fields + gravity_fields_start(model) + GRAVITY_ACCELERATION);
}

static float squared_between(const float high_a[3], const float low_a[3], const float high_b[3],
                             const float low_b[3]) {
  float squared = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const float apart = (high_a[axis] - high_b[axis]) + (low_a[axis] - low_b[axis]);
    squared += apart * apart;
  }
  return squared;
}

static void add_mass(struct partners *sum, float mass, float squared, float support) {
  const double softening = support * (1.0 / SUPPORT_PER_SOFTENING);
  const double g_per_softening = 1 / ((squared + softening * softening) * softening);
  const double pull = mass * g_per_softening * softening;
  sum->pull += pull;
  sum->rate += pull * g_per_softening;
}

void partners_add_far(struct partners *sum, const struct records_of_forest *records,
                      struct offsets sources, const struct node_record *sink) {
  for (size_t k = 0; k < sources.count; k++) {
    const struct node_record *source = record_at(records, sources.items[k]);
    add_mass(sum, source->mass, squared_between(sink->high, sink->low, source->high, source->low),
             max_float(sink->softening, source->softening));
  }
}

static void add_points(struct partners *sum, const struct point_record *points, size_t count,
                       const struct point_record *own) {
  for (const struct point_record *other = points; other < points + count; other++)
    if (other != own)
      add_mass(sum, other->mass, squared_between(own->high, own->low, other->high, other->low),
               max_float(own->softening, other->softening));
}

void partners_add(struct partners *sum, const struct records_of_forest *records,
                  struct offsets sources, uint32_t point, bool are_near) {
  const struct point_record *points = records->points.items, *own = &points[point];
  for (size_t k = 0; k < sources.count; k++) {
    const struct node_record *source = record_at(records, sources.items[k]);
    const float squared = squared_between(own->high, own->low, source->high, source->low);
    if (are_near && squared <= 2 * source->reach * source->reach)
      add_points(sum, points + source->first_point, source->count, own);
    else
      add_mass(sum, source->mass, squared, max_float(own->softening, source->softening));
  }
}

void partners_limit_step(const struct partners *sum, const struct model *model,
                         struct particle *p) {
  const double rate = model->gravity.strength * model->gravity.field_unit * p->mass * sum->rate;
  if (!(rate > 0))
    return;
  const double step = sqrt(2 * model->gravity.eta * sum->pull / rate);
  const uint8_t bin = bin_within(model, model->top_bin, (float)min_double(step, 1e38));
  /* One lower, since the bin rises by one as the particle advances. */
  if (bin <= p->bin && bin < model->top_bin)
    p->bin = bin > 0 ? (uint8_t)(bin - 1) : 0;
}
