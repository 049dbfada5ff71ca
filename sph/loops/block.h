/* What one task of a loop works on: a subtree of a cell, taken with itself and with every cell
 * linked to it. */
#pragma once

#include "sph/cell/blocks.h"
#include "sph/cell/effects.h"
#include "sph/physics/scheme.h"

enum {
  REPORTED_IDS = 4
};

/* A cell, or one periodic image of it, within reach of the block. */
struct link {
  const struct view *view; /* in the first loop, NULL if it lies beyond the block's reach */
  double shift[3];         /* added to its positions */
};

/* A box, as the block sees it, whose particles a link may lack. Their own supports fall short of
 * the block. */
struct gap {
  struct box box;
  uint32_t link;
};

struct gaps ARRAY_OF(struct gap);

struct block {
  const struct model *model;
  struct cell *cell;
  uint32_t root;
  uint32_t loop; /* in the scheme's list */
  tick_t now;
  float reach; /* the links have every particle this near to the block's active ones */
  const struct link *links;
  size_t link_count;
  struct gaps gaps;
  bool resumes;     /* the density loop, which has nothing left to do unless it has paused */
  bool keeps_lists; /* for the next loop; both must be symmetric */
};

/* Particles whose smoothing length did not simply converge. */
struct density_notes {
  uint64_t outgrown; /* need more than the block's reach, and are still unsettled */
  uint64_t capped;   /* stopped at h_max */
  uint64_t unconverged;
  uint64_t unconverged_ids[REPORTED_IDS]; /* the first few */
};

void density_notes_add_unconverged(struct density_notes *notes, uint64_t id);
void density_notes_add(struct density_notes *total, const struct density_notes *part);

struct link_effect {
  uint32_t link;
  struct effect effect;
};

struct link_effects ARRAY_OF(struct link_effect);

/* See kept.h. */
struct kept_lists;
void kept_lists_free(struct kept_lists *kept);

/* The loops add to these. */
struct block_results {
  struct density_notes notes;
  struct link_effects effects;
  struct indices lacking; /* the links at whose gaps the density loop has paused */
  struct ARRAY_OF(struct paused_target) paused;
  struct kept_lists *lists; /* NULL unless the loop before has kept them */
};
