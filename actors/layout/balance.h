/* Moves cells between nodes to even out their measured work. It changes no result. Collective. */
#pragma once

#include "actors/node.h"

struct balance {
  double *work;    /* of each node since cells last moved, in ns; the caller adds to it */
  double patience; /* grows while no better partition is found */
  uint64_t moves;  /* repartitions so far */
};

bool balance_init(struct balance *balance, const struct node *node, struct error *error);
void balance_free(struct balance *balance);

/* Forgets the measurements, which is needed when the cells have been dealt again. */
void balance_restart(struct balance *balance, const struct node *node);

/* Repartitions if the gain outweighs the move. If `forced`, every cell moves whatever it costs. */
bool balance_consider(struct balance *balance, struct node *node, bool forced, struct error *error);
