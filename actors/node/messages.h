/* Every message of a step.
 *
 * A cell that has active particles is *due*. It *consumes* each cell within reach, itself included,
 * and those are its *sources*. A proxy stands in for a cell of another node: it passes these same
 * messages on as packets, so a cell need not know where its neighbours are. */
#pragma once

#include "runtime/actor/actor.h"
#include "runtime/net/cluster.h"
#include "sph/cell/cell.h"

enum message_kind {
  /* Coordinator to each due cell and each source: take part in this round. The cell answers by
   * filling in its report and calling node_finish_one(). */
  MESSAGE_BEGIN,
  /* Source to consumer: my view's positions may be read. Permits the density loop. */
  MESSAGE_POSITIONS,
  /* Source to consumer: my view's densities may be read. Permits the force loop, unless
   * `incomplete`: a smoothing length has outgrown my reach, and there will be another round. */
  MESSAGE_DENSITIES,
  /* Consumer to source: I am done with your view; shorten the steps of these `wakes`. The last one
   * permits the source to change its view and to report. */
  MESSAGE_RELEASE,
  /* A cell's tasks to the cell: a phase has run, or a release's wakes have been applied. */
  MESSAGE_PHASE_DONE,
  MESSAGE_WAKES_DONE,
  /* The loop to a proxy: a `packet` with its cell's positions or densities. */
  MESSAGE_PACKET,
};

/* The receiver frees it, and its packet. */
struct message {
  struct envelope envelope;
  enum message_kind kind;
  uint32_t sender; /* a cell; in a release that came as a packet, a node */
  bool remote;     /* which of the two */
  bool incomplete;
  struct packet *packet;
  size_t wake_count;
  struct wake wakes[];
};

/* Starts each packet. A positions packet goes on with `count` consumers on the receiving node and
 * then the extract's motion, a densities packet with its state, a release with `count` wakes. */
struct packet_header {
  uint32_t kind; /* an enum message_kind */
  uint32_t cell; /* the source */
  uint32_t count;
  uint32_t incomplete;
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
