/* The header of every message between nodes. */
#pragma once

#include "runtime/net/packet.h"

enum frame_kind {
  FRAME_POST,     /* for a listener; the lane is the channel */
  FRAME_ORDERED,  /* for a blocking receive; the lane is the stream */
  FRAME_BEAT,     /* the sender is alive */
  FRAME_FAREWELL, /* the sender is leaving, as agreed */
  FRAME_ABORT,    /* the run has failed; the body says why */
  FRAME_LOSS,     /* the same, for the loss of the node whose number is the sequence */
  FRAME_KINDS
};

/* Each has its own order, so that a gather does not take what was meant for cluster_receive(). */
enum stream {
  STREAM_DIRECT,
  STREAM_GATHER,
  STREAMS
};

struct frame {
  enum frame_kind kind;
  uint8_t lane;
  uint32_t sender;
  uint64_t sequence; /* of an ordered frame, among those of its sender, receiver and stream */
};

static inline bool frame_is_abort(const struct frame *frame) {
  return frame->kind == FRAME_ABORT || frame->kind == FRAME_LOSS;
}

/* Little-endian: the run's token (8 bytes), sequence (8), sender (4), kind (1), lane (1). */
enum {
  FRAME_BYTES = 22
};

void frame_encode(const struct frame *frame, uint64_t token, unsigned char bytes[FRAME_BYTES]);
/* Whether the bytes are a frame of the run with this token and number of nodes. */
bool frame_decode(const unsigned char *bytes, size_t size, uint64_t token, uint32_t nodes,
                  struct frame *frame);
