/* The part of a tree that another node's targets may open. It follows their walks as far as it
 * knows them, and bounds from there on. It is never too small, so a walk over it has the bits of
 * one over the whole tree. */
#pragma once

#include "sph/gravity/forest.h"
#include "sph/gravity/targets.h"

/* A subtree that is left to be cut later. */
struct deferral {
  struct place_in_forest place;
  float parent_reach;
  uint32_t first, count; /* of the openers that reach it */
  uint64_t work;         /* roughly, in nanoseconds */
};

struct deferrals {
  uint32_t first_link; /* the number by which an extract refers to the first */
  struct ARRAY_OF(struct deferral) subtrees;
  struct indices openers;
};

struct extract_size {
  uint32_t nodes, points;
  uint32_t weights; /* one for each point, or one if all are alike */
  uint32_t unused;
};

/* One thread's. Starts zeroed. */
struct pruner {
  const struct forest *forest;
  const struct tree_target *targets;
  struct deferrals *deferrals; /* NULL to cut everything now */
  /* A stack, with a run for each source on the way down: the targets that may reach it. */
  struct indices openers;

  /* The extracts, each with links and first points that count from its own start. */
  struct ARRAY_OF(struct extract_size) sizes;
  struct ARRAY_OF(struct multipole) nodes;
  struct ARRAY_OF(float) moments;
  struct ARRAY_OF(struct point_position) positions;
  struct ARRAY_OF(struct point_weight) weights;
};

/* Forgets the extracts, and puts the root of the targets on the stack. */
bool pruner_restart(struct pruner *self, const struct forest *forest,
                    const struct tree_target *targets, struct error *error);
void pruner_free(struct pruner *self);

/* The source's run is from `first` to the top of the stack. Pushes that of its children. */
bool pruner_sift(struct pruner *self, const struct tree_source *source, size_t first,
                 struct error *error);
/* Adds the extract of a subtree, whose run is from `first` to the top of the stack. */
bool pruner_cut(struct pruner *self, struct place_in_forest place, float parent_reach, size_t first,
                struct error *error);
bool pruner_cut_deferred(struct pruner *self, const struct deferrals *deferrals, size_t which,
                         struct error *error);

/* The extracts, as bytes that are aligned to 8. */
size_t extracts_size(const struct pruner *self);
void extracts_pack(const struct pruner *self, uint8_t *bytes);
/* Points `count` subtrees into the bytes. False if those do not hold just so many. */
bool extracts_unpack(const struct model *model, const uint8_t *bytes, size_t size, size_t count,
                     const struct subtree *links, struct subtree *subtrees);
