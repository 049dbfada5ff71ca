#include "actors/monitor/monitor.h"

#include "actors/monitor/requests.h"
#include "actors/monitor/watchdog.h"
#include "runtime/base/clock.h"
#include "runtime/base/container.h"
#include "runtime/telemetry/address.h"
#include "sph/base/memory.h"

#include <stdlib.h>

/* In milliseconds. */
enum {
  PERIOD = 400,
  PATIENCE = 150,            /* with nodes that have not answered */
  WELCOME = 50,              /* until a new subscriber's first status */
  DETAIL_PERIOD = 750,       /* so every other poll */
  DETAIL_BYTES_PER_MS = 2000 /* stretches that period in runs with very many actors */
};

enum {
  SOCKETS_ROOM = 24 << 20 /* bytes, most of them for the stacks of ZeroMQ's threads */
};

struct monitor {
  struct observer *observer;
  struct cluster_listener listener;
  uv_timer_t timer;

  /* For the call that the coordinator is waiting for. */
  struct loop_call call;
  struct telemetry *opened;
  struct fault fault;
  struct run_end end;
  json_t *last_status;

  /* Only on node 0. */
  struct cluster_status cluster;
  bool surveying, detail_due, stalled;
  uint32_t outstanding;
  uint64_t next_detail;
  struct watchdog watchdog;
  struct telemetry_handler handler;
  struct telemetry *telemetry; /* NULL unless it publishes */
  struct path address_file;
  struct requests requests;
  struct node_status entries[]; /* those of `cluster` */
};

static void publish_detail(struct monitor *self) {
  size_t size = 0;
  char *text = actors_message(&self->cluster, &size);
  if (text)
    telemetry_publish_actors(self->telemetry, text, size);
  free(text);
  self->next_detail = uv_now(self->timer.loop) + DETAIL_PERIOD + size / DETAIL_BYTES_PER_MS;
}

static void publish(struct monitor *self) {
  if (self->detail_due)
    publish_detail(self);
  json_t *status = status_message(&self->cluster);
  telemetry_publish_status(self->telemetry, status);
  json_decref(status);
  requests_answer(&self->requests);
}

static void begin_poll(uv_timer_t *timer);

static void end_poll(uv_timer_t *timer) {
  struct monitor *self = CONTAINER_OF(timer, struct monitor, timer);
  self->surveying = false;
  if (self->telemetry)
    publish(self);
  struct error error;
  if (!self->stalled && !watchdog_check(&self->watchdog, &self->cluster, &error)) {
    self->stalled = true;
    node_abort(self->observer->node, &error);
  }
  uv_timer_start(timer, begin_poll, PERIOD, 0);
}

/* A node that owes an answer is not asked again, so questions do not pile up at a frozen one. */
static void ask(struct monitor *self, uint32_t rank, bool detail) {
  struct node_status *entry = &self->entries[rank];
  struct fault unreported;
  struct packet *question = entry->asked_at ? NULL : packet_copy(&detail, 1, &unreported);
  if (!question)
    return;
  entry->asked_at = clock_now();
  self->outstanding++;
  cluster_post(self->observer->node->cluster, rank, CHANNEL_STATUS, question);
}

static void begin_poll(uv_timer_t *timer) {
  struct monitor *self = CONTAINER_OF(timer, struct monitor, timer);
  self->detail_due = self->telemetry && telemetry_wants_actors(self->telemetry) &&
                     uv_now(timer->loop) >= self->next_detail;
  const bool detail = self->detail_due || self->outstanding > 0 || self->watchdog.still_seconds > 0;
  for (uint32_t rank = 1; rank < self->cluster.size; rank++)
    ask(self, rank, detail);
  cluster_status_enter(&self->cluster, 0, report_compose(self->observer, detail));
  self->surveying = true;
  uv_timer_start(timer, end_poll, self->outstanding > 0 ? PATIENCE : 0, 0);
}

static void take_answer(struct cluster_listener *listener, struct packet *packet) {
  struct monitor *self = CONTAINER_OF(listener, struct monitor, listener);
  self->outstanding -= self->entries[packet->node].asked_at != 0;
  cluster_status_enter(&self->cluster, packet->node, packet);
  if (self->surveying && self->outstanding == 0)
    uv_timer_start(&self->timer, end_poll, 0, 0);
}

static void take_question(struct cluster_listener *listener, struct packet *question) {
  struct observer *observer = CONTAINER_OF(listener, struct monitor, listener)->observer;
  struct packet *answer = report_compose(observer, question->size == 1 && question->bytes[0]);
  /* Without memory for a report, the question goes back as a sign of life. */
  cluster_post(observer->node->cluster, 0, CHANNEL_STATUS, answer ? answer : question);
  if (answer)
    free(question);
}

static void hurry(struct monitor *self) {
  if (!self->surveying && uv_timer_get_due_in(&self->timer) > WELCOME)
    uv_timer_start(&self->timer, begin_poll, WELCOME, 0);
}

static void welcome(struct telemetry_handler *handler) {
  struct monitor *self = CONTAINER_OF(handler, struct monitor, handler);
  self->next_detail = 0;
  hurry(self);
}

static void take_request(struct telemetry_handler *handler, const char *action,
                         const struct requester *from) {
  requests_take(&CONTAINER_OF(handler, struct monitor, handler)->requests, action, from);
}

static void start_on_loop(struct loop_call *call, uv_loop_t *uv) {
  struct monitor *self = CONTAINER_OF(call, struct monitor, call);
  const struct node *node = self->observer->node;
  uv_timer_init(uv, &self->timer);
  cluster_listen(node->cluster, CHANNEL_STATUS, &self->listener);
  if (node->rank == 0)
    begin_poll(&self->timer);
}

static void run_on_loop(struct monitor *self, void (*run)(struct loop_call *, uv_loop_t *)) {
  self->call.run = run;
  loop_run(self->observer->node->loop, &self->call);
}

struct monitor *monitor_start(struct observer *observer, struct error *error) {
  const struct node *node = observer->node;
  const uint32_t size = node->rank == 0 ? node->size : 0;
  struct monitor *self = allocate(1, sizeof *self + size * sizeof *self->entries, error);
  if (!self)
    return NULL;
  self->observer = observer;
  self->requests.node = observer->node;
  self->listener.arrived = node->rank == 0 ? take_answer : take_question;
  self->cluster = (struct cluster_status){observer, size, self->entries};
  self->handler = (struct telemetry_handler){welcome, take_request};
  run_on_loop(self, start_on_loop);
  return self;
}

static void serve_on_loop(struct loop_call *call, uv_loop_t *uv) {
  struct monitor *self = CONTAINER_OF(call, struct monitor, call);
  if (telemetry_start(self->opened, uv, &self->handler, &self->fault))
    self->telemetry = self->requests.telemetry = self->opened;
  else
    telemetry_stop(self->opened);
}

static bool open_sockets(struct monitor *self, const char *endpoint) {
  self->opened = telemetry_open(self->address_file.text, endpoint, &self->fault);
  if (self->opened)
    run_on_loop(self, serve_on_loop);
  if (self->opened && !self->telemetry) {
    loop_settle(self->observer->node->loop);
    telemetry_close(self->opened, NULL);
  }
  return self->telemetry != NULL;
}

/* A job that has waited in a queue does not end for the lack of a port that nobody chose. */
static bool can_do_without(const struct run_options *options, const struct fault *fault) {
  return options->monitor_is_optional ||
         (endpoint_takes_any_port(options->monitor) && !fault->misuse);
}

bool monitor_publish(struct monitor *self, struct error *error) {
  const struct run_options *options = self->observer->options;
  struct warnings *warnings = &self->observer->node->warnings;
  if (!check_room(SOCKETS_ROOM, error))
    return false;
  self->address_file = place_of_output(&self->observer->node->params.places, ADDRESS_FILE);
  if (options->monitor) {
    if (open_sockets(self, options->monitor))
      return true;
    if (!can_do_without(options, &self->fault))
      return error_from_fault(error, &self->fault);
    warn(warnings, "%s; the run goes on without that endpoint", self->fault.message);
  }
  if (!open_sockets(self, NULL) && telemetry_is_built())
    warn(warnings, "the run cannot be monitored: %s", self->fault.message);
  return true;
}

static void say_farewell(struct monitor *self) {
  requests_close(&self->requests, self->end.outcome);
  cluster_status_enter(&self->cluster, 0, report_compose(self->observer, true));
  self->last_status = last_status_message(&self->cluster, self->end);
  telemetry_publish_status(self->telemetry, self->last_status);
  telemetry_stop(self->telemetry);
}

static void stop_on_loop(struct loop_call *call, uv_loop_t *uv) {
  (void)uv;
  struct monitor *self = CONTAINER_OF(call, struct monitor, call);
  cluster_listen(self->observer->node->cluster, CHANNEL_STATUS, NULL);
  if (self->telemetry)
    say_farewell(self);
  uv_close((uv_handle_t *)&self->timer, NULL);
}

void monitor_stop(struct monitor *self, struct run_end end) {
  struct node *node = self->observer->node;
  self->end = end;
  run_on_loop(self, stop_on_loop);
  loop_settle(node->loop);
  /* A run that is refused leaves nothing behind. */
  if (self->telemetry)
    telemetry_close(self->telemetry,
                    recorder_status(&node->recorder).has_stepped ? self->last_status : NULL);
  json_decref(self->last_status);
  for (uint32_t rank = 0; rank < self->cluster.size; rank++)
    free(self->entries[rank].packet);
  free(self);
}
