/* Writing one snapshot. Collective. snapshot.c has the ways in which each node writes its own
 * particles, and funnel.c the one in which node 0 writes for all. */
#pragma once

#include "actors/node/node.h"
#include "sph/snapshot/writer.h"

struct snapshot_job {
  struct node *node;
  const char *path;
  tick_t tick;
  struct snapshot_header header; /* the caller fills in its time and selection */
  bool after_failure;            /* the particles are in no state for more work */

  struct snapshot_cell *own; /* this node's cells, in their order */
  float **potentials;        /* of their particles; NULL if those of the last step will do */
};

bool snapshot_write(struct snapshot_job *job, struct error *error);

/* The rest is for the two files. */

/* A cell's particles of one type at the snapshot's time, and then their fields. */
struct packet *snapshot_pack(const struct snapshot_job *job, uint32_t id, uint32_t type,
                             size_t count, struct error *error);
struct gas_rows snapshot_rows(const struct packet *packet, uint32_t type, size_t count);

/* Node 0 writes the single file, or the one that joins the parts. */
bool snapshot_funnel(struct snapshot_job *job, struct error *error);
