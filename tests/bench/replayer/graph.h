/* A recorded run as pieces of work, none of which waits once it has begun, and the edges between
 * them. Times are in nanoseconds. Item 0 of each list stands for none. */
#pragma once

#include "containers.h"
#include "loop_fit.h"

#include <stdbool.h>

enum piece_type {
  PIECE_TASK,
  PIECE_MESSAGE, /* an actor takes note of one */
  PIECE_SEQUEL,  /* what the actor does once it has had several */
  PIECE_COORDINATOR,
  PIECE_BACKGROUND,
  PIECE_LOOP,
  PIECE_FLIGHT /* a packet between two nodes. It belongs to the receiver */
};

/* After those of the journal. */
enum {
  MOST_PHASES = 16,
  LABEL_COORDINATOR = 48,
  LABEL_BACKGROUND,
  LABEL_LOOP,
  LABEL_NETWORK,
  LABELS
};

struct piece {
  float duration, blocked; /* the second is the part of the first without the processor */
  uint32_t subject;        /* its task, actor or packet */
  uint32_t stretch;
  uint32_t waits; /* the edges that lead to it */
  uint32_t first_edge;
  uint16_t node;
  uint8_t type, label;
  bool then_works; /* the coordinator is a worker until its next piece is ready */
};

/* `to` waits until `from` has run for this long, or has ended. */
struct edge {
  uint32_t from, to;
  float offset;
};

/* A preferred worker, for any number of them. */
struct home {
  float fraction; /* of that number */
  int32_t shift;
};

struct graph_task {
  struct home home;
  float weight; /* infinite if it is urgent */
  uint32_t first_claim, claims;
};

struct claim {
  uint32_t resource;
  bool is_lock; /* or else a hold */
};

struct graph_packet {
  uint32_t sender;
  float bytes;
};

/* One phase of one step. */
struct stretch {
  uint32_t step, phase;
};

struct graph {
  uint32_t nodes, resources;
  struct LIST_OF(struct piece) pieces;
  struct LIST_OF(struct edge) edges;
  struct LIST_OF(struct graph_task) tasks;
  struct LIST_OF(struct claim) claims;
  struct LIST_OF(struct home) actors;
  struct LIST_OF(struct graph_packet) packets;
  struct LIST_OF(struct stretch) stretches;
  char names[LABELS][32];

  /* Means over the recording, which the pieces leave out. */
  double dispatch; /* from one task or turn to the next */
  double turn;     /* from the start of a turn to its first message */
  struct loop_cost loop[MOST_PHASES];
};

void graph_init(struct graph *self);
void graph_free(struct graph *self);
void graph_link(struct graph *self, uint32_t from, float offset, uint32_t to);
/* Puts each piece's edges together, by their offsets, and ends them with an edge from none. */
void graph_sort(struct graph *self);
