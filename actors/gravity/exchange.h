/* What the nodes' gravity actors send each other in a pass: all roots to all, and to each node the
 * extracts of the branches that its targets may open. Both ends work out from the top which
 * branches those are, so nodes that are far apart exchange no extracts. */
#pragma once

#include "actors/gravity/top.h"

/* Stands in for another node's part of the tree, for one pass. */
struct tree_proxy {
  struct packet *roots, *extracts; /* once they have come from it */
  size_t opened;                   /* the number of its branches that this node expects */
};

struct tree_exchange {
  struct node *node;
  struct top *top;
  struct tree_proxy *proxies; /* by node */
  uint32_t known;             /* the nodes from this one on whose roots are in the top */
};

/* Takes the packet, which may come before the pass has begun here. */
bool tree_exchange_take(struct tree_exchange *self, enum topic topic, struct packet *packet,
                        struct error *error);

/* Once this node's own roots are in the top: adds those that have come, and passes them on. */
bool tree_exchange_roots(struct tree_exchange *self, struct error *error);

/* Once the top is joined. Counts the nodes that will send extracts. */
bool tree_exchange_expect(struct tree_exchange *self, const struct gravity_pass *pass,
                          size_t *senders, struct error *error);
/* Likewise, on any thread. */
bool tree_exchange_send(const struct tree_exchange *self, const struct forest *forest,
                        uint32_t rank, struct error *error);
/* Points the top's branches at the extracts, once all have come. */
bool tree_exchange_graft(const struct tree_exchange *self, struct error *error);

/* Whether the pass cannot go on before it hears from that node. */
bool tree_exchange_awaits(const struct tree_exchange *self, uint32_t rank);
void tree_exchange_clear(struct tree_exchange *self);
