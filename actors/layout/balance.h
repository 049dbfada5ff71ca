/* Moves cells between nodes to even out the work of each step. It changes no result. Collective. */
#pragma once

#include "actors/node/node.h"

struct balance {
  double *work;             /* counted, for each node over the whole run; the caller adds to it */
  uint64_t updates;         /* likewise */
  uint64_t next_look;       /* the number of updates at which to forecast again */
  uint64_t patience;        /* the updates of each particle between looks */
  uint64_t moves;           /* repartitions so far */
  uint64_t redistributions; /* calls of balance_restart() */
};

bool balance_init(struct balance *balance, const struct node *node, struct error *error);
void balance_free(struct balance *balance);

/* For when the cells have been distributed again. */
void balance_restart(struct balance *balance);

/* The busiest node's work so far over the mean, or 0 if there is one node or no work. */
double balance_ratio(const struct balance *balance, const struct node *node);

/* Repartitions if the gain outweighs the move. If `forced`, every cell moves whatever it costs. */
bool balance_consider(struct balance *balance, struct node *node, bool forced, struct error *error);
