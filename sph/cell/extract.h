/* The part of a view that some regions need, as bytes, and a view made from those bytes. The bytes
 * are for another copy of the same binary, and are never stored. */
#pragma once

#include "sph/base/memory.h"
#include "sph/cell/view.h"

/* All zero is empty. */
struct extract {
  struct indices particles;  /* in the view's order */
  struct indices leaf_sizes; /* of the runs of them that share a leaf */
};

/* `active_reach` bounds the supports that the view's active particles may take. Without `regions`
 * it takes all that the view shows, and reads no supports. */
bool extract_choose(struct extract *extract, const struct view *view, const struct regions *regions,
                    float active_reach, struct error *error);
void extract_free(struct extract *extract);

/* What a loop reads beyond what those before it do: the first the particles' motion, the second
 * their state, and each the fields that it is the first to share. Writing returns the size. */
size_t extract_most_size(const struct extract *extract, const struct model *model, uint32_t loop);
size_t extract_write(const struct extract *extract, const struct view *view,
                     const struct model *model, uint32_t loop, uint8_t *bytes);

/* In the order of the loops, into a replica that is all zero before the first. Particle k of the
 * replica is particle k of the extract. */
bool replica_read(struct view *replica, const struct model *model, uint32_t loop,
                  const uint8_t *bytes, size_t size, struct error *error);
void replica_free(struct view *replica);
