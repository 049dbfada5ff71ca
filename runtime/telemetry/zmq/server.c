#include "runtime/telemetry/server.h"

#include "runtime/base/descriptors.h"
#include "runtime/telemetry/zmq/binding.h"
#include "runtime/telemetry/zmq/frames.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
  QUEUED_MESSAGES = 8,      /* per client; it misses those that come while it has this many */
  LONGEST_FRAME = 1024,     /* a client that sends more is cut off */
  MESSAGES_PER_TURN = 256,  /* so that a flood cannot keep the loop from its other work */
  LINGER_MILLISECONDS = 250 /* for the last status and answers */
};

enum role {
  PUBLISHER,
  CONTROL,
  AUTHENTICATOR,
  ROLES
};

struct telemetry {
  void *context, *sockets[ROLES];
  uv_poll_t polls[ROLES];
  uv_timer_t again;
  size_t poll_count;
  struct telemetry_handler *handler;
  const char *path;
  struct address address;
  json_t *earlier_status;  /* the last of the run that had the folder before, or NULL */
  unsigned actor_prefixes; /* bit n: someone subscribes to the first n letters of TOPIC_ACTORS */
};

bool telemetry_is_built(void) {
  return true;
}

static bool is_prefix(const char *bytes, size_t size, const char *topic) {
  return size <= strlen(topic) && memcmp(bytes, topic, size) == 0;
}

/* ZeroMQ reports every subscription to a prefix, and the end of the last one. */
static void note_subscription(struct telemetry *telemetry, struct frames *frames) {
  const char *bytes = zmq_msg_data(&frames->parts[0]);
  const size_t size = zmq_msg_size(&frames->parts[0]);
  if (size == 0 || (bytes[0] != 0 && bytes[0] != 1))
    return;
  const bool begins = bytes[0] == 1;
  const bool actors = is_prefix(bytes + 1, size - 1, TOPIC_ACTORS);
  if (actors) {
    const unsigned bit = 1U << (size - 1);
    telemetry->actor_prefixes = (telemetry->actor_prefixes & ~bit) | (begins ? bit : 0);
  }
  if (begins && (actors || is_prefix(bytes + 1, size - 1, TOPIC_STATUS)))
    telemetry->handler->subscribed(telemetry->handler);
}

/* A REQ socket's request: who sent it, an empty frame, and the action. */
static void take_request(struct telemetry *telemetry, struct frames *frames) {
  struct requester from = {.size = zmq_msg_size(&frames->parts[0])};
  if (frames->count != 3 || from.size > sizeof from.identity)
    return;
  memcpy(from.identity, zmq_msg_data(&frames->parts[0]), from.size);
  char action[32] = "";
  const size_t size = zmq_msg_size(&frames->parts[2]);
  if (size < sizeof action && !memchr(zmq_msg_data(&frames->parts[2]), 0, size))
    memcpy(action, zmq_msg_data(&frames->parts[2]), size);
  telemetry->handler->requested(telemetry->handler, action, &from);
}

/* ZeroMQ's authentication protocol: frame 1 numbers the request, 5 is the mechanism, 6 the key. */
static void authenticate(struct telemetry *telemetry, struct frames *frames) {
  uint8_t key[32];
  const bool known = frames->count == 7 && zmq_z85_decode(key, telemetry->address.public_key) &&
                     frame_equals(&frames->parts[5], "CURVE", 5) &&
                     frame_equals(&frames->parts[6], key, sizeof key);
  void *socket = telemetry->sockets[AUTHENTICATOR];
  zmq_msg_t *number = &frames->parts[frames->count > 1];
  send_frame(socket, "1.0", 3, true);
  send_frame(socket, zmq_msg_data(number), zmq_msg_size(number), true);
  send_frame(socket, known ? "200" : "400", 3, true);
  for (int empty = 3; empty > 0; empty--) /* explanation, user and metadata */
    send_frame(socket, "", 0, empty > 1);
}

static void serve(uv_timer_t *again);

/* ZeroMQ's descriptors signal only changes, and a send can use up the signal. */
static void serve_soon(struct telemetry *telemetry) {
  uv_timer_start(&telemetry->again, serve, 1, 0);
}

static bool has_input(void *socket) {
  int events = 0;
  size_t size = sizeof events;
  return zmq_getsockopt(socket, ZMQ_EVENTS, &events, &size) != 0 || (events & ZMQ_POLLIN);
}

static void serve(uv_timer_t *again) {
  static void (*const handlers[ROLES])(struct telemetry *, struct frames *) = {
      note_subscription, take_request, authenticate};
  struct telemetry *telemetry = again->data;
  for (size_t role = 0; role < ROLES; role++) {
    /* Subscriptions that are not read pile up inside ZeroMQ; the other kinds are held back. */
    const size_t most = role == PUBLISHER ? SIZE_MAX : MESSAGES_PER_TURN;
    struct frames frames;
    for (size_t i = 0; i < most && frames_receive(telemetry->sockets[role], &frames); i++) {
      handlers[role](telemetry, &frames);
      frames_release(&frames);
    }
    if (has_input(telemetry->sockets[role]))
      serve_soon(telemetry);
  }
}

static void on_signal(uv_poll_t *poll, int status, int events) {
  (void)status, (void)events;
  struct telemetry *telemetry = poll->data;
  serve(&telemetry->again);
}

static bool open_socket(struct telemetry *telemetry, enum role role, int type) {
  void *socket = telemetry->sockets[role] = zmq_socket(telemetry->context, type);
  const int64_t longest = LONGEST_FRAME;
  return socket && set_number(socket, ZMQ_LINGER, LINGER_MILLISECONDS) &&
         zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &longest, sizeof longest) == 0 &&
         (role == AUTHENTICATOR || (set_number(socket, ZMQ_SNDHWM, QUEUED_MESSAGES) &&
                                    set_number(socket, ZMQ_RCVHWM, QUEUED_MESSAGES)));
}

static void *end_at_once(void *unused) {
  return unused;
}

/* ZeroMQ aborts the process if it cannot start its two threads. */
static bool try_threads(struct fault *fault) {
  pthread_t threads[2];
  size_t started = 0;
  int status = 0;
  while (started < 2 && (status = pthread_create(&threads[started], NULL, end_at_once, NULL)) == 0)
    started++;
  while (started > 0)
    pthread_join(threads[--started], NULL);
  return status == 0 || fault_set(fault, "cannot start ZeroMQ's threads: %s", strerror(status));
}

static bool open_sockets(struct telemetry *telemetry, struct fault *fault) {
  if (!descriptors_are_spare(ZEROMQ_DESCRIPTORS, "ZeroMQ", fault) || !try_threads(fault))
    return false;
  telemetry->context = zmq_ctx_new();
  return (telemetry->context && open_socket(telemetry, PUBLISHER, ZMQ_XPUB) &&
          open_socket(telemetry, CONTROL, ZMQ_ROUTER) &&
          open_socket(telemetry, AUTHENTICATOR, ZMQ_REP) &&
          set_number(telemetry->sockets[PUBLISHER], ZMQ_XPUB_VERBOSE, 1) &&
          zmq_bind(telemetry->sockets[AUTHENTICATOR], "inproc://zeromq.zap.01") == 0) ||
         fault_set(fault, "cannot open the status sockets: %s", zmq_strerror(errno));
}

static void release(struct telemetry *telemetry) {
  for (size_t role = 0; role < ROLES; role++)
    if (telemetry->sockets[role])
      zmq_close(telemetry->sockets[role]);
  while (telemetry->context && zmq_ctx_term(telemetry->context) != 0 && errno == EINTR) {
    /* A signal's handler ran. */
  }
  unbind_local(&telemetry->address);
  unbind_extra(&telemetry->address);
  json_decref(telemetry->earlier_status);
  free(telemetry);
}

static void take_over_folder(struct telemetry *telemetry) {
  struct address earlier;
  if (address_read(telemetry->path, &earlier, &telemetry->earlier_status, &(struct fault){0}) &&
      address_is_dead(&earlier))
    unbind_local(&earlier);
}

static bool bind_all(struct telemetry *telemetry, const char *endpoint, struct fault *fault) {
  const struct socket_pair pair = {telemetry->sockets[PUBLISHER], telemetry->sockets[CONTROL]};
  return bind_local(pair, &telemetry->address, fault) &&
         (!endpoint || bind_extra(pair, endpoint, &telemetry->address, fault));
}

struct telemetry *telemetry_open(const char *path, const char *endpoint, struct fault *fault) {
  struct telemetry *telemetry = fault_calloc(1, sizeof *telemetry, fault);
  if (!telemetry)
    return NULL;
  telemetry->path = path;
  address_init(&telemetry->address);
  take_over_folder(telemetry);
  if (open_sockets(telemetry, fault) && bind_all(telemetry, endpoint, fault) &&
      address_write(path, &telemetry->address, fault))
    return telemetry;
  release(telemetry);
  return NULL;
}

static bool watch_socket(struct telemetry *telemetry, uv_loop_t *uv, size_t role) {
  int descriptor = -1;
  size_t size = sizeof descriptor;
  if (zmq_getsockopt(telemetry->sockets[role], ZMQ_FD, &descriptor, &size) != 0 ||
      uv_poll_init(uv, &telemetry->polls[role], descriptor) != 0)
    return false;
  telemetry->polls[role].data = telemetry;
  telemetry->poll_count++;
  return uv_poll_start(&telemetry->polls[role], UV_READABLE, on_signal) == 0;
}

bool telemetry_start(struct telemetry *telemetry, uv_loop_t *uv, struct telemetry_handler *handler,
                     struct fault *fault) {
  telemetry->handler = handler;
  uv_timer_init(uv, &telemetry->again);
  telemetry->again.data = telemetry;
  for (size_t role = 0; role < ROLES; role++)
    if (!watch_socket(telemetry, uv, role))
      return fault_set(fault, "the event loop cannot watch the status sockets");
  serve_soon(telemetry);
  return true;
}

void telemetry_stop(struct telemetry *telemetry) {
  uv_close((uv_handle_t *)&telemetry->again, NULL);
  for (size_t role = 0; role < telemetry->poll_count; role++)
    uv_close((uv_handle_t *)&telemetry->polls[role], NULL);
}

void telemetry_close(struct telemetry *telemetry, json_t *last_status) {
  if (!last_status)
    last_status = telemetry->earlier_status;
  if (!last_status || !address_write_ended(telemetry->path, last_status, &(struct fault){0}))
    unlink(telemetry->path);
  release(telemetry);
}

static void publish(struct telemetry *telemetry, const char *topic, const char *json, size_t size) {
  void *socket = telemetry->sockets[PUBLISHER];
  if (send_frame(socket, topic, strlen(topic), true))
    send_frame(socket, json, size, false);
  serve_soon(telemetry);
}

void telemetry_publish_status(struct telemetry *telemetry, json_t *status) {
  const char *control = telemetry->address.extra.control;
  if (endpoint_is_tcp(control))
    json_object_set_new(status, "control_port",
                        json_integer(strtol(strrchr(control, ':') + 1, NULL, 10)));
  char *text = json_dumps(status, JSON_COMPACT | JSON_REAL_PRECISION(15));
  if (text)
    publish(telemetry, TOPIC_STATUS, text, strlen(text));
  free(text);
}

bool telemetry_wants_actors(const struct telemetry *telemetry) {
  return telemetry->actor_prefixes != 0;
}

void telemetry_publish_actors(struct telemetry *telemetry, const char *json, size_t size) {
  publish(telemetry, TOPIC_ACTORS, json, size);
}

void telemetry_answer(struct telemetry *telemetry, const struct requester *to,
                      const json_t *answer) {
  void *socket = telemetry->sockets[CONTROL];
  char *text = json_dumps(answer, JSON_COMPACT);
  if (text && send_frame(socket, to->identity, to->size, true) && send_frame(socket, "", 0, true))
    send_frame(socket, text, strlen(text), false);
  free(text);
  serve_soon(telemetry);
}
