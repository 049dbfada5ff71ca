#include "sph/gravity/multipole.h"

#include "sph/physics/external.h"
#include "sph/physics/softening.h"

#include <float.h>
#include <stdlib.h>

/* Where forces cancel, as in a lattice, errors are relative to this share of a bunch's own pull. */
static const float LEAST_PULL = 0.02F;
/* Keeps a parent larger than its child, whatever the rounding. */
static const float MARGIN = 1.0001F;
/* The tree support, over the predicted H. No step's H falls so far short of that. */
static const float TREE_SHARE = 0.5F;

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

/* The higher the order, the more the outermost mass decides. */
static void set_mean_square(int order, struct multipole *node, float mean_square) {
  const float size = min_float(node->radius, sqrtf(sqrtf(mean_square) * node->radius));
  node->mean_square = mean_square;
  node->size = order == LOW_ORDER ? size : sqrtf(size * node->radius);
}

static void join_moments(int order, struct multipole *whole, float *moments,
                         const struct multipole_part parts[2], double radius) {
  whole->radius = MARGIN * max_float((float)radius, max_float(multipole_reach(parts[0].node),
                                                              multipole_reach(parts[1].node)));
  const float per_radius = 1 / whole->radius;
  float mean_square = 0;
  struct weighted_part weighted[2];
  for (size_t k = 0; k < 2; k++) {
    const struct multipole *part = parts[k].node;
    const float share = whole->mass > 0 ? part->mass / whole->mass : 0;
    weighted[k] =
        (struct weighted_part){parts[k].moments, share, .radius = part->radius * per_radius};
    for (size_t axis = 0; axis < 3; axis++)
      weighted[k].offset[axis] = (float)(part->centre[axis] - whole->centre[axis]) * per_radius;
    mean_square +=
        share * (part->mean_square + (float)squared_distance(part->centre, whole->centre));
  }
  set_mean_square(order, whole, mean_square);
  moments_of_parts(order, weighted, moments);
}

static double reach_from(const double centre[3], const struct multipole *node) {
  return sqrt(squared_distance(centre, node->centre)) + multipole_reach(node);
}

void multipole_join(int order, struct multipole *whole, float *moments,
                    const struct multipole_part parts[2], const struct box *box) {
  const struct multipole *a = parts[0].node, *b = parts[1].node;
  join_centres(whole, a, b);
  double corner = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const double side =
        max_double(whole->centre[axis] - box->low[axis], box->high[axis] - whole->centre[axis]);
    corner += side * side;
  }
  join_moments(order, whole, moments, parts,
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

static float *moments_of(const struct measuring *self, const struct multipole *node) {
  return self->multipoles->moments +
         (size_t)(node - self->multipoles->items) * moment_count(self->pass->model->gravity.order);
}

static float support_of(const struct measuring *self, const struct particle *p) {
  return self->supports[p->type] > 0 ? self->supports[p->type] : p->own_softening;
}

static size_t point_rows(const struct cell_multipoles *multipoles) {
  return multipoles->has_one_weight ? POINT_MASS : POINT_ROWS;
}

static void measure_points(const struct measuring *self, struct multipole *bunch) {
  const struct cell_multipoles *multipoles = self->multipoles;
  const struct particle *particles = self->cell->particles.items + bunch->first;
  const size_t count = bunch->count;
  float *rows = multipoles->points + bunch->first * point_rows(multipoles);
  struct weighted_points weighted = {.count = count};
  const float per_radius = 1 / bunch->radius, per_mass = 1 / max_float(bunch->mass, FLT_MIN);
  for (size_t i = 0; i < count; i++) {
    for (size_t axis = 0; axis < 3; axis++) {
      const float offset = (float)(self->positions[bunch->first + i][axis] - bunch->centre[axis]);
      rows[axis * count + i] = offset;
      weighted.offset[axis][i] = offset * per_radius;
    }
    weighted.share[i] = source_mass(self->pass->model, &particles[i]) * per_mass;
  }
  for (size_t i = 0; !multipoles->has_one_weight && i < count; i++) {
    rows[POINT_MASS * count + i] = source_mass(self->pass->model, &particles[i]);
    rows[POINT_SOFTENING * count + i] =
        is_adaptive(self->pass->model, &particles[i]) ? 0 : support_of(self, &particles[i]);
  }
  const int order = self->pass->model->gravity.order;
  const float mean_square = moments_of_points(order, &weighted, moments_of(self, bunch));
  set_mean_square(order, bunch, mean_square * bunch->radius * bunch->radius);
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
    if (!pass_includes(self->pass, &particles->items[i]))
      continue;
    float a[3];
    for (size_t axis = 0; axis < 3; axis++)
      a[axis] =
          gravity_found(model, particles_fields(model, particles, i), GRAVITY_ACCELERATION + axis);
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
    const float own = source_mass(model, p);
    mass += own;
    lightest = min_float(lightest, own > 0 ? own : INFINITY);
    for (size_t axis = 0; axis < 3; axis++) {
      moment[axis] += own * (positions[i][axis] - positions[0][axis]);
      offsets[axis] += positions[i][axis] - positions[0][axis];
    }
    softening = max_float(softening, support_of(self, p));
  }
  for (size_t i = 0; is_adaptive(model, particles) && i < bunch->count; i++)
    softening =
        max_float(softening, *tree_support_of(model, &self->cell->particles, bunch->first + i));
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
  measure_points(self, bunch);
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
  const struct multipole *a = parent + 1, *b = parent + parent->second;
  const struct multipole_part parts[2] = {{a, moments_of(self, a)}, {b, moments_of(self, b)}};
  join_moments(self->pass->model->gravity.order, parent, moments_of(self, parent), parts, radius);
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
static float tolerance_per_pull(const struct gravity_model *gravity) {
  const float factor = gravity->order == LOW_ORDER ? 1.7F : 3.4F;
  return factor * gravity->force_error * sqrtf(sqrtf(sqrtf(gravity->force_error / 3e-3F)));
}

/* Returns whether the particles have one weight. */
static bool predict_positions(const struct measuring *self) {
  const struct model *model = self->pass->model;
  const struct particles *particles = &self->cell->particles;
  const float mass = source_mass(model, particles->items);
  const float support = support_of(self, particles->items);
  bool are_alike = mass > 0 && !is_adaptive(model, particles->items);
  for (size_t i = 0; i < particles->count; i++) {
    const struct particle *p = &particles->items[i];
    particle_fetch_ahead(p);
    /* For the tolerance. */
    fetch_ahead(particles_fields(model, particles, i), 0);
    predict_position(model, p, since_start(model, p, self->multipoles->time), self->positions[i]);
    are_alike &= source_mass(model, p) == mass && support_of(self, p) == support;
  }
  return are_alike;
}

static bool make_room(const struct measuring *self, struct error *error) {
  struct cell_multipoles *multipoles = self->multipoles;
  const struct cell *cell = self->cell;
  size_t nodes = 0;
  for (uint32_t index = 0; index < cell->node_count; index++)
    if (span_is_leaf(cell->nodes[index].span, index))
      nodes +=
          2 * ((cell->nodes[index].span.count + (size_t)BUNCH_PARTICLES - 1) / BUNCH_PARTICLES);
  const size_t moments = nodes * moment_count(self->pass->model->gravity.order);
  /* A row is read as a whole vector. */
  const size_t points = cell->particles.count * point_rows(multipoles) + BUNCH_PARTICLES;
  const size_t bytes = nodes * sizeof *multipoles->items + (moments + points) * sizeof(float);
  if (bytes > multipoles->bytes) {
    free(multipoles->items);
    multipoles->items = allocate_aligned(bytes, 1, error);
    multipoles->bytes = multipoles->items ? bytes : 0;
  }
  if (!multipoles->items)
    return false;
  multipoles->moments = (float *)(multipoles->items + nodes);
  multipoles->points = multipoles->moments + moments;
  return true;
}

void renew_tree_supports(const struct gravity_pass *pass, const struct particles *particles) {
  const struct model *model = pass->model;
  for (size_t i = 0; i < particles->count && is_adaptive(model, particles->items); i++) {
    const struct particle *p = &particles->items[i];
    if (!pass_includes(pass, p))
      continue;
    const float support = predict_support(model, p, since_start(model, p, pass->now));
    *tree_support_of(model, particles, i) = adaptive_support(model, TREE_SHARE * support);
  }
}

bool multipoles_measure(struct cell_multipoles *multipoles, const struct cell *cell,
                        const struct gravity_pass *pass, tick_t time, bool is_due,
                        struct error *error) {
  *multipoles =
      (struct cell_multipoles){multipoles->items, .bytes = multipoles->bytes, .time = time};
  struct measuring self = {
      multipoles, cell, pass, is_due,
      .positions = allocate_aligned(cell->particles.count, sizeof *self.positions, error)};
  if (!self.positions)
    return false;
  self.tolerance_per_pull = tolerance_per_pull(&pass->model->gravity);
  const double scale_factor = model_scale_factor(pass->model, time);
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    self.supports[type] = (float)softening_of_type(pass->model, type, scale_factor);
  multipoles->has_one_weight = predict_positions(&self);
  if (make_room(&self, error))
    measure_subtree(&self, 0, 0, (uint32_t)cell->particles.count);
  free(self.positions);
  return multipoles->count > 0;
}
