/* The summaries of some top-level cells, under a binary tree of joint summaries. */
#pragma once

#include "sph/cell/cell.h"
#include "sph/domain/space.h"

/* Nodes send these to each other as they are. */
struct listing {
  struct summary summary;
  uint32_t cell;
  uint32_t recalls; /* whether the cells within its reach must repeat this step's loops */
};

struct index_entry {
  struct summary summary;
  uint32_t lower; /* the number of listings under its first child */
  bool changed;
};

/* All zero is empty. */
struct cell_index {
  struct listing *items;
  size_t count, capacity;
  struct {
    struct index_entry *items; /* in preorder */
    size_t capacity;
  } entries;
};

/* An entry, and the listings under it. */
struct index_range {
  uint32_t entry, first, count;
};

static inline struct index_range index_root(const struct cell_index *index) {
  return (struct index_range){0, 0, (uint32_t)index->count};
}

static inline struct index_range index_lower(const struct cell_index *index,
                                             struct index_range range) {
  return (struct index_range){range.entry + 1, range.first,
                              index->entries.items[range.entry].lower};
}

static inline struct index_range index_upper(const struct cell_index *index,
                                             struct index_range range) {
  const uint32_t lower = index->entries.items[range.entry].lower;
  return (struct index_range){range.entry + 2 * lower, range.first + lower, range.count - lower};
}

enum index_shape {
  INDEX_HALVES, /* quick to build */
  INDEX_COMPACT /* splits where the boxes come out smallest */
};

/* Builds the tree over the listings, in their order. */
bool index_build(struct cell_index *index, enum index_shape shape, const struct model *model,
                 tick_t now, struct error *error);
void index_free(struct cell_index *index);

/* Treats all of a cell's particles as due at `now`. */
void listing_make_due(struct listing *listing, const struct model *model, tick_t now);
/* Shows changes to a range's listings in its own entries. Threads may take ranges that lie apart.
 */
void index_refresh_range(struct cell_index *index, const struct model *model, tick_t now,
                         struct index_range range);
/* The entries above it follow in index_refresh(), which costs in proportion to what is marked. */
void index_mark_above(struct cell_index *index, struct index_range range);
void index_refresh(struct cell_index *index, const struct model *model, tick_t now);
/* Both show after index_refresh(). The second is listing_make_due() for one that is in the index.
 */
void index_note_change(struct cell_index *index, uint32_t place);
void index_make_due(struct cell_index *index, const struct model *model, uint32_t place,
                    tick_t now);

/* Whether gas that is due at `now` may be within reach of the region's: see space_may_touch(). */
bool index_has_due_near(const struct cell_index *index, const struct space *space, tick_t now,
                        const struct region *region);

/* The space from which particles may reach into the region. */
double region_volume(const struct region *region);
