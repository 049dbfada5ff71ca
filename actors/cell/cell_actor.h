/* A top-level cell as an actor. cell_actor.c is its state machine, phases.c the tasks that it
 * submits, and exchange.c what it sends. */
#pragma once

#include "actors/node/node.h"
#include "sph/cell/extract.h"

/* What the cell sends to one other node in this round. */
struct shipment {
  uint32_t node;
  struct indices consumers;
  struct regions regions;
  struct extract extract;
};

struct block_task {
  struct task task;
  struct resource resource; /* under the cell's */
  struct cell_actor *owner;
  uint32_t root;
  struct block_results results;
};

/* What the coordinator reads once the cell has finished a round. */
struct cell_report {
  bool changed; /* if not, the rest is zero */
  uint32_t updates;
  struct density_notes notes;
  struct summary summary;
};

struct cell_actor {
  struct actor actor;
  struct node *node;
  uint32_t id, worker;
  uint32_t job_worker; /* the one that is running a cell_job on it */
  struct cell cell;
  const struct listing *listing; /* in the directory */
  tick_t stepped;                /* the last time at which it was due */
  uint64_t begun;                /* the last round that it took part in */
  struct resource resource;
  atomic_uint_fast64_t work; /* counted in this round, in nanoseconds of a typical processor */
  double work_per_update;    /* when most of its particles were last active */

  enum cell_state state;
  bool due;
  uint32_t loop;        /* that it awaits or runs */
  bool incomplete;      /* a source was, so the remaining loops must wait for another round */
  bool passes_wakes_on; /* which also takes another round */
  /* Messages received. They may come before the round has begun here. */
  struct {
    size_t count;
    bool incomplete;
  } ready[MOST_LOOPS];
  size_t releases;
  size_t waking; /* wake tasks under way */
  struct cell_report report;
  struct cell_statistics statistics;

  /* Found anew in each round. */
  struct contacts sources; /* one for each link */
  size_t source_count;     /* of different cells */
  struct {
    struct link *items;
    size_t count, capacity;
  } links;
  struct contacts consumers;
  struct indices local_consumers;
  struct regions regions; /* of all consumers */
  struct {
    struct shipment *items;
    size_t count, capacity;
  } shipments;

  struct {
    struct block_task *items; /* those with active particles */
    size_t count, capacity;
  } blocks;
  struct {
    struct task **items;
    size_t count, capacity;
  } graph;
  struct task closing; /* the last task of the current phase */
  struct task *after_blocks;
};

/* Takes over the contents of `cell`, also on failure. */
struct cell_actor *cell_actor_create(struct node *node, uint32_t id, struct cell *cell,
                                     struct error *error);
void cell_actor_destroy(struct cell_actor *self);

/* Among its node's own cells. */
static inline uint32_t cell_actor_place(const struct cell_actor *self) {
  return (uint32_t)(self->listing - self->node->directory.own.items);
}

/* Sets up a task that locks the whole cell. */
void cell_actor_fill_task(struct cell_actor *self, struct task *task, enum task_kind kind,
                          void (*run)(struct task *, uint32_t));

/* phases.c. Each phase ends with MESSAGE_PHASE_DONE. */
void phase_drift(struct cell_actor *self);
bool phase_loop(struct cell_actor *self, struct error *error);
void phase_refit(struct cell_actor *self);
/* Takes the release, and returns it as MESSAGE_WAKES_DONE. */
bool phase_wake(struct cell_actor *self, struct message *release, struct error *error);

/* exchange.c */
bool exchange_plan(struct cell_actor *self, struct error *error);
/* For each loop in turn, once in a round. */
bool exchange_ready(struct cell_actor *self, uint32_t loop, struct error *error);
bool exchange_releases(struct cell_actor *self, struct error *error);
/* Turns the wakes of a release from another node into the cell's own particle numbers. */
bool exchange_translate(const struct cell_actor *self, struct message *release,
                        struct error *error);
void exchange_clear(struct cell_actor *self);
