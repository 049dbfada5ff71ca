/* The node's one libuv loop, on a thread of its own. */
#pragma once

#include "runtime/base/fault.h"

#include <uv.h>

struct loop;

/* Embed it in a struct that carries the call's arguments. */
struct loop_call {
  void (*run)(struct loop_call *call, uv_loop_t *uv);
  struct loop_call *next;
};

struct loop *loop_start(struct fault *fault);
/* Every handle must have been closed, or be closing. */
void loop_stop(struct loop *loop);

/* Runs the call on the loop's thread, in order. Any thread. */
void loop_post(struct loop *loop, struct loop_call *call);
/* The same, and waits for it. Any thread but the loop's. */
void loop_run(struct loop *loop, struct loop_call *call);
/* Waits until the handles that an earlier loop_run() closed may be freed. */
void loop_settle(struct loop *loop);

/* Nanoseconds of processor time that the loop's thread has had. Any thread. */
uint64_t loop_processor_time(const struct loop *loop);

/* Whether the caller is on the loop's thread. */
bool loop_is_current(const struct loop *loop);
