/* Moves cells between nodes to even out their measured work. It changes no result. Collective.
 *
 * It goes by a fading history, which a cell keeps when it moves. A short window would see only the
 * particles with the shortest steps, and undo the last partition for their sake. */
#pragma once

#include "actors/node/node.h"

struct balance {
  /* For each node, in ns: */
  double *work;    /* since the last balance_consider(); the caller adds to it */
  double *history; /* of the cells that it has now */
  double *total;   /* over the whole run */

  uint64_t updates;         /* in the history; the caller adds to it */
  double recent;            /* the mean work since cells last moved */
  double patience;          /* grows while no better partition is found */
  uint64_t moves;           /* repartitions so far */
  uint64_t redistributions; /* calls of balance_restart() */
};

bool balance_init(struct balance *balance, const struct node *node, struct error *error);
void balance_free(struct balance *balance);

/* Forgets the history, which is needed when the cells have been distributed again. */
void balance_restart(struct balance *balance, const struct node *node);

/* The busiest node's work so far over the mean, or 0 if none was measured. */
double balance_ratio(const struct balance *balance, const struct node *node);

/* Repartitions if the gain outweighs the move. If `forced`, every cell moves whatever it costs. */
bool balance_consider(struct balance *balance, struct node *node, bool forced, struct error *error);
