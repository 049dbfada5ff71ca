/* One thread's index, in floats, of the parts of the forest that its targets have opened, with
 * their periodic images. Moments and points are read where they were measured. What it holds from
 * earlier targets changes no result. Any call may move the arrays. */
#pragma once

#include "sph/gravity/forest.h"

#define NOT_YET UINT32_MAX

/* A tree node, one periodic image of it, or a point: one cache line. Lists refer to it by its
 * offset in floats. A position is the sum of two floats, so no common origin is needed, and a clump
 * keeps its precision wherever it is. */
struct node_record {
  float high[3], radius;
  float low[3], mass;
  float size; /* with its sign bit set if it has points rather than children */
  float tolerance, softening, blur;
  uint32_t children; /* the offset of the first; NOT_YET until they are needed */
  uint32_t count;    /* of those. A bunch's are its points */
  const float *moments;
} __attribute__((aligned(64)));

enum {
  NODE_FLOATS = sizeof(struct node_record) / sizeof(float)
};

/* What only a record's children, images and points need. */
struct record_origin {
  const struct subtree *subtree;
  const struct multipole *node;
  const float *points;        /* their rows, or NULL if this thread has to make those */
  uint32_t made_points;       /* where it has; NOT_YET until then */
  struct point_weight weight; /* of each; its mass is negative if the rows have theirs instead */
  uint32_t first_point;       /* in its node, which is not 0 if it is one of a bunch's points */
  uint32_t images;            /* the place of a table of its images' offsets, or NOT_YET */
  int32_t image[3];
};

struct offsets ARRAY_OF(uint32_t);

/* Starts zeroed. */
struct records_of_forest {
  const struct forest *forest;
  struct ARRAY_OF(struct node_record) nodes; /* the root is the first */
  struct record_origin *origins;             /* one for each */
  struct ARRAY_OF(float) points;             /* of idle cells, and of extracts */
  struct offsets images;
  struct {
    float mass, light; /* of all particles, and the most that a light one has */
    float per_mass;
  } least_tolerance;
};

static inline struct node_record *record_at(const struct records_of_forest *self, uint32_t offset) {
  return (struct node_record *)((float *)self->nodes.items + offset);
}

static inline struct record_origin *origin_of(const struct records_of_forest *self,
                                              uint32_t offset) {
  return &self->origins[offset / NODE_FLOATS];
}

static inline bool record_is_leaf(const struct node_record *record) {
  return signbit(record->size);
}

static inline float record_reach(const struct node_record *record) {
  return record->radius + record->blur;
}

/* The differences of near numbers are exact, so nothing is lost. */
static inline float record_offset(const struct node_record *of, const struct node_record *from,
                                  size_t axis) {
  return (of->high[axis] - from->high[axis]) + (of->low[axis] - from->low[axis]);
}

static inline bool origin_has_points(const struct record_origin *origin) {
  return origin->points || origin->made_points != NOT_YET;
}

static inline const float *origin_points(const struct records_of_forest *self,
                                         const struct record_origin *origin) {
  return origin->points ? origin->points : self->points.items + origin->made_points;
}

/* Point `k` of a leaf, in full precision. */
struct point_mass records_point(const struct records_of_forest *self, uint32_t offset, uint32_t k);

bool records_restart(struct records_of_forest *self, const struct forest *forest,
                     struct error *error);
void records_free(struct records_of_forest *self);

/* These two are for a record that does not have them yet. */
bool records_add_children(struct records_of_forest *self, uint32_t offset, struct error *error);
bool records_add_points(struct records_of_forest *self, uint32_t offset, struct error *error);

/* Replaces `*offset` with that of its image, so many boxes away. */
bool records_find_image(struct records_of_forest *self, uint32_t *offset, const int32_t image[3],
                        struct error *error);
