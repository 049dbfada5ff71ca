/* Looks on while a node works: live status and requests, the stall watchdog, the trace, and the
 * closing table of times. It reads the run's state and never changes a particle. */
#pragma once

#include "actors/node/messages.h"
#include "actors/run.h"

struct node;
struct cell_actor;
struct observer;

/* What the coordinator is busy with. */
enum activity {
  ACTIVITY_STARTING,
  ACTIVITY_STEPPING,
  ACTIVITY_REBUILDING,
  ACTIVITY_WRITING,
  ACTIVITIES
};

/* For the coordinator. */

/* Sets node->observer, once the node has its workers and before it has cells. */
bool observer_start(struct node *node, const struct run_options *options, struct error *error);
/* Opens the sockets and writes their address, once the folder is this run's. */
bool observer_publish(struct observer *self, struct error *error);
/* Begins the trace, if one was asked for. Collective. */
bool observer_open_trace(struct observer *self, struct error *error);
/* Stops the workers, writes the trace and the table, and announces the outcome, which it returns
 * unless it fails itself. Collective, unless the run has failed. */
enum run_outcome observer_finish(struct observer *self, enum run_outcome outcome,
                                 struct error *error);
/* After the cells have been destroyed. Accepts NULL. */
void observer_destroy(struct observer *self);

void observe_activity(struct observer *self, enum activity activity);
void observe_step_begun(struct observer *self, uint64_t step);
/* Until the next step begins, the coordinator counts as writing. */
void observe_step_done(struct observer *self, uint64_t step, uint64_t updates);
void observe_energy(struct observer *self, double total);
/* Around the times in which it works as worker 0. */
void observe_working(struct observer *self, bool working);
/* These requests have been carried out. */
void observe_served(struct observer *self, uint32_t requests);

/* The observer's part of a cell actor. */
struct cell_statistics {
  struct cell_actor *next, **link;
  atomic_size_t particles;
  atomic_uint_least64_t work; /* nanoseconds in its tasks */
  uint64_t since;             /* when it entered its state */
  struct {
    struct received_message {
      enum message_kind kind;
      uint32_t sender;
      bool remote;
    } * items;
    size_t count, capacity;
  } received; /* in this round */
};

/* For the coordinator. */
void statistics_register(struct cell_actor *cell);
void statistics_unregister(struct cell_actor *cell);

/* For the cell's turn: before it handles a message, and after it has left the state `previous`. */
bool statistics_note_message(struct cell_actor *cell, const struct message *message,
                             struct error *error);
void statistics_note_state(struct cell_actor *cell, uint32_t previous);

/* Any thread: an actor's packet is about to go to `peer`, or has come from it. */
void observe_packet(struct observer *self, const struct packet *packet, uint32_t peer,
                    bool outgoing);
