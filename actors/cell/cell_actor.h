/* A top-level cell as an actor. cell_actor.c walks the stages of a round, tasks.c and passes.c have
 * their work, and exchange.c what it sends. */
#pragma once

#include "actors/cell/blocks.h"
#include "actors/cell/countdown.h"
#include "actors/cell/readers.h"
#include "actors/node/step_totals.h"
#include "sph/cell/extract.h"
#include "sph/cell/rebuild.h"

/* What the cell sends to one other node in this round. */
struct shipment {
  uint32_t node;
  bool is_released;
  struct readers consumers;
  struct regions regions;
  struct extract extract;
};

/* What it lacks of its sources in this round: see demand.c. */
struct demands {
  struct gaps gaps;
  struct indices sources;  /* of which it needs the whole */
  size_t made[MOST_LOOPS]; /* of how many of them it has asked that, for each loop */
};

/* What is filed once the round has ended. */
struct cell_report {
  struct step_totals totals;
  bool changed;
  struct summary summary; /* if so */
};

struct cell_actor {
  struct actor actor;
  struct countdown countdown;
  struct node *node;
  uint32_t id, worker;
  struct cell cell;
  const struct listing *listing; /* in the directory */
  tick_t stepped;                /* the last time at which it was due */
  struct resource resource;
  atomic_uint_fast64_t work;   /* counted in this round, in nanoseconds of a typical processor */
  double work_per_update;      /* when most of its particles were last active */
  uint32_t gravity_per_update; /* likewise; 0 if it has yet to be counted */
  uint64_t first_pass_work;    /* a first step's gravity has rounds of its own; that of the last */

  struct stage_walk walk;
  stage_set skipped;
  enum cell_state state;
  bool due;
  uint32_t kept_lists;    /* its part of the node's */
  bool repeats;           /* it must take part in another round of this step */
  struct effects effects; /* of the releases so far */
  struct cell_report report;
  struct cell_statistics statistics;
  /* For the monitor, to tell what its neighbours wait for. */
  atomic_uint_least32_t announced; /* the loops for which it is ready */
  atomic_uint_least64_t released;  /* the last round in which it has released its sources */

  /* Found anew in each round. */
  struct contacts sources; /* one for each link */
  size_t source_count;     /* of different cells */
  size_t near_count;       /* of those that the first loop reads */
  struct ARRAY_OF(struct link) links;
  struct contacts consumers;
  struct readers local_consumers;
  struct regions regions; /* of all consumers */
  struct ARRAY_OF(struct shipment) shipments;
  size_t shipments_made; /* of which those beyond the count keep their arrays for later rounds */
  struct demands demands;
  struct extract whole; /* once another node has demanded it */

  struct rebuild rebuild;
  struct block_tasks blocks;  /* of a pass, or of the loops */
  struct block_tasks gravity; /* within those of the loops, alongside which they may be under way */
};

/* Takes over the contents of `cell`, also on failure. */
struct cell_actor *cell_actor_create(struct node *node, uint32_t id, struct cell *cell,
                                     struct error *error);
void cell_actor_destroy(struct cell_actor *self);

/* Among its node's own cells. */
static inline uint32_t cell_actor_place(const struct cell_actor *self) {
  return (uint32_t)(self->listing - self->node->directory.own.items);
}

/* Counts news that carries nothing: that a source is ready for a loop, or a release without
 * effects. Any thread. */
void cell_actor_tell(struct cell_actor *self, struct readiness news);
/* The same for each of these cells of the node. */
void cell_actor_tell_all(struct node *node, const struct indices *cells, struct readiness news);

/* Sets up a task that locks the whole cell. */
void cell_actor_fill_task(struct cell_actor *self, struct task *task, enum task_kind kind,
                          void (*run)(struct task *, uint32_t));
/* Submits a stage's tasks, which end with MESSAGE_DONE. */
bool cell_actor_submit(struct cell_actor *self, enum stage_id stage, struct error *error);

/* passes.c: the first task of the rebuild, the drift or the refit. */
bool cell_actor_pass(struct cell_actor *self, struct error *error);

/* exchange.c */
bool exchange_plan(struct cell_actor *self, struct error *error);
/* For each loop in turn, once in a round. */
bool exchange_ready(struct cell_actor *self, uint32_t loop, bool incomplete, struct error *error);
/* Answers another node's demand. */
bool exchange_supply(struct cell_actor *self, const struct message *demand, struct error *error);
/* NULL if the node has no consumer of the cell. */
struct shipment *exchange_shipment(const struct cell_actor *self, uint32_t node);
void exchange_clear(struct cell_actor *self);
void exchange_free(struct cell_actor *self);

/* releases.c */
bool exchange_releases(struct cell_actor *self, struct error *error);
/* Keeps a release's effects, with the cell's own particle numbers. */
bool exchange_take_effects(struct cell_actor *self, const struct message *release,
                           struct error *error);
/* Drops the loops' blocks, with their results. */
void exchange_clear_blocks(struct cell_actor *self);

/* demand.c */
/* Whether the source is withheld, if they are on different nodes. Both come to the same answer. */
bool demand_applies(const struct node *node, const struct summary *consumer,
                    const struct summary *source, const double shift[3]);
bool demand_note_gap(struct cell_actor *self, uint32_t link, struct error *error);
/* Whether a block's density loop has paused. */
bool demand_is_due(const struct cell_actor *self);
/* Whether the link is to a whole cell that was demanded. */
bool demand_covers(const struct cell_actor *self, uint32_t link);
/* Asks for what the loop lacks. If it `waits`, its topic will be complete once more. */
bool demand_sources(struct cell_actor *self, uint32_t loop, bool *waits, struct error *error);
