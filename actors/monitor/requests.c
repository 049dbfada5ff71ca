#include "actors/monitor/requests.h"

#include "runtime/base/clock.h"

#include <string.h>

static const struct action {
  const char *name;
  uint32_t request;
  const char *done;
} actions[] = {
    {"checkpoint", REQUEST_CHECKPOINT, "wrote a checkpoint"},
    {"snapshot", REQUEST_SNAPSHOT, "wrote a snapshot"},
    {"stop", REQUEST_STOP, "stopped"},
    {0},
};

static void answer(const struct requests *requests, const struct requester *to, bool ok,
                   const char *text, uint64_t step) {
  const json_int_t number = (json_int_t)step;
  json_t *body = json_pack("{s:b, s:I, s:o}", "ok", ok, "step", number, "message",
                           ok ? json_sprintf("%s at step %lld", text, number) : json_string(text));
  telemetry_answer(requests->telemetry, to, body);
  json_decref(body);
}

void requests_take(struct requests *requests, const char *name, const struct requester *from) {
  const struct action *action = actions;
  while (action->name && strcmp(action->name, name) != 0)
    action++;
  if (!action->name || requests->count == MOST_PENDING) {
    answer(requests, from, false,
           action->name ? "too many requests are waiting" : "expected checkpoint, snapshot or stop",
           recorder_status(&requests->node->recorder).latest.step);
    return;
  }
  atomic_fetch_or(&requests->node->requests, action->request);
  requests->pending[requests->count++] = (struct pending){*from, action, clock_now()};
}

void requests_answer(struct requests *requests) {
  const struct run_status run = recorder_status(&requests->node->recorder);
  for (size_t k = requests->count; k-- > 0;) {
    struct pending *pending = &requests->pending[k];
    const struct milestone *served = &run.served[__builtin_ctz(pending->action->request)];
    if (served->clock < pending->since)
      continue;
    answer(requests, &pending->from, true, pending->action->done, served->step);
    *pending = requests->pending[--requests->count];
  }
}

void requests_close(struct requests *requests, enum run_outcome outcome) {
  requests_answer(requests);
  const uint64_t step = recorder_status(&requests->node->recorder).latest.step;
  for (; requests->count > 0; requests->count--) {
    const struct pending *pending = &requests->pending[requests->count - 1];
    if (outcome == RUN_FAILED)
      answer(requests, &pending->from, false, "the run has failed: see its output", step);
    else if (pending->action->request == REQUEST_STOP)
      answer(requests, &pending->from, true, outcome == RUN_STOPPED ? "stopped" : "finished", step);
    else
      answer(requests, &pending->from, false, "the run ended first", step);
  }
}
