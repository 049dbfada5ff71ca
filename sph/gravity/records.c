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

static bool make_room(struct records_of_forest *self, size_t more, struct error *error) {
  const size_t count = self->nodes.count, capacity = 2 * count + more + 1024;
  if (count + more <= self->nodes.capacity)
    return true;
  if (capacity > UINT32_MAX / NODE_FLOATS)
    return fail(error, "one cell's gravity needs over %zu tree nodes", count);
  struct node_record *larger = allocate_aligned(capacity, sizeof *larger, error);
  if (!larger)
    return false;
  if (count > 0)
    memcpy(larger, self->nodes.items, count * sizeof *larger);
  free(self->nodes.items);
  self->nodes.items = larger;
  self->nodes.capacity = capacity;
  return true;
}

static void split_position(const struct records_of_forest *self, const double position[3],
                           const int32_t image[3], float high[3], float low[3]) {
  for (size_t axis = 0; axis < 3; axis++) {
    const double x = position[axis] + image[axis] * self->forest->pass.model->period[0];
    /* By a mask, since gcc 12's vectoriser drops a conversion to float and back. */
    uint64_t bits;
    double leading;
    memcpy(&bits, &x, sizeof bits);
    bits &= UINT64_MAX << (DBL_MANT_DIG - FLT_MANT_DIG);
    memcpy(&leading, &bits, sizeof leading);
    high[axis] = (float)leading;
    low[axis] = (float)(x - leading);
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

/* There must be room. */
static void add_node(struct records_of_forest *self, struct place_in_forest place,
                     const int32_t image[3]) {
  const struct multipole node = subtree_node(&self->forest->pass, place.subtree, place.node);
  struct node_record *record = &self->nodes.items[self->nodes.count++];
  split_position(self, node.centre, image, record->high, record->low);
  record->reach = multipole_reach(&node);
  record->mass = node.mass;
  record->size = node.kind == MULTIPOLE_BUNCH ? -multipole_size(&node) : multipole_size(&node);
  record->tolerance = tolerance_of(self, &node);
  record->softening = node.softening;
  record->blur = node.blur;
  record->radius = node.radius;
  memcpy(record->moments, node.moments, sizeof node.moments);
  record->mean_square = node.mean_square;
  record->count = node.count;
  record->first_point = record->children = record->images = NOT_YET;
  memcpy(record->image, image, sizeof record->image);
  record->subtree = place.subtree;
  record->node = place.node;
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

bool records_add_points(struct records_of_forest *self, uint32_t offset, struct error *error) {
  struct node_record *bunch = record_at(self, offset);
  if (bunch->count == 0)
    return report_absence(error);
  if (!ARRAY_RESERVE(&self->points, self->points.count + bunch->count, error))
    return false;
  bunch->first_point = (uint32_t)self->points.count;
  for (size_t k = 0; k < bunch->count; k++) {
    const struct point_mass point =
        subtree_point(&self->forest->pass, bunch->subtree, bunch->node->first + k);
    struct point_record *record = &self->points.items[self->points.count++];
    split_position(self, point.position, bunch->image, record->high, record->low);
    record->mass = point.mass;
    record->softening = point.softening;
    for (size_t axis = 0; axis < 3; axis++)
      record->offset[axis] =
          (record->high[axis] - bunch->high[axis]) + (record->low[axis] - bunch->low[axis]);
  }
  return true;
}

static void add_lone_point(struct records_of_forest *self, uint32_t index, float tolerance) {
  const struct point_record *point = &self->points.items[index];
  struct node_record *record = &self->nodes.items[self->nodes.count++];
  *record = (struct node_record){.mass = point->mass,
                                 .size = -0.0F,
                                 .tolerance = tolerance,
                                 .softening = point->softening,
                                 .count = 1,
                                 .first_point = index,
                                 .children = NOT_YET,
                                 .images = NOT_YET};
  memcpy(record->high, point->high, sizeof point->high);
  memcpy(record->low, point->low, sizeof point->low);
}

bool records_add_children(struct records_of_forest *self, uint32_t offset, struct error *error) {
  if (!make_room(self, BUNCH_PARTICLES, error))
    return false;
  struct node_record *parent = record_at(self, offset);
  parent->children = (uint32_t)self->nodes.count * NODE_FLOATS;
  if (record_is_leaf(parent)) {
    if (parent->first_point == NOT_YET && !records_add_points(self, offset, error))
      return false;
    for (uint32_t k = 0; k < parent->count; k++)
      add_lone_point(self, parent->first_point + k, parent->tolerance);
    return true;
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
  if (!make_room(self, 1, error) || !ARRAY_RESERVE(&self->points, self->points.count + 1, error))
    return false;
  const struct node_record *original = record_at(self, *offset);
  *offset = (uint32_t)self->nodes.count * NODE_FLOATS;
  if (original->node) {
    add_node(self, (struct place_in_forest){original->subtree, original->node}, image);
    return true;
  }
  struct point_record *point = &self->points.items[self->points.count];
  *point = self->points.items[original->first_point];
  const double position[3] = {(double)point->high[0] + point->low[0],
                              (double)point->high[1] + point->low[1],
                              (double)point->high[2] + point->low[2]};
  split_position(self, position, image, point->high, point->low);
  add_lone_point(self, (uint32_t)self->points.count++, original->tolerance);
  return true;
}

bool records_find_image(struct records_of_forest *self, uint32_t *offset, const int32_t image[3],
                        struct error *error) {
  if (image[0] == 0 && image[1] == 0 && image[2] == 0)
    return true;
  if (abs(image[0]) > KEPT_IMAGES || abs(image[1]) > KEPT_IMAGES || abs(image[2]) > KEPT_IMAGES)
    return add_image(self, offset, image, error);
  struct node_record *original = record_at(self, *offset);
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
