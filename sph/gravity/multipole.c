#include "sph/gravity/multipole.h"

#include "sph/physics/external.h"

#include <float.h>
#include <stdlib.h>

/* Where forces cancel, as in a lattice, errors are relative to this share of a bunch's own pull. */
static const float LEAST_PULL = 5e-3F;
/* Keeps a parent larger than its child, whatever the rounding. */
static const float MARGIN = 1.0001F;

enum {
  EXACT_RADIUS_COUNT = 128 /* a larger node's radius is bounded by its bunches' */
};

/* Tracers have no mass, so where there is nothing else the halves count alike. */
static double share_of(const struct multipole *part, const struct multipole *other) {
  const double mass = (double)part->mass + other->mass;
  return mass > 0 ? part->mass / mass : 0.5;
}

static void join_centres(struct multipole *whole, const struct multipole *a,
                         const struct multipole *b) {
  const double share = share_of(b, a);
  for (size_t axis = 0; axis < 3; axis++)
    whole->centre[axis] = a->centre[axis] + share * (b->centre[axis] - a->centre[axis]);
  whole->mass = a->mass + b->mass;
  whole->lightest = min_float(a->lightest, b->lightest);
  whole->softening = max_float(a->softening, b->softening);
  whole->tolerance = min_float(a->tolerance, b->tolerance);
  whole->blur = (float)((1 - share) * a->blur + share * b->blur);
}

static void join_moments(struct multipole *whole, const struct multipole *a,
                         const struct multipole *b, double radius) {
  const struct multipole *parts[] = {a, b};
  whole->radius =
      MARGIN * max_float((float)radius, max_float(multipole_reach(a), multipole_reach(b)));
  whole->mean_square = 0;
  const float per_radius = 1 / whole->radius;
  struct tensor sum;
  FOR_EACH_POWER (x, y, z, ORDER - 1)
    sum.at[x][y][z] = 0;
  for (size_t k = 0; k < 2; k++) {
    const float share = whole->mass > 0 ? parts[k]->mass / whole->mass : 0;
    float offset[3];
    for (size_t axis = 0; axis < 3; axis++)
      offset[axis] = (float)(parts[k]->centre[axis] - whole->centre[axis]) * per_radius;
    moments_add(&sum, parts[k]->moments, share, parts[k]->radius * per_radius, offset);
    whole->mean_square +=
        share * (parts[k]->mean_square + (float)squared_distance(parts[k]->centre, whole->centre));
  }
  moments_reduce(&sum, whole->moments);
}

static double reach_from(const double centre[3], const struct multipole *node) {
  return sqrt(squared_distance(centre, node->centre)) + multipole_reach(node);
}

void multipole_join(struct multipole *whole, const struct multipole *a, const struct multipole *b,
                    const struct box *box) {
  join_centres(whole, a, b);
  double corner = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const double side =
        max_double(whole->centre[axis] - box->low[axis], box->high[axis] - whole->centre[axis]);
    corner += side * side;
  }
  join_moments(whole, a, b,
               min_double(sqrt(corner),
                          max_double(reach_from(whole->centre, a), reach_from(whole->centre, b))));
}

struct measuring {
  struct cell_multipoles *multipoles;
  const struct cell *cell;
  const struct gravity_pass *pass;
  bool is_due;
  double (*positions)[3];
  float supports[PARTICLE_TYPES];
  float tolerance_per_pull;
};

/* Four lanes on any processor, so the sums have one order. */
typedef float quad __attribute__((vector_size(16)));

static void measure_moments(struct multipole *bunch, const double (*positions)[3],
                            const struct particle *particles) {
  float columns[4][BUNCH_PARTICLES] __attribute__((aligned(16))) = {{0}};
  const double per_radius = 1.0 / bunch->radius;
  const float per_mass = 1 / max_float(bunch->mass, FLT_MIN);
  for (size_t i = 0; i < bunch->count; i++) {
    for (size_t axis = 0; axis < 3; axis++)
      columns[axis][i] = (float)((positions[i][axis] - bunch->centre[axis]) * per_radius);
    columns[3][i] = particles[i].mass * per_mass;
  }
  quad sums[ORDER][ORDER][ORDER];
  FOR_EACH_POWER (x, y, z, ORDER - 1)
    sums[x][y][z] = (quad){0};
  for (size_t i = 0; i < bunch->count; i += 4) {
    quad column[4], powers[3][ORDER];
    for (size_t k = 0; k < 4; k++)
      __builtin_memcpy(&column[k], &columns[k][i], sizeof(quad));
    UNROLLED
    for (size_t axis = 0; axis < 3; axis++) {
      powers[axis][0] = axis == 2 ? column[3] : (quad){1, 1, 1, 1};
      UNROLLED
      for (int n = 1; n < ORDER; n++)
        powers[axis][n] = powers[axis][n - 1] * (column[axis] * (1.0F / (float)n));
    }
    FOR_EACH_POWER (x, y, z, ORDER - 1)
      sums[x][y][z] += powers[2][z] * powers[1][y] * powers[0][x];
  }
  struct tensor sum;
  FOR_EACH_POWER (x, y, z, ORDER - 1)
    sum.at[x][y][z] = (sums[x][y][z][0] + sums[x][y][z][2]) + (sums[x][y][z][1] + sums[x][y][z][3]);
  bunch->mean_square =
      2 * (sum.at[2][0][0] + sum.at[0][2][0] + sum.at[0][0][2]) * bunch->radius * bunch->radius;
  moments_reduce(&sum, bunch->moments);
}

static double farthest(const double (*positions)[3], size_t count, const double centre[3]) {
  double most = 0;
  for (size_t i = 0; i < count; i++)
    most = max_double(most, squared_distance(positions[i], centre));
  return sqrt(most);
}

static float tolerance_of(const struct measuring *self, const struct multipole *bunch) {
  const struct model *model = self->pass->model;
  const struct particles *particles = &self->cell->particles;
  double weakest = INFINITY;
  for (size_t i = bunch->first; self->is_due && i < bunch->first + bunch->count; i++) {
    const float *a =
        particles_fields(model, particles, i) + model->first_gravity_field + GRAVITY_ACCELERATION;
    if (pass_includes(self->pass, &particles->items[i]))
      weakest = min_double(weakest, squared_net_pull(model, &particles->items[i], a));
  }
  if (weakest == INFINITY || self->pass->is_rough)
    return weakest == INFINITY ? INFINITY : 1e30F;
  const float width = max_float(bunch->radius, bunch->softening);
  /* A few particles close together say nothing of the pull that others have on them. */
  const float least = bunch->count > 4 && bunch->mass >= 2 * bunch->lightest
                          ? LEAST_PULL * (float)bunch->count * bunch->lightest / (width * width)
                          : 0;
  const float pull = max_float((float)(sqrt(weakest) / model->gravity.strength), least);
  return min_float(self->tolerance_per_pull * pull, 1e30F);
}

static void measure_bunch(const struct measuring *self, struct multipole *bunch) {
  const struct model *model = self->pass->model;
  const struct particle *particles = self->cell->particles.items + bunch->first;
  double(*positions)[3] = self->positions + bunch->first;
  double mass = 0, moment[3] = {0}, offsets[3] = {0};
  float softening = 0, lightest = INFINITY;
  for (size_t i = 0; i < bunch->count; i++) {
    const struct particle *p = &particles[i];
    particle_fetch_ahead(p);
    /* For the tolerance. */
    fetch_ahead(particles_fields(model, &self->cell->particles, bunch->first + i), 0);
    predict_position(model, p, since_start(model, p, self->multipoles->time), positions[i]);
  }
  for (size_t i = 0; i < bunch->count; i++) {
    const struct particle *p = &particles[i];
    mass += p->mass;
    lightest = min_float(lightest, p->mass > 0 ? p->mass : INFINITY);
    for (size_t axis = 0; axis < 3; axis++) {
      moment[axis] += p->mass * (positions[i][axis] - positions[0][axis]);
      offsets[axis] += positions[i][axis] - positions[0][axis];
    }
    softening = max_float(softening,
                          self->supports[p->type] > 0 ? self->supports[p->type] : p->own_softening);
  }
  for (size_t axis = 0; axis < 3; axis++)
    bunch->centre[axis] =
        positions[0][axis] + (mass > 0 ? moment[axis] / mass : offsets[axis] / bunch->count);
  bunch->mass = (float)mass;
  bunch->lightest = lightest;
  bunch->softening = softening;
  bunch->blur = 0;
  bunch->radius = max_float(
      MARGIN * (float)farthest((const double(*)[3])positions, bunch->count, bunch->centre),
      1e-3F * softening);
  if (model->period[0] > 0 && bunch->radius > model->period[0])
    self->multipoles->scattered += bunch->count;
  bunch->tolerance = tolerance_of(self, bunch);
  measure_moments(bunch, (const double(*)[3])positions, particles);
}

static void measure_parent(const struct measuring *self, struct multipole *parent) {
  const struct multipole *end = self->multipoles->items + self->multipoles->count;
  join_centres(parent, parent + 1, parent + parent->second);
  double radius = 0;
  if (parent->count <= EXACT_RADIUS_COUNT)
    radius = farthest((const double(*)[3])self->positions + parent->first, parent->count,
                      parent->centre);
  else
    for (const struct multipole *node = parent + 1; node < end; node++)
      if (node->kind == MULTIPOLE_BUNCH)
        radius = max_double(radius, reach_from(parent->centre, node));
  join_moments(parent, parent + 1, parent + parent->second, radius);
}

/* Within a leaf, `index` stays the leaf's, and the halves are those of order_leaf(). */
static void measure_subtree(const struct measuring *self, uint32_t index, uint32_t first,
                            uint32_t count) {
  struct cell_multipoles *multipoles = self->multipoles;
  struct multipole *node = &multipoles->items[multipoles->count++];
  node->first = first;
  node->count = count;
  node->second = 0;
  node->kind = count <= BUNCH_PARTICLES ? MULTIPOLE_BUNCH : MULTIPOLE_PARENT;
  if (node->kind == MULTIPOLE_BUNCH) {
    measure_bunch(self, node);
  } else {
    const struct tree_node *nodes = self->cell->nodes;
    const bool in_leaf = span_is_leaf(nodes[index].span, index);
    const uint32_t of_leaf = count > 3 * BUNCH_PARTICLES ? 2 * BUNCH_PARTICLES : BUNCH_PARTICLES;
    const uint32_t lower = in_leaf ? of_leaf : nodes[index + 1].span.count;
    measure_subtree(self, in_leaf ? index : index + 1, first, lower);
    node->second = (uint32_t)(multipoles->items + multipoles->count - node);
    measure_subtree(self, in_leaf ? index : nodes[index + 1].span.skip, first + lower,
                    count - lower);
    measure_parent(self, node);
  }
}

/* Set by measurement, so that 99% of the errors stay within about 0.7 of what is asked for. */
static float tolerance_per_pull(float force_error) {
  return 1.7F * force_error * sqrtf(sqrtf(sqrtf(force_error / 3e-3F)));
}

bool multipoles_measure(struct cell_multipoles *multipoles, const struct cell *cell,
                        const struct gravity_pass *pass, tick_t time, bool is_due,
                        struct error *error) {
  size_t bunches = 0;
  for (uint32_t index = 0; index < cell->node_count; index++)
    if (span_is_leaf(cell->nodes[index].span, index))
      bunches += (cell->nodes[index].span.count + BUNCH_PARTICLES - 1) / BUNCH_PARTICLES;
  if (2 * bunches > multipoles->capacity) {
    free(multipoles->items);
    multipoles->items = allocate_aligned(2 * bunches, sizeof *multipoles->items, error);
    multipoles->capacity = multipoles->items ? 2 * bunches : 0;
  }
  *multipoles = (struct cell_multipoles){multipoles->items, 0, multipoles->capacity, .time = time};
  struct measuring self = {
      multipoles, cell, pass, is_due,
      .positions = allocate_aligned(cell->particles.count, sizeof *self.positions, error)};
  self.tolerance_per_pull = tolerance_per_pull(pass->model->gravity.force_error);
  const double scale_factor = model_scale_factor(pass->model, time);
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    self.supports[type] = (float)softening_of_type(pass->model, type, scale_factor);
  if (self.positions && multipoles->items)
    measure_subtree(&self, 0, 0, (uint32_t)cell->particles.count);
  free(self.positions);
  return multipoles->count > 0;
}
