#include "runtime/telemetry/zmq/frames.h"

#include <errno.h>
#include <string.h>

bool frames_receive(void *socket, struct frames *frames) {
  frames->count = 0;
  for (bool more = true; more;) {
    zmq_msg_t surplus;
    zmq_msg_t *frame = frames->count < MOST_FRAMES ? &frames->parts[frames->count] : &surplus;
    zmq_msg_init(frame);
    const bool received = zmq_msg_recv(frame, socket, ZMQ_DONTWAIT) >= 0;
    more = received ? zmq_msg_more(frame) : errno == EINTR;
    if (received && frame != &surplus)
      frames->count++;
    else
      zmq_msg_close(frame);
  }
  return frames->count > 0;
}

void frames_release(struct frames *frames) {
  for (size_t i = 0; i < frames->count; i++)
    zmq_msg_close(&frames->parts[i]);
}

bool frame_equals(zmq_msg_t *frame, const void *bytes, size_t size) {
  if (zmq_msg_size(frame) != size)
    return false;
  /* It compares keys too, so its time does not depend on where they differ. */
  const unsigned char *a = zmq_msg_data(frame);
  const unsigned char *b = bytes;
  int difference = 0;
  for (size_t i = 0; i < size; i++)
    difference |= a[i] ^ b[i];
  return difference == 0;
}

bool send_frame(void *socket, const void *bytes, size_t size, bool more) {
  while (zmq_send(socket, bytes, size, ZMQ_DONTWAIT | (more ? ZMQ_SNDMORE : 0)) < 0)
    if (errno != EINTR)
      return false;
  return true;
}

bool set_number(void *socket, int option, int value) {
  return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

bool set_text(void *socket, int option, const char *text) {
  return zmq_setsockopt(socket, option, text, strlen(text)) == 0;
}

/* ThreadSanitizer's hook. It cannot see the atomics by which an uninstrumented libzmq hands memory
 * from thread to thread. Some of those stacks end in the C++ library. Neither calls code of ours,
 * so this hides no race of ours. */
const char *__tsan_default_suppressions(void) {
  return "race:libzmq.so\nrace:libstdc++.so\n";
}
