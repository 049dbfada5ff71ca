/* A run's source terms, and the work of finding their rates before a step. For the coordinator. */
#pragma once

#include "actors/node/node.h"
#include "sph/physics/source_terms.h"

/* All zero has none. */
struct sources {
  struct ARRAY_OF(struct source_term) terms;
  void *library; /* of Sources:library */

  struct ARRAY_OF(struct due_cell) due;
  struct {
    double *items;
    size_t capacity;
  } room; /* for a serial term's batch */
};

/* Adds the term of Sources:library, if there is one. */
bool sources_open(struct sources *self, const struct params *params, struct error *error);
void sources_close(struct sources *self);

bool sources_check_term(const struct source_term *term, const struct params *params,
                        struct error *error);
/* The place of the last with this function and context, or their number if there is none. */
size_t sources_find(const struct sources *self, const struct source_term *term);

/* source_rates.c. Gives the particles that are due at `time`, or `everyone`, their rates for that
 * step. Collective. If the nodes agree on a failure, the run is as it was. */
bool sources_evaluate(struct sources *self, struct node *node, tick_t time, bool everyone,
                      struct error *error);
