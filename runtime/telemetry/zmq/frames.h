/* Small steps on ZeroMQ sockets. None of them waits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <zmq.h>

#define NO_CURVE "TCP needs CURVE, which this ZeroMQ lacks"

enum {
  ZEROMQ_DESCRIPTORS = 20 /* for its threads, its sockets and the first connections */
};

enum {
  MOST_FRAMES = 8
};

struct frames {
  size_t count;
  zmq_msg_t parts[MOST_FRAMES];
};

/* One whole message, less any frames beyond MOST_FRAMES. If there was one, release it. */
bool frames_receive(void *socket, struct frames *frames);
void frames_release(struct frames *frames);
bool frame_equals(zmq_msg_t *frame, const void *bytes, size_t size);

bool send_frame(void *socket, const void *bytes, size_t size, bool more);

bool set_number(void *socket, int option, int value);
bool set_text(void *socket, int option, const char *text);
