#include "runtime/net/frame.h"

#include <endian.h>
#include <string.h>

/* Its first FRAME_BYTES travel, which leaves out the padding at its end. */
struct encoded_frame {
  uint64_t token, sequence;
  uint32_t sender;
  uint8_t kind, lane;
};
_Static_assert(offsetof(struct encoded_frame, lane) + 1 == FRAME_BYTES, "it has no gaps");

static unsigned lane_count(enum frame_kind kind) {
  if (kind == FRAME_POST)
    return CLUSTER_CHANNELS;
  return kind == FRAME_ORDERED ? STREAMS : 1;
}

void frame_encode(const struct frame *frame, uint64_t token, unsigned char bytes[FRAME_BYTES]) {
  const struct encoded_frame encoded = {htole64(token), htole64(frame->sequence),
                                        htole32(frame->sender), (uint8_t)frame->kind, frame->lane};
  memcpy(bytes, &encoded, FRAME_BYTES);
}

bool frame_decode(const unsigned char *bytes, size_t size, uint64_t token, uint32_t nodes,
                  struct frame *frame) {
  if (size != FRAME_BYTES)
    return false;
  struct encoded_frame encoded;
  memcpy(&encoded, bytes, FRAME_BYTES);
  if (le64toh(encoded.token) != token || encoded.kind >= FRAME_KINDS)
    return false;
  *frame = (struct frame){(enum frame_kind)encoded.kind, encoded.lane, le32toh(encoded.sender),
                          le64toh(encoded.sequence)};
  return frame->sender < nodes && frame->lane < lane_count(frame->kind);
}
