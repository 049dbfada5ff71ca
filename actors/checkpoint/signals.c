#include "actors/checkpoint/signals.h"

#include "runtime/base/container.h"

#include <signal.h>
#include <unistd.h>

static const int stop_signals[STOP_SIGNALS] = {SIGTERM, SIGINT, SIGUSR1, SIGHUP};

static void mask_stop_signals(int how) {
  sigset_t set;
  sigemptyset(&set);
  for (size_t k = 0; k < STOP_SIGNALS; k++)
    sigaddset(&set, stop_signals[k]);
  pthread_sigmask(how, &set, NULL);
}

void signals_hold(void) {
  mask_stop_signals(SIG_BLOCK);
  /* Ctrl-C also ends the `tee` that takes the output, before the checkpoint is written. */
  (void)signal(SIGPIPE, SIG_IGN);
}

static void request_stop(uv_signal_t *handle, int number) {
  struct node *node = handle->data;
  atomic_fetch_or(&node->requests, REQUEST_STOP);
  /* A step can be long, and whoever pressed Ctrl-C is waiting. */
  if (number == SIGINT && node->rank == 0 && isatty(STDERR_FILENO))
    fputs("\ntroupe: stopping with a checkpoint after this step\n", stderr);
}

/* A HUP that is ignored, as under nohup, stays so. It is the last in the list. */
static size_t wanted_signals(void) {
  struct sigaction action;
  sigaction(SIGHUP, NULL, &action);
  return action.sa_handler == SIG_IGN ? STOP_SIGNALS - 1 : STOP_SIGNALS;
}

/* Only the loop's thread takes them, so no other thread's system call is interrupted. */
static void open_handles(struct loop_call *call, uv_loop_t *uv) {
  struct signals *signals = CONTAINER_OF(call, struct signals, call);
  const size_t wanted = wanted_signals();
  while (signals->status == 0 && signals->open < wanted) {
    uv_signal_t *handle = &signals->handles[signals->open];
    signals->status = uv_signal_init(uv, handle);
    if (signals->status != 0)
      return;
    handle->data = signals->node;
    signals->status = uv_signal_start(handle, request_stop, stop_signals[signals->open++]);
  }
  mask_stop_signals(SIG_UNBLOCK);
}

static void close_handles(struct loop_call *call, uv_loop_t *uv) {
  (void)uv;
  struct signals *signals = CONTAINER_OF(call, struct signals, call);
  mask_stop_signals(SIG_BLOCK);
  for (size_t k = 0; k < signals->open; k++)
    uv_close((uv_handle_t *)&signals->handles[k], NULL);
}

bool signals_start(struct signals *signals, struct node *node, struct error *error) {
  signals->node = node;
  signals->call.run = open_handles;
  loop_run(node->loop, &signals->call);
  return signals->status == 0 ||
         fail(error, "cannot listen for signals: %s", uv_strerror(signals->status));
}

void signals_stop(struct signals *signals) {
  if (!signals->node)
    return;
  signals->call.run = close_handles;
  loop_run(signals->node->loop, &signals->call);
}
