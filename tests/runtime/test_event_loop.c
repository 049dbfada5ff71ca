#include "runtime/base/container.h"
#include "runtime/loop.h"
#include "support/suite.h"

struct numbered_call {
  struct loop_call call;
  struct loop *loop;
  size_t *counter, position;
  bool on_loop;
};

static void take_number(struct loop_call *call, uv_loop_t *uv) {
  (void)uv;
  struct numbered_call *numbered = CONTAINER_OF(call, struct numbered_call, call);
  numbered->position = (*numbered->counter)++;
  numbered->on_loop = loop_is_current(numbered->loop);
}

START_TEST(calls_run_in_order_before_the_loop_stops) {
  struct fault fault;
  struct loop *loop = loop_start(&fault);
  struct numbered_call calls[500];
  size_t counter = 0;
  for (size_t i = 0; i < 500; i++) {
    calls[i] = (struct numbered_call){.call.run = take_number, .loop = loop, .counter = &counter};
    (i == 250 ? loop_run : loop_post)(loop, &calls[i].call);
    if (i == 250)
      ck_assert_uint_eq(counter, 251);
  }
  ck_assert(!loop_is_current(loop));
  loop_stop(loop);
  for (size_t i = 0; i < 500; i++)
    ck_assert(calls[i].position == i && calls[i].on_loop);
}

struct brief_timer {
  struct loop_call call;
  uv_timer_t timer;
  bool closed;
};

static void note_closed(uv_handle_t *handle) {
  CONTAINER_OF(handle, struct brief_timer, timer)->closed = true;
}

static void open_and_close(struct loop_call *call, uv_loop_t *uv) {
  uv_timer_t *timer = &CONTAINER_OF(call, struct brief_timer, call)->timer;
  uv_timer_init(uv, timer);
  uv_close((uv_handle_t *)timer, note_closed);
}

START_TEST(settling_waits_for_handles_to_close) {
  struct fault fault;
  struct loop *loop = loop_start(&fault);
  for (size_t i = 0; i < 100; i++) {
    struct brief_timer brief = {.call.run = open_and_close};
    loop_run(loop, &brief.call);
    loop_settle(loop);
    ck_assert(brief.closed);
  }
  loop_stop(loop);
}

void add_tests(TCase *tests) {
  tcase_add_test(tests, calls_run_in_order_before_the_loop_stops);
  tcase_add_test(tests, settling_waits_for_handles_to_close);
}
