/* What a node's coordinator, cells and packets leave for the monitor and the trace to read. */
#pragma once

#include "actors/node/stages.h"
#include "runtime/trace/trace.h"

#include <pthread.h>

/* Two for each stage: awaiting its messages, and running. */
enum cell_state {
  CELL_IDLE,
  CELL_STATES = 1 + 2 * STAGES
};

static inline enum cell_state cell_state_in(enum stage_id stage, bool is_waiting) {
  return stage == STAGES ? CELL_IDLE : (enum cell_state)(2 * stage + (is_waiting ? 1 : 2));
}

static inline bool cell_state_is_waiting(uint32_t state) {
  return state < CELL_STATES && state % 2 == 1;
}

/* What the coordinator is busy with. */
enum activity {
  ACTIVITY_STARTING,
  ACTIVITY_STEPPING,
  ACTIVITY_REBUILDING,
  ACTIVITY_WRITING,
  ACTIVITIES
};

enum {
  REQUEST_BITS = 8
};

struct milestone {
  uint64_t clock, step, updates;
  tick_t tick;
};

/* What the coordinator has recorded. Times are from clock_now(). */
struct run_status {
  enum activity activity;
  uint64_t activity_since;
  uint64_t changes;
  uint64_t worked, working_since; /* as worker 0; the second is 0 when it is not */

  bool has_stepped;
  struct milestone first, earlier, recent, latest; /* the middle two are some seconds old */
  uint64_t step_since;
  double time, progress, remaining_seconds;
  uint64_t particles;
  double first_energy, energy;
  struct milestone served[REQUEST_BITS];
};

enum trace_kind {
  TRACE_ACTIVITY = TRACE_TYPE_IDLE + 1,
  TRACE_CELL_STATE = TRACE_ACTIVITY + ACTIVITIES,
  TRACE_SENT = TRACE_CELL_STATE + CELL_STATES,
  TRACE_RECEIVED = TRACE_SENT + TOPICS,
  TRACE_KINDS = TRACE_RECEIVED + TOPICS
};

enum trace_lane {
  LANE_COORDINATOR,
  LANE_SENT,
  LANE_RECEIVED,
  LANE_WAITS,
  LANES
};

/* The recorder's part of a cell actor. */
struct cell_statistics {
  struct cell_statistics *next, **link;
  atomic_size_t particles;
  atomic_uint_least64_t work; /* nanoseconds in its tasks */
  uint64_t since;             /* when it entered its state */
};

struct recorder {
  uint32_t rank, size;
  _Atomic(struct trace *) trace; /* NULL outside the traced steps */
  struct journal *journal;       /* NULL unless the run is recorded */

  pthread_mutex_t status_lock; /* the coordinator, which alone writes, reads without it */
  struct run_status run;

  pthread_mutex_t cells_lock;
  struct cell_statistics *cells;
};

/* For the coordinator. */
void recorder_init(struct recorder *self, uint32_t rank, uint32_t size);
struct run_status *recorder_begin_change(struct recorder *self);
void recorder_end_change(struct recorder *self);
/* Around the times in which it works as worker 0. */
void record_working(struct recorder *self, bool working);
void recorder_add_cell(struct recorder *self, struct cell_statistics *cell);
void recorder_remove_cell(struct recorder *self, struct cell_statistics *cell);

/* For a cell's turn, after its state has changed. */
void record_state(struct recorder *self, struct cell_statistics *cell, uint32_t id,
                  enum cell_state previous, enum cell_state state);

/* For any thread. */
struct run_status recorder_status(struct recorder *self);
void record_event(struct recorder *self, struct trace_event event);
/* An actor's packet is about to go to `peer`, or has come from it. */
void record_packet(struct recorder *self, const struct packet *packet, uint32_t peer,
                   bool outgoing);
/* Around a join that the scheduler and the actors do not see: what follows a takeover waits for
 * all that was handed over on `token`, which is any address, since the last takeover. */
void record_handover(struct recorder *self, const void *token);
void record_takeover(struct recorder *self, const void *token);
