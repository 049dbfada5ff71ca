#include "runtime/loop.h"

#include "runtime/base/clock.h"
#include "runtime/base/container.h"
#include "runtime/base/descriptors.h"
#include "runtime/base/locale.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

enum {
  LOOP_DESCRIPTORS = 8
};

struct loop {
  uv_loop_t uv;
  uv_async_t wake;
  uv_check_t turn; /* runs the calls, once in a turn, just before handles finish closing */
  pthread_t thread;
  pthread_mutex_t mutex;
  pthread_cond_t finished;
  struct loop_call *first, **end;
  struct loop_call stop;
};

struct awaited_call {
  struct loop_call call, *inner; /* the second is NULL if only the wait is wanted */
  struct loop *loop;
  bool finished;
};

static void run_calls(uv_check_t *turn) {
  struct loop *loop = CONTAINER_OF(turn, struct loop, turn);
  uv_check_stop(turn);
  pthread_mutex_lock(&loop->mutex);
  struct loop_call *call = loop->first;
  loop->first = NULL;
  loop->end = &loop->first;
  pthread_mutex_unlock(&loop->mutex);

  while (call) {
    struct loop_call *next = call->next; /* running a call may free it */
    call->run(call, &loop->uv);
    call = next;
  }
}

static void on_wake(uv_async_t *wake) {
  uv_check_start(&CONTAINER_OF(wake, struct loop, wake)->turn, run_calls);
}

static void *run_loop(void *argument) {
  /* A write to a closed socket is an error to report, and must not end the process. */
  sigset_t broken_pipe;
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken_pipe, NULL);

  locale_use_plain();
  struct loop *loop = argument;
  uv_run(&loop->uv, UV_RUN_DEFAULT);
  return NULL;
}

static void close_handles(struct loop_call *call, uv_loop_t *uv) {
  (void)uv;
  struct loop *loop = CONTAINER_OF(call, struct loop, stop);
  uv_close((uv_handle_t *)&loop->wake, NULL);
  uv_close((uv_handle_t *)&loop->turn, NULL);
}

static void destroy(struct loop *loop) {
  uv_loop_close(&loop->uv);
  free(loop);
}

struct loop *loop_start(struct fault *fault) {
  if (!descriptors_are_spare(LOOP_DESCRIPTORS, "the event loop", fault))
    return NULL;
  struct loop *loop = fault_calloc(1, sizeof *loop, fault);
  if (!loop)
    return NULL;
  *loop = (struct loop){.mutex = PTHREAD_MUTEX_INITIALIZER,
                        .finished = PTHREAD_COND_INITIALIZER,
                        .end = &loop->first,
                        .stop.run = close_handles};
  int status = uv_loop_init(&loop->uv);
  if (status != 0) {
    fault_set(fault, "cannot create the event loop: %s", uv_strerror(status));
    free(loop);
    return NULL;
  }
  uv_async_init(&loop->uv, &loop->wake, on_wake); /* shares the loop's own descriptor */
  uv_check_init(&loop->uv, &loop->turn);

  status = pthread_create(&loop->thread, NULL, run_loop, loop);
  if (status != 0) {
    fault_set(fault, "cannot start the event loop's thread: %s", strerror(status));
    close_handles(&loop->stop, &loop->uv);
    uv_run(&loop->uv, UV_RUN_DEFAULT);
    destroy(loop);
    return NULL;
  }
  return loop;
}

void loop_stop(struct loop *loop) {
  if (!loop)
    return;
  loop_post(loop, &loop->stop);
  pthread_join(loop->thread, NULL);
  destroy(loop);
}

void loop_post(struct loop *loop, struct loop_call *call) {
  call->next = NULL;
  pthread_mutex_lock(&loop->mutex);
  *loop->end = call;
  loop->end = &call->next;
  /* Under the lock, so that the handle cannot be closed before it has been signalled. */
  uv_async_send(&loop->wake);
  pthread_mutex_unlock(&loop->mutex);
}

static void run_awaited(struct loop_call *call, uv_loop_t *uv) {
  struct awaited_call *awaited = CONTAINER_OF(call, struct awaited_call, call);
  struct loop *loop = awaited->loop;
  if (awaited->inner)
    awaited->inner->run(awaited->inner, uv);
  pthread_mutex_lock(&loop->mutex);
  awaited->finished = true;
  pthread_cond_broadcast(&loop->finished);
  pthread_mutex_unlock(&loop->mutex);
}

void loop_run(struct loop *loop, struct loop_call *call) {
  struct awaited_call awaited = {.call.run = run_awaited, .inner = call, .loop = loop};
  loop_post(loop, &awaited.call);
  pthread_mutex_lock(&loop->mutex);
  while (!awaited.finished)
    pthread_cond_wait(&loop->finished, &loop->mutex);
  pthread_mutex_unlock(&loop->mutex);
}

void loop_settle(struct loop *loop) {
  loop_run(loop, NULL);
}

uint64_t loop_processor_time(const struct loop *loop) {
  clockid_t clock = 0;
  return pthread_getcpuclockid(loop->thread, &clock) == 0 ? clock_read(clock) : 0;
}

bool loop_is_current(const struct loop *loop) {
  return pthread_equal(loop->thread, pthread_self());
}
