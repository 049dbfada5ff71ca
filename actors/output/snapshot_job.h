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

  struct snapshot_cell *own; /* this node's cells, in their order */
  float **potentials;        /* of their particles; NULL if those of the last step will do */
};

/* Fills in `own` and `potentials`. Collective. Release the job also after a failure. */
bool snapshot_prepare(struct snapshot_job *job, struct error *error);
void snapshot_release(struct snapshot_job *job);

/* A cell's particles of one type at the snapshot's time, and then their fields. */
struct packet *snapshot_pack(const struct snapshot_job *job, uint32_t id, uint32_t type,
                             size_t count, struct error *error);
struct particle_rows snapshot_rows(const struct packet *packet, uint32_t type, size_t count);
