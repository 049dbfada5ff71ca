/* The input is a message's header, as a node of a run of 300 nodes receives it. */
#include "fuzz.h"

#include "runtime/net/frame.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  const uint64_t token = 0x6e656b6f74206e75; /* "un token" */
  const uint32_t nodes = 300;
  struct frame frame;
  if (!frame_decode(data, size, token, nodes, &frame))
    return 0;

  /* The receiver indexes its tables with these. */
  REQUIRE(frame.sender < nodes && frame.kind < FRAME_KINDS);
  REQUIRE(frame.kind != FRAME_POST || frame.lane < CLUSTER_CHANNELS);
  REQUIRE(frame.kind != FRAME_ORDERED || frame.lane < STREAMS);

  unsigned char again[FRAME_BYTES];
  frame_encode(&frame, token, again);
  REQUIRE(size == FRAME_BYTES && memcmp(again, data, size) == 0);
  return 0;
}
