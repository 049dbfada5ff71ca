/* What a node knows of the top-level cells, which answers who is due and who is near whom: the
 * summaries of its own cells, those of other nodes' cells that matter to it in this round, and an
 * outline of every node.
 *
 * A due cell consumes a source if their particles may be within either's support. Both ends work
 * that out from the same summaries with the same arithmetic, so they always agree.
 *
 * Queries may run on many threads, but not alongside a change. */
#pragma once

#include "sph/domain/outline.h"

struct directory {
  uint32_t count;            /* of the whole run's cells */
  uint32_t *lower_cells;     /* the tree of the cuts that made them: see grid_count_halves() */
  struct cell_index own;     /* in the order of their numbers */
  struct cell_index foreign; /* in any order */
  struct outline_plan plan;  /* of `own` */
  struct outline *outlines;  /* by node */
  uint32_t nodes;
};

bool directory_init(struct directory *directory, uint32_t count, uint32_t nodes,
                    struct error *error);
void directory_free(struct directory *directory);

/* The first time at which any node has a cell that is due, and what is due then. */
tick_t directory_next(const struct directory *directory);
uint32_t directory_due_nodes(const struct directory *directory);
uint64_t directory_due_particles(const struct directory *directory);
bool directory_needs_gravity(const struct directory *directory);

/* A cell, and the shift to add to the source's positions. */
struct contact {
  uint32_t cell;
  const struct listing *listing;
  double shift[3];
};

/* The queries append to this, in the order of cells and then of shifts. */
struct contacts ARRAY_OF(struct contact);

struct query {
  const struct directory *directory;
  const struct model *model;
  tick_t now;
  struct contacts *found;
  struct error *error;
};

bool directory_sources(const struct query *query, struct region consumer);
bool directory_consumers(const struct query *query, struct region source);
/* For the balancer: the cells of the same kind, with or without gas, that lie next to one. */
bool directory_neighbours(const struct query *query, struct region cell);
