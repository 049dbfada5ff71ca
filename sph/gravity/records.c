#include "sph/gravity/records.h"

#include "sph/base/elementary.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum {
  KEPT_IMAGES = 2, /* on each side; farther ones are made anew each time */
  IMAGES_ACROSS = 2 * KEPT_IMAGES + 1,
  IMAGE_TABLE = IMAGES_ACROSS * IMAGES_ACROSS * IMAGES_ACROSS
};

/* The moments and the rows of a lone point. */
static const float ZEROS[MOST_MOMENTS] = {0};

static bool make_room(struct records_of_forest *self, size_t more, struct error *error) {
  const size_t count = self->nodes.count, capacity = 2 * count + more + 1024;
  if (count + more <= self->nodes.capacity)
    return true;
  if (capacity > UINT32_MAX / NODE_FLOATS)
    return fail(error, "one cell's gravity needs over %zu tree nodes", count);
  struct node_record *nodes =
      allocate_aligned(capacity, sizeof *nodes + sizeof *self->origins, error);
  if (!nodes)
    return false;
  struct record_origin *origins = (struct record_origin *)(nodes + capacity);
  if (count > 0) {
    memcpy(nodes, self->nodes.items, count * sizeof *nodes);
    memcpy(origins, self->origins, count * sizeof *origins);
  }
  free(self->nodes.items);
  self->nodes.items = nodes;
  self->nodes.capacity = capacity;
  self->origins = origins;
  return true;
}

static void move_to_image(const struct records_of_forest *self, const int32_t image[3],
                          double position[3]) {
  for (size_t axis = 0; axis < 3; axis++)
    position[axis] += image[axis] * self->forest->pass.model->period[0];
}

static void set_position(struct node_record *record, const double position[3]) {
  for (size_t axis = 0; axis < 3; axis++) {
    const double x = position[axis];
    /* By a mask, since gcc 12's vectoriser drops a conversion to float and back. */
    uint64_t bits;
    double leading;
    memcpy(&bits, &x, sizeof bits);
    bits &= UINT64_MAX << (DBL_MANT_DIG - FLT_MANT_DIG);
    memcpy(&leading, &bits, sizeof leading);
    record->high[axis] = (float)leading;
    record->low[axis] = (float)(x - leading);
  }
}

/* Where pulls cancel, a bunch's tolerance follows its own mass. That of light particles would open
 * everything, so they get a tenth of what a lattice of all the rest would have. */
static void set_least_tolerance(struct records_of_forest *self, const struct multipole *root) {
  const struct model *model = self->forest->pass.model;
  const double count = (double)model->setting.particles, width = 2.0 * multipole_reach(root);
  self->least_tolerance.mass = root->mass;
  self->least_tolerance.light = (float)(root->mass / count / 10);
  self->least_tolerance.per_mass =
      (float)(0.02 * model->gravity.force_error / (portable_pow(count, 1.0 / 3) * width * width));
}

static float tolerance_of(const struct records_of_forest *self, const struct multipole *node) {
  if (node->mass > 0 && node->lightest >= self->least_tolerance.light)
    return node->tolerance;
  return max_float(node->tolerance,
                   self->least_tolerance.per_mass * (self->least_tolerance.mass - node->mass));
}

static bool was_measured_now(const struct gravity_pass *pass, const struct subtree *subtree) {
  return subtree->points && subtree->extents->all.since == pass->now;
}

/* There must be room. */
static void add_node(struct records_of_forest *self, struct place_in_forest place,
                     const int32_t image[3]) {
  const struct gravity_pass *pass = &self->forest->pass;
  const struct subtree *subtree = place.subtree;
  struct multipole node = subtree_node(pass, subtree, place.node);
  const bool is_bunch = node.kind == MULTIPOLE_BUNCH;
  /* Most are opened soon, or else taken as expansions. */
  __builtin_prefetch(&place.node[1].count);
  __builtin_prefetch(&place.node[is_bunch ? 0 : node.second]);
  __builtin_prefetch(&place.node[is_bunch ? 0 : node.second].count);
  __builtin_prefetch(subtree_moments(pass->model, subtree, place.node));
  struct record_origin *origin = &self->origins[self->nodes.count];
  *origin = (struct record_origin){subtree, place.node, NULL,    NOT_YET,
                                   {-1, 0}, 0,          NOT_YET, {image[0], image[1], image[2]}};
  if (is_bunch && was_measured_now(pass, subtree)) {
    origin->points =
        subtree->points + (size_t)node.first * (subtree->has_one_weight ? POINT_MASS : POINT_ROWS);
    origin->weight =
        (struct point_weight){subtree->has_one_weight ? node.lightest : -1, node.softening};
  }
  struct node_record *record = &self->nodes.items[self->nodes.count++];
  move_to_image(self, image, node.centre);
  set_position(record, node.centre);
  record->radius = node.radius;
  record->mass = node.mass;
  record->size = is_bunch ? -node.size : node.size;
  record->tolerance = tolerance_of(self, &node);
  record->softening = node.softening;
  record->blur = node.blur;
  record->children = NOT_YET;
  record->count = is_bunch ? node.count : 2;
  record->moments = subtree_moments(pass->model, subtree, place.node);
}

bool records_restart(struct records_of_forest *self, const struct forest *forest,
                     struct error *error) {
  self->forest = forest;
  self->nodes.count = self->points.count = self->images.count = 0;
  if (!make_room(self, 1, error))
    return false;
  const struct place_in_forest root =
      forest_enter(forest, forest->subtrees, forest->subtrees->nodes);
  set_least_tolerance(self, root.node);
  add_node(self, root, (int32_t[]){0, 0, 0});
  return true;
}

void records_free(struct records_of_forest *self) {
  free(self->nodes.items);
  free(self->points.items);
  free(self->images.items);
}

static bool report_absence(struct error *error) {
  return fail(error, "gravity needs a part of another node's tree that was not sent");
}

struct point_mass records_point(const struct records_of_forest *self, uint32_t offset, uint32_t k) {
  const struct record_origin *origin = origin_of(self, offset);
  struct point_mass point = subtree_point(&self->forest->pass, origin->subtree,
                                          origin->node->first + origin->first_point + k);
  move_to_image(self, origin->image, point.position);
  return point;
}

/* To the bits that measuring gives them. */
bool records_add_points(struct records_of_forest *self, uint32_t offset, struct error *error) {
  const struct gravity_pass *pass = &self->forest->pass;
  struct record_origin *origin = origin_of(self, offset);
  const struct multipole bunch = subtree_node(pass, origin->subtree, origin->node);
  const size_t count = bunch.count, end = self->points.count + count * POINT_ROWS;
  if (count == 0)
    return report_absence(error);
  if (!ARRAY_RESERVE(&self->points, end + BUNCH_PARTICLES, error))
    return false;
  float *rows = self->points.items + self->points.count;
  for (size_t k = 0; k < count; k++) {
    const struct point_mass point = subtree_point(pass, origin->subtree, bunch.first + k);
    for (size_t axis = 0; axis < 3; axis++)
      rows[axis * count + k] = (float)(point.position[axis] - bunch.centre[axis]);
    rows[POINT_MASS * count + k] = point.mass;
    rows[POINT_SOFTENING * count + k] = point.softening;
  }
  origin->made_points = (uint32_t)self->points.count;
  self->points.count = end;
  return true;
}

/* Point `k` of a leaf. There must be room. */
static void add_lone_point(struct records_of_forest *self, uint32_t leaf, uint32_t k,
                           const int32_t image[3]) {
  const uint32_t offset = (uint32_t)self->nodes.count++ * NODE_FLOATS;
  const struct record_origin *whole = origin_of(self, leaf);
  *origin_of(self, offset) = (struct record_origin){whole->subtree, whole->node,
                                                    ZEROS,          NOT_YET,
                                                    {0, 0},         whole->first_point + k,
                                                    NOT_YET,        {image[0], image[1], image[2]}};
  const struct point_mass point = records_point(self, offset, 0);
  origin_of(self, offset)->weight = (struct point_weight){point.mass, point.softening};
  const float softening = point.softening > 0 ? point.softening : record_at(self, leaf)->softening;
  *record_at(self, offset) = (struct node_record){.mass = point.mass,
                                                  .size = -0.0F,
                                                  .tolerance = record_at(self, leaf)->tolerance,
                                                  .softening = softening,
                                                  .children = NOT_YET,
                                                  .count = 1,
                                                  .moments = ZEROS};
  set_position(record_at(self, offset), point.position);
}

bool records_add_children(struct records_of_forest *self, uint32_t offset, struct error *error) {
  if (!make_room(self, BUNCH_PARTICLES, error))
    return false;
  struct node_record *record = record_at(self, offset);
  const struct record_origin *parent = origin_of(self, offset);
  record->children = (uint32_t)self->nodes.count * NODE_FLOATS;
  if (record_is_leaf(record)) {
    for (uint32_t k = 0; k < record->count; k++)
      add_lone_point(self, offset, k, parent->image);
    return record->count > 0 || report_absence(error);
  }
  if (parent->node->second == 0)
    return report_absence(error);
  add_node(self, forest_enter(self->forest, parent->subtree, parent->node + 1), parent->image);
  add_node(self, forest_enter(self->forest, parent->subtree, parent->node + parent->node->second),
           parent->image);
  return true;
}

static bool add_image(struct records_of_forest *self, uint32_t *offset, const int32_t image[3],
                      struct error *error) {
  if (!make_room(self, 1, error))
    return false;
  const uint32_t original = *offset;
  const struct record_origin *origin = origin_of(self, original);
  *offset = (uint32_t)self->nodes.count * NODE_FLOATS;
  if (origin->points == ZEROS)
    add_lone_point(self, original, 0, image);
  else
    add_node(self, (struct place_in_forest){origin->subtree, origin->node}, image);
  return true;
}

bool records_find_image(struct records_of_forest *self, uint32_t *offset, const int32_t image[3],
                        struct error *error) {
  if (image[0] == 0 && image[1] == 0 && image[2] == 0)
    return true;
  if (abs(image[0]) > KEPT_IMAGES || abs(image[1]) > KEPT_IMAGES || abs(image[2]) > KEPT_IMAGES)
    return add_image(self, offset, image, error);
  struct record_origin *original = origin_of(self, *offset);
  if (original->images == NOT_YET) {
    if (!ARRAY_RESERVE(&self->images, self->images.count + IMAGE_TABLE, error))
      return false;
    original->images = (uint32_t)self->images.count;
    memset(self->images.items + original->images, 0, IMAGE_TABLE * sizeof(uint32_t));
    self->images.count += IMAGE_TABLE;
  }
  const int place =
      IMAGE_TABLE / 2 + (image[0] * IMAGES_ACROSS + image[1]) * IMAGES_ACROSS + image[2];
  uint32_t *known = self->images.items + original->images + place;
  if (*known == 0 && !add_image(self, offset, image, error))
    return false;
  *offset = *known = *known ? *known : *offset;
  return true;
}
