/* The one traversal that every loop uses. It halves the targets down to tiles of a few, narrows
 * what is near them on the way, and hands the loop each tile's neighbour lists. */
#pragma once

#include "sph/loops/loops.h"
#include "sph/loops/vector_loops.h"

enum {
  TILE_TARGETS = 16 /* at most */
};

struct target {
  uint32_t particle;
  float radius; /* of its search */
};

/* Where a record came from. */
struct origin {
  const struct source *source;
  uint32_t link;
  uint8_t bin; /* the source's, or lower once it has been woken */
};

/* Consecutive targets under one branch of the tree, or in one part of a leaf. */
struct team {
  struct span span; /* of targets */
  float least_radius, most_radius;
  struct box box;
};

/* A team's pair with one branch of a linked cell. */
struct pair {
  struct box box; /* shifted by the link */
  float support;  /* 0 unless the loop is symmetric */
  float extent;   /* of the box, or -1 for a leaf, which cannot be split */
  uint32_t link, patch;
};

/* A link as the current frame sees it. */
struct link_frame {
  double centre[3];
  size_t slots; /* the first of the link's, which has one for each patch */
};

/* A leaf's records, if it has been gathered in this frame. */
struct slot {
  uint64_t frame, chosen;
  uint32_t first, count;
};

/* The origin that records are relative to. */
struct frame {
  uint64_t number; /* from 1 */
  const struct team *team;
  double centre[3];
  float extent;        /* of the team, which limits the precision */
  uint8_t highest_bin; /* of the records, in a symmetric loop */
};

struct workspace {
  const struct vector_loops *loops;
  struct loop_constants constants;
  struct loop_counts counts;
  struct witness *witness; /* NULL unless the run is checked */

  struct target targets[BLOCK_PARTICLES]; /* in the cell's order */
  uint32_t target_count;
  struct team teams[2 * BLOCK_PARTICLES];
  uint32_t team_count;

  bool symmetric;
  struct {
    struct pair *items;
    size_t count, capacity;
  } pairs;
  struct {
    struct link_frame *items;
    size_t count, capacity;
  } links;
  struct {
    struct slot *items;
    size_t count, capacity;
  } slots;
  struct {
    struct chunk *items;
    size_t count, capacity;
  } chunks;

  struct frame frame;
  /* The first TILE_TARGETS records are the current tile's own targets. */
  struct {
    struct record *items;
    size_t count, capacity;
  } records;
  struct {
    struct origin *items;
    size_t count, capacity;
  } origins;
  struct candidates pool, for_squad, for_tile;
  struct {
    uint32_t *items;
    size_t count, capacity;
  } offsets;
  struct {
    float *items;
    size_t count, capacity;
  } distances;
};

/* Target `first + k` has record k and list k. */
struct tile {
  uint32_t first, count;
  struct neighbours lists[TILE_TARGETS];
};

/* A loop, as data. Embed it in a struct that carries the loop's state. */
struct interaction {
  /* Whether a particle is also a neighbour when only its own support reaches the target. Such a
   * loop reads the sources' state, and so must wait for their densities. */
  bool symmetric;
  bool (*visit)(struct interaction *self, const struct tile *tile, struct error *error);
};

/* Is shown each tile once a loop has visited it. Embed it in a struct that carries state. */
struct witness {
  bool (*see)(struct witness *self, const struct block *block, const struct workspace *workspace,
              const struct tile *tile, bool symmetric, struct error *error);
};

/* Visits the workspace's targets, which the caller has listed. */
bool traverse(const struct block *block, struct workspace *workspace,
              struct interaction *interaction, struct error *error);

static inline void record_source(struct record *restrict record,
                                 const struct source *restrict source, const double centre[3],
                                 bool with_state) {
  const struct source_motion *motion = &source->motion;
  const struct source_state *state = &source->state;
  record->position[0] = (float)(motion->position[0] - centre[0]);
  record->position[1] = (float)(motion->position[1] - centre[1]);
  record->position[2] = (float)(motion->position[2] - centre[2]);
  record->support = with_state ? state->support : 0;
  record->velocity[0] = motion->velocity[0];
  record->velocity[1] = motion->velocity[1];
  record->velocity[2] = motion->velocity[2];
  record->mass = motion->mass;
  if (with_state) {
    record->kernel_mass = state->kernel_mass;
    record->pressure_term = state->pressure_term;
    record->sound_speed = state->sound_speed;
    record->balsara = state->balsara;
  }
}
