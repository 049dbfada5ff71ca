#include "runtime/net/frame.h"

enum {
  TOKEN_AT = 0,
  SEQUENCE_AT = 8,
  SENDER_AT = 16,
  KIND_AT = 20,
  LANE_AT = 21
};

static void store(unsigned char *bytes, size_t width, uint64_t value) {
  for (size_t i = 0; i < width; i++)
    bytes[i] = (unsigned char)(value >> (8 * i));
}

static uint64_t load(const unsigned char *bytes, size_t width) {
  uint64_t value = 0;
  for (size_t i = 0; i < width; i++)
    value |= (uint64_t)bytes[i] << (8 * i);
  return value;
}

static unsigned lane_count(enum frame_kind kind) {
  if (kind == FRAME_POST)
    return CLUSTER_CHANNELS;
  return kind == FRAME_ORDERED ? STREAMS : 1;
}

void frame_encode(const struct frame *frame, uint64_t token, unsigned char bytes[FRAME_BYTES]) {
  store(bytes + TOKEN_AT, sizeof token, token);
  store(bytes + SEQUENCE_AT, sizeof frame->sequence, frame->sequence);
  store(bytes + SENDER_AT, sizeof frame->sender, frame->sender);
  bytes[KIND_AT] = (unsigned char)frame->kind;
  bytes[LANE_AT] = frame->lane;
}

bool frame_decode(const unsigned char *bytes, size_t size, uint64_t token, uint32_t nodes,
                  struct frame *frame) {
  if (size != FRAME_BYTES || load(bytes + TOKEN_AT, sizeof token) != token ||
      bytes[KIND_AT] >= FRAME_KINDS)
    return false;
  *frame = (struct frame){.kind = (enum frame_kind)bytes[KIND_AT],
                          .lane = bytes[LANE_AT],
                          .sender = (uint32_t)load(bytes + SENDER_AT, sizeof frame->sender),
                          .sequence = load(bytes + SEQUENCE_AT, sizeof frame->sequence)};
  return frame->sender < nodes && frame->lane < lane_count(frame->kind);
}
