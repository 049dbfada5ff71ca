/* Every message of a step.
 *
 * A cell that has active particles is *due*. It *consumes* each cell within reach, itself included,
 * and those are its *sources*. A proxy stands in for a cell of another node: it passes these same
 * messages on as packets, so a cell need not know where its neighbours are. */
#pragma once

#include "runtime/actor/actor.h"
#include "runtime/net/cluster.h"
#include "sph/loops/loops.h"

enum message_kind {
  /* Coordinator to each due cell and each source: take part in this round. The cell answers by
   * filling in its report and calling node_finish_one(). */
  MESSAGE_BEGIN,
  /* Source to consumer: what the scheme's `loop` reads of my view is ready. Permits that loop,
   * unless `incomplete`: a smoothing length here or nearby has outgrown its cell's reach, and there
   * will be another round. */
  MESSAGE_READY,
  /* Consumer to source: I am done with your view; shorten the steps of these `wakes`. The last one
   * permits the source to change its view and to report. */
  MESSAGE_RELEASE,
  /* A cell's tasks to the cell: a phase has run, or a release's wakes have been applied. */
  MESSAGE_PHASE_DONE,
  MESSAGE_WAKES_DONE,
  /* The loop to a proxy: a `packet` that says that its cell is ready for a loop. */
  MESSAGE_PACKET,
};

struct readiness {
  uint16_t loop, incomplete;
};

/* The receiver frees it, and its packet. */
struct message {
  struct envelope envelope;
  enum message_kind kind;
  uint32_t sender; /* a cell; in a release that came as a packet, a node */
  bool remote;     /* which of the two */
  struct readiness ready;
  struct packet *packet;
  size_t wake_count;
  struct wake wakes[];
};

/* Starts each packet. A release goes on with `count` wakes. One for the first loop has `count`
 * consumers on the receiving node, and then, like those for later loops, the extract. */
struct packet_header {
  uint32_t kind; /* an enum message_kind */
  uint32_t cell; /* the source */
  uint32_t count;
  struct readiness ready;
};

/* A packet's parts, checked against its size. */
struct packet_parts {
  struct packet_header header;
  const uint8_t *items; /* `count` consumers or wakes */
  const uint8_t *rest;
  size_t rest_size;
};

bool packet_parse(const uint8_t *bytes, size_t size, uint32_t cell_count,
                  struct packet_parts *parts, struct error *error);

/* A packet with the header and its items, and room for `rest_size` more bytes at `*rest`. */
struct packet *packet_compose(struct packet_header header, const void *items, size_t rest_size,
                              uint8_t **rest, struct error *error);

struct message *message_create(enum message_kind kind, uint32_t sender, size_t wake_count,
                               struct error *error);
void message_free(struct message *message);
