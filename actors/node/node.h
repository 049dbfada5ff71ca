/* One process of a run: what its actors share. The main thread is its coordinator, and works as
 * worker 0 whenever it waits for cells. It changes these fields only between rounds. */
#pragma once

#include "actors/node/recorder.h"
#include "actors/node/stage_walk.h"
#include "sph/cell/extract.h"
#include "sph/checkpoint/manifest.h"
#include "sph/domain/directory.h"
#include "sph/loops/loops.h"

#include <pthread.h>

/* The bits of node.requests. */
enum request {
  REQUEST_CHECKPOINT = 1,
  REQUEST_SNAPSHOT = 2,
  REQUEST_STOP = 4,
  REQUEST_ROUTINE_CHECKPOINT = 8, /* the clock's, for which nobody waits */
  REQUEST_PAUSE = 16
};

/* A top-level cell's place on this node: the cell itself, its proxy once it has come within reach,
 * or just its owner. */
struct cell_slot {
  uint32_t owner;
  struct cell_actor *cell;
  struct actor *actor;     /* of the cell or the proxy */
  const struct view *view; /* likewise */
};

/* A step is one round, and more if a smoothing length outgrows its cell's reach. A first step takes
 * more, to settle gravity's tolerances and to spread the limiter. */
struct round {
  uint64_t number; /* over the whole run, from 1 */
  tick_t now, previous;
  tick_t began; /* the time of the first step: 0, or that of the last change from outside */
  enum activation activation;
  struct block_limits limits;
};

struct node {
  struct loop *loop;
  struct cluster *cluster;
  struct scheduler *scheduler;
  struct recorder recorder;
  struct gravity *gravity;   /* its actor, or NULL without self-gravity; opaque here */
  struct outbox *outboxes;   /* by node; opaque here */
  struct observer *observer; /* which reads the recorder and the cells; opaque here */
  uint32_t rank, size, workers;
  enum vector_path path;
  struct warnings warnings; /* prints on node 0 only */

  struct params params;
  struct model model;
  struct stages stages;
  struct run_counters *counters; /* the coordinator's, which checkpoints keep */
  struct workspace **workspaces; /* one for each worker */

  struct directory directory;
  struct cell_slot *slots;      /* by cell number */
  pthread_mutex_t proxies_lock; /* for making them, which the loop's thread may do too */
  double work_per_update;       /* a guess for cells that have yet to count their own */
  uint64_t layouts;             /* how often cells have been made or moved */
  uint64_t summaries_read;      /* of other nodes' cells, so far */
  struct round round;
  struct cluster_listener listener;

  /* Every worker writes these, so they lie apart from what all of them read. */
  char apart[64];
  atomic_size_t unfinished; /* actors or tasks that the coordinator is waiting for */
  atomic_size_t kept_lists; /* the particles whose neighbour lists are kept between loops */
  atomic_uint requests;     /* bits for the coordinator, which shares them at the end of a step */
  atomic_bool aborted;
  bool failure_agreed; /* every node has the same error */
  bool times_its_work;
  uint64_t worked; /* if so, the coordinator's processor time as worker 0, in ns */

  pthread_mutex_t failure_lock;
  struct error failure;
  uint32_t failed_cell;
};

/* The last or only task of a stage. Its actor is sent MESSAGE_DONE, unless `work` fails, which
 * aborts the run. */
struct stage_task {
  struct task task;
  struct node *node;
  struct actor *actor;
  enum stage_id stage;
  bool (*work)(const struct stage_task *self, uint32_t worker, struct error *error);
};

/* Fills in the task's `run` and `done`, and returns it. */
struct task *stage_task_prepare(struct stage_task *self);

/* Returns false. */
bool error_from_fault(struct error *error, const struct fault *fault);

/* For any thread. */

/* Sends a copy of a message without effects. If memory has run out, it aborts the run. */
void node_send(struct node *node, struct actor *to, struct message message);
void node_finish_one(struct node *node);
/* Keeps an error that lets the round finish. That of the lowest cell wins. */
void node_note_failure(struct node *node, uint32_t cell, const struct error *error);
/* Ends the run on this node, for a cause that the others know. */
void node_halt(struct node *node, const struct error *error);
/* Ends the run on every node, without finishing the round. */
void node_abort(struct node *node, const struct error *error);

/* For the coordinator. */

/* Works until nothing is unfinished. Fails if the run was aborted. */
bool node_wait(struct node *node, struct error *error);
/* Whether no failure was noted. */
bool node_is_sound(struct node *node, struct error *error);

/* One of this node's cells, by its place among them. */
static inline struct cell_actor *own_cell(const struct node *node, size_t place) {
  return node->slots[node->directory.own.items[place].cell].cell;
}

/* packet_create(), cluster_send() and cluster_receive(). A NULL packet fails to be sent. */
struct packet *allocate_packet(size_t size, struct error *error);
bool node_send_packet(struct node *node, uint32_t to, struct packet *packet, struct error *error);
struct packet *node_receive_packet(struct node *node, uint32_t from, struct error *error);

/* Every node must make these calls, in the same order. */

/* cluster_gather(). The caller frees the packet. */
struct packet *node_gather(struct node *node, const void *bytes, size_t size, size_t *sizes,
                           struct error *error);
/* The same for what may be large. `whole` is a guess at the result's size, alike on all nodes. */
struct packet *node_gather_about(struct node *node, size_t whole, const void *bytes, size_t size,
                                 size_t *sizes, struct error *error);
/* Fails on all nodes, with the first one's error, unless all are `ok`. */
bool node_agree(struct node *node, bool ok, struct error *error);
/* Fills in `items`, one for each cell, from those that each node has filled in for its own. */
bool node_share_by_cell(struct node *node, void *items, size_t item_size, struct error *error);
