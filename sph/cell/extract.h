/* The part of a view that some regions need, as bytes, and a view made from those bytes. The bytes
 * are for another copy of the same binary, and are never stored. */
#pragma once

#include "sph/cell/view.h"

struct indices {
  uint32_t *items;
  size_t count, capacity;
};

/* All zero is empty. */
struct extract {
  struct indices particles;  /* in the view's order */
  struct indices leaf_sizes; /* of the runs of them that share a leaf */
};

/* `active_reach` bounds the supports that the view's active particles may take. */
bool extract_choose(struct extract *extract, const struct view *view, const struct regions *regions,
                    float active_reach, struct error *error);
void extract_free(struct extract *extract);

size_t extract_motion_size(const struct extract *extract);
void extract_write_motion(const struct extract *extract, const struct view *view, uint8_t *bytes);
size_t extract_state_size(const struct extract *extract);
void extract_write_state(const struct extract *extract, const struct view *view, uint8_t *bytes);

/* Particle k of the replica is particle k of the extract. It must be all zero before the first. */
bool replica_read_motion(struct view *replica, const uint8_t *bytes, size_t size,
                         struct error *error);
bool replica_read_state(struct view *replica, const uint8_t *bytes, size_t size,
                        struct error *error);
void replica_free(struct view *replica);
