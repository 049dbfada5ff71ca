/* The summaries of all top-level cells, in a tree, which answers who is due and who is near whom.
 *
 * A due cell consumes a source if their particles may be within either's support. Both ends work
 * that out from the same summaries with the same arithmetic, so they always agree.
 *
 * Queries may run on many threads, but not alongside a change. */
#pragma once

#include "sph/cell/cell.h"

struct listing {
  struct summary summary;
  bool own; /* this node's */
};

struct directory {
  struct listing *cells;
  struct index_entry *index;
  uint32_t count;
  uint32_t changes; /* since the last refresh */
};

bool directory_init(struct directory *directory, uint32_t count, struct error *error);
void directory_free(struct directory *directory);

/* Changes show in queries after directory_refresh(), which costs in proportion to them. */
void directory_set(struct directory *directory, uint32_t cell, const struct summary *summary);
/* Treats all of the cell's particles as due at `now`. */
void directory_make_due(struct directory *directory, const struct model *model, uint32_t cell,
                        tick_t now);
void directory_refresh(struct directory *directory, const struct model *model, tick_t now);

/* The first time at which any cell is due. */
tick_t directory_next(const struct directory *directory);
/* What is due then. The second reads every cell. */
uint32_t directory_due_cells(const struct directory *directory);
uint64_t directory_due_particles(const struct directory *directory);

/* Where the cell's due particles will be. */
struct region directory_region(const struct directory *directory, uint32_t cell);

/* A cell, and the shift to add to the source's positions. */
struct contact {
  uint32_t cell;
  double shift[3];
};

/* The queries append to this, in the order of cells and then of shifts. */
struct contacts {
  struct contact *items;
  size_t count, capacity;
};

struct query {
  const struct directory *directory;
  const struct model *model;
  tick_t now;
  struct contacts *found;
  struct error *error;
};

/* The due cells that are `own`, and the others too if they might need an idle one that is. */
bool directory_due(const struct query *query);
bool directory_sources(const struct query *query, uint32_t consumer);
/* Only those that are `own` and not due. */
bool directory_idle_sources(const struct query *query, uint32_t consumer);
bool directory_consumers(const struct query *query, uint32_t source);
