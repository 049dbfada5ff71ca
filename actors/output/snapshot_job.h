/* A node's particles as a snapshot holds them. */
#pragma once

#include "actors/node/node.h"
#include "sph/snapshot/columns.h"

struct snapshot_job {
  struct node *node;
  const char *path;
  tick_t tick;
  struct snapshot_header header; /* the caller fills in its time and selection */
  bool without_potentials;       /* they are not renewed: unwanted, or after a failure */
  bool is_awaited;               /* no step follows, behind which it could reach the disk */

  struct snapshot_cell *own; /* this node's cells, in their order */
  float **potentials;        /* of their particles; NULL if those of the last step will do */
  double common_step;        /* without individual steps */
};

/* Fills in the last three. Collective. Release the job also after a failure. */
bool snapshot_prepare(struct snapshot_job *job, struct error *error);
void snapshot_release(struct snapshot_job *job);

enum {
  SLICE_ROWS = 64
};

/* Goes through a cell's particles of one type at the snapshot's time, so few at once that they stay
 * in the cache. Any thread. */
struct row_walk {
  const struct snapshot_job *job;
  size_t place, next;
  struct particle_rows rows;
  struct plain_particle particles[SLICE_ROWS];
  float fields[SLICE_ROWS * MOST_FIELDS];
};

void row_walk_begin(struct row_walk *walk, const struct snapshot_job *job, size_t place,
                    uint32_t type);
/* Whether there are more `rows`. */
bool row_walk_next(struct row_walk *walk);

/* Adds a cell's rows to a batch that has room for them. */
void snapshot_take_cell(const struct snapshot_job *job, size_t place, struct batch_of_rows *batch);
