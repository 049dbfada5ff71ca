/* A node's gravity actor. It owns the tree of gravity, and is to a due cell one more source. One
 * evaluation of the forces is a *pass*. passes.c plans those and has the cells' work in them, and
 * actor.c walks the actor's own stages. */
#pragma once

#include "actors/gravity/exchange.h"
#include "sph/gravity/ewald.h"
#include "sph/gravity/walk.h"

/* The subject of its turns and tasks. */
#define GRAVITY_ID (UINT32_MAX - 1)

struct gravity {
  struct actor actor;
  struct node *node;
  struct ewald ewald;
  struct walker **walkers; /* one for each worker */

  /* The coordinator sets these between rounds. */
  uint64_t layout; /* the node's, for which the top was laid out */
  struct top top;
  struct forest forest;
  float *const *potentials;          /* by place, in a pass that finds only those */
  struct indices changed;            /* the places of the cells that have, since the last pass */
  struct indices measured, due;      /* the numbers of the cells that are measured, and that walk */
  struct ARRAY_OF(bool) is_measured; /* by place */
  uint32_t first_passes;             /* so far */
  uint64_t weakened_before;          /* the last of those */

  struct stage_walk walk;
  struct tree_exchange exchange;
  struct answering answering;
  struct answer *answers;   /* by the node that they are for */
  struct stage_task *tasks; /* likewise */
  atomic_size_t running;    /* of both */
  size_t unanswered;        /* nodes that will ask, or have */
  bool is_out_of_range;
};

/* actor.c */
struct gravity *gravity_create(struct node *node, struct error *error);
/* Once the scheduler has stopped. */
void gravity_destroy(struct gravity *self);
/* Whether it is held up by another node. While it is paused. */
bool gravity_awaits(const struct gravity *self, uint32_t rank);

/* passes.c, for the coordinator's thread between rounds */

enum gravity_part {
  GRAVITY_NONE,      /* the step's forces have been found, or are all held */
  GRAVITY_ALONGSIDE, /* the other stages */
  GRAVITY_ALONE      /* the step proper begins in a later round */
};

/* `weakened` is the sum of all nodes' counts in the step's earlier rounds. */
bool gravity_plan_round(struct gravity *self, uint64_t weakened, enum gravity_part *part,
                        struct error *error);
/* `model` must last until the pass has ended. */
bool gravity_plan_potentials(struct gravity *self, const struct model *model, tick_t time,
                             float *const *potentials, struct error *error);
/* For a cell whose bounds have changed. */
void gravity_note_change(struct gravity *self, uint32_t place);
/* For one whose particles have been changed or removed since the step. */
void gravity_forget_cell(struct gravity *self, uint32_t place);
/* Lists the cells that have a part in the planned pass, and begins the actor's own. */
void gravity_begin_pass(struct gravity *self);
/* Frees the multipoles, for when the cells are made anew and memory is short. */
void gravity_forget_cells(struct gravity *self);

/* passes.c, for the tasks of a round */
bool gravity_measures_any(const struct gravity *self, uint32_t first_place, uint32_t count);
stage_set gravity_stages_of(const struct gravity *self, uint32_t place);
bool gravity_measure_cell(struct gravity *self, uint32_t place, const struct cell *cell,
                          struct error *error);
/* Adds to `counts`, unless the pass is no part of a step. */
bool gravity_walk_block(struct gravity *self, uint32_t place, struct walk_targets block,
                        uint32_t worker, struct walk_counts *counts, struct error *error);
