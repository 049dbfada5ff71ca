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

  /* METIS runs on node 0 while the steps go on. All nodes know when its proposal is due. */
  struct plan *plan;  /* that it works on; opaque here */
  double proposal_at; /* a node's mean work by then; 0 if none is coming */
  bool is_outdated;   /* the cells have been made anew since it began */
  bool is_ragged;     /* cells have been evened out, and METIS has yet to offer better */
};

bool balance_init(struct balance *balance, const struct node *node, struct error *error);
void balance_free(struct balance *balance);

/* For when the cells have been distributed again. */
void balance_restart(struct balance *balance);

/* The busiest node's work so far over the mean, or 0 if there is one node or no work. */
double balance_ratio(const struct balance *balance, const struct node *node);

/* Repartitions if the gain outweighs the move. If `forced`, every cell moves whatever it costs. */
bool balance_consider(struct balance *balance, struct node *node, bool forced, struct error *error);
