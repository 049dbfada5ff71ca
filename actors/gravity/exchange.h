/* What the nodes' gravity actors send each other in a pass: all roots to all, then a node's targets
 * to those whose branches they may open, and in answer the extracts. Both ends work out from the
 * top who asks whom, so nodes that are far apart exchange nothing more than roots. */
#pragma once

#include "actors/gravity/answer.h"
#include "actors/gravity/peers.h"

/* Stands in for another node's part of the tree, for one pass. */
struct tree_proxy {
  struct packet *roots, *targets, *extracts; /* once they have come from it; the last are a list */
  struct subtree *subtrees;                  /* the extracts, by their numbers */
  size_t all, arrived;                       /* of those */
};

struct tree_exchange {
  struct node *node;
  struct top *top;
  struct tree_proxy *proxies; /* by node */
  struct peer *peers;         /* likewise; one no longer `asks` once its answer has begun */
  uint32_t known;             /* the nodes from this one on whose roots are in the top */
  size_t asked, answered; /* nodes, by this one; and those of them whose extracts are all here */
};

/* Takes the packet, which may come before the pass has begun here. */
bool tree_exchange_take(struct tree_exchange *self, enum topic topic, struct packet *packet,
                        struct error *error);

/* Once this node's own roots are in the top: adds those that have come, and passes them on. */
bool tree_exchange_roots(struct tree_exchange *self, struct error *error);

/* Once the top is joined. Finds whom to ask, and who will ask. */
void tree_exchange_expect(struct tree_exchange *self, const struct gravity_pass *pass);
/* Sends the targets to a node that is asked. Any thread. */
bool tree_exchange_ask(const struct tree_exchange *self, const struct gravity_pass *pass,
                       uint32_t rank, struct error *error);
/* Points the top's branches at the extracts, once all have come. */
bool tree_exchange_graft(const struct tree_exchange *self, struct error *error);

/* Whether the pass cannot go on before it hears from that node. */
bool tree_exchange_awaits(const struct tree_exchange *self, uint32_t rank);
void tree_exchange_clear(struct tree_exchange *self);
