/* One thread's copy, in floats, of the parts of the forest that its targets have opened. What it
 * holds from earlier targets changes no result. Any call may move the arrays. */
#pragma once

#include "sph/gravity/forest.h"
#include "sph/gravity/vector_loops.h"

/* Starts zeroed. */
struct records_of_forest {
  const struct forest *forest;
  struct ARRAY_OF(struct node_record) nodes; /* the root is the first */
  struct ARRAY_OF(struct point_record) points;
  struct offsets images;
  struct {
    float mass, light; /* of all particles, and the most that a light one has */
    float per_mass;
  } least_tolerance;
};

static inline struct node_record *record_at(const struct records_of_forest *self, uint32_t offset) {
  return (struct node_record *)((float *)self->nodes.items + offset);
}

static inline bool record_is_leaf(const struct node_record *record) {
  return signbit(record->size);
}

/* A bunch's are its points. */
static inline uint32_t record_child_count(const struct node_record *record) {
  return record_is_leaf(record) ? record->count : 2;
}

bool records_restart(struct records_of_forest *self, const struct forest *forest,
                     struct error *error);
void records_free(struct records_of_forest *self);

/* These two are for a record that does not have them yet. */
bool records_add_children(struct records_of_forest *self, uint32_t offset, struct error *error);
bool records_add_points(struct records_of_forest *self, uint32_t offset, struct error *error);

/* Replaces `*offset` with that of its image, so many boxes away. */
bool records_find_image(struct records_of_forest *self, uint32_t *offset, const int32_t image[3],
                        struct error *error);
