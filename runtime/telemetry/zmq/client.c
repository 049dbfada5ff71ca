#include "runtime/telemetry/client.h"

#include "runtime/base/descriptors.h"
#include "runtime/telemetry/address.h"
#include "runtime/telemetry/server.h"
#include "runtime/telemetry/zmq/frames.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
  STARTUP_TENTHS = 20 /* of a second, for a run that was started together with its client */
};

struct client {
  void *context, *subscriber, *control;
  struct address address;
  char path[PATH_MAX + sizeof ADDRESS_FILE]; /* of the address file, if that named the run */
  char endpoint[ENDPOINT_SIZE];
  json_t *last_status;
};

static bool find_address_file(struct client *client, const char *target, struct fault *fault) {
  struct stat file;
  if (stat(target, &file) != 0)
    return fault_set(fault, "cannot find a run at %s: %s", target, strerror(errno));
  snprintf(client->path, sizeof client->path, "%s%s", target,
           S_ISDIR(file.st_mode) ? "/" ADDRESS_FILE : "");
  for (int tenths = 0; access(client->path, F_OK) != 0 && errno == ENOENT; tenths++) {
    if (tenths == STARTUP_TENTHS)
      return fault_set(fault, "no run has started in %s: it has no " ADDRESS_FILE, target);
    usleep(100000);
  }
  return true;
}

static bool locate_by_file(struct client *client, const char *target, struct fault *fault) {
  struct address *address = &client->address;
  if (!find_address_file(client, target, fault) ||
      !address_read(client->path, address, &client->last_status, fault))
    return false;
  if (client->last_status)
    return true;
  /* A batch job may have a /tmp of its own, so being on its host is not always enough. */
  const bool here = address_is_here(address);
  const bool tcp = endpoint_is_tcp(address->extra.status);
  if (!here && !tcp)
    return fault_set(fault,
                     "the run is on %s and has only a local socket: go there, or start runs with "
                     "--monitor 'tcp://*:*'",
                     address->host);
  const bool local = !tcp || (here && access(endpoint_path(address->local.status), F_OK) == 0);
  memcpy(client->endpoint, local ? address->local.status : address->extra.status, ENDPOINT_SIZE);
  return true;
}

static bool locate_by_endpoint(struct client *client, const struct client_options *options,
                               struct fault *fault) {
  snprintf(client->endpoint, sizeof client->endpoint, "%s", options->target);
  if (!endpoint_is_tcp(client->endpoint))
    return true;
  const char *path = options->key_path ? options->key_path : ADDRESS_FILE;
  json_t *last_status = NULL;
  struct fault cause;
  const bool read = address_read(path, &client->address, &last_status, &cause);
  json_decref(last_status);
  client->address.pid = 0; /* the file only lends its keys */
  if (read && !*client->address.secret_key)
    fault_set(&cause, "%s has none", path);
  return (read && *client->address.secret_key) ||
         fault_set(fault, "%s needs the run's keys, --key RUN/" ADDRESS_FILE ": %s",
                   client->endpoint, cause.message);
}

static bool connect_socket(struct client *client, void **socket, int type, const char *endpoint,
                           struct fault *fault) {
  const struct address *address = &client->address;
  *socket = zmq_socket(client->context, type);
  bool ok = *socket && set_number(*socket, ZMQ_LINGER, 0) && set_number(*socket, ZMQ_RCVHWM, 8);
  if (ok && endpoint_is_tcp(endpoint))
    ok = set_text(*socket, ZMQ_CURVE_SERVERKEY, address->server_key) &&
         set_text(*socket, ZMQ_CURVE_PUBLICKEY, address->public_key) &&
         set_text(*socket, ZMQ_CURVE_SECRETKEY, address->secret_key) &&
         set_number(*socket, ZMQ_IPV6, strchr(endpoint, '[') != NULL);
  return (ok && zmq_connect(*socket, endpoint) == 0) ||
         fault_set(fault, "cannot connect to %s: %s", endpoint, zmq_strerror(errno));
}

static bool subscribe(struct client *client, bool actors, struct fault *fault) {
  if (endpoint_is_tcp(client->endpoint) && !zmq_has("curve"))
    return fault_set(fault, "cannot connect to %s: " NO_CURVE, client->endpoint);
  if (!descriptors_are_spare(ZEROMQ_DESCRIPTORS, "ZeroMQ", fault))
    return false;
  client->context = zmq_ctx_new();
  if (!connect_socket(client, &client->subscriber, ZMQ_SUB, client->endpoint, fault))
    return false;
  if (actors)
    set_text(client->subscriber, ZMQ_SUBSCRIBE, TOPIC_ACTORS);
  set_text(client->subscriber, ZMQ_SUBSCRIBE, TOPIC_STATUS);
  return true;
}

struct client *client_open(const struct client_options *options, struct fault *fault) {
  struct client *client = fault_calloc(1, sizeof *client, fault);
  if (!client)
    return NULL;
  const bool is_endpoint = endpoint_is_tcp(options->target) || endpoint_path(options->target);
  const bool located = is_endpoint ? locate_by_endpoint(client, options, fault)
                                   : locate_by_file(client, options->target, fault);
  if (located && (client->last_status || subscribe(client, options->actors, fault)))
    return client;
  fault->misuse = true;
  client_close(client);
  return NULL;
}

void client_close(struct client *client) {
  if (client->subscriber)
    zmq_close(client->subscriber);
  if (client->control)
    zmq_close(client->control);
  if (client->context)
    zmq_ctx_term(client->context);
  json_decref(client->last_status);
  free(client);
}

static struct news receive(void *socket, enum news_kind kind) {
  struct frames frames;
  if (!socket || !frames_receive(socket, &frames))
    return (struct news){NEWS_NONE, NULL};
  if (frame_equals(&frames.parts[0], TOPIC_ACTORS, strlen(TOPIC_ACTORS)))
    kind = NEWS_ACTORS;
  zmq_msg_t *last = &frames.parts[frames.count - 1];
  json_t *body = json_loadb(zmq_msg_data(last), zmq_msg_size(last), 0, NULL);
  frames_release(&frames);
  if (json_is_object(body))
    return (struct news){kind, body};
  json_decref(body);
  return (struct news){NEWS_NONE, NULL};
}

/* The last status may have been published before the subscription took hold. */
static struct news look_into_silence(const struct client *client) {
  const bool dead = address_is_dead(&client->address);
  json_t *last_status = NULL;
  if (*client->path)
    address_read(client->path, &(struct address){0}, &last_status, &(struct fault){0});
  if (last_status)
    return (struct news){NEWS_STATUS, last_status};
  return (struct news){dead ? NEWS_DEATH : NEWS_NONE, NULL};
}

struct news client_wait(struct client *client, int milliseconds) {
  if (client->last_status)
    return (struct news){NEWS_STATUS, json_incref(client->last_status)};
  zmq_pollitem_t items[] = {{.socket = client->subscriber, .events = ZMQ_POLLIN},
                            {.socket = client->control, .events = ZMQ_POLLIN}};
  if (zmq_poll(items, client->control ? 2 : 1, milliseconds) == 0)
    return look_into_silence(client);
  const struct news answer = receive(client->control, NEWS_ANSWER);
  return answer.body ? answer : receive(client->subscriber, NEWS_STATUS);
}

bool client_request(struct client *client, const json_t *status, const char *action,
                    struct fault *fault) {
  const char *endpoint = client->endpoint;
  char control[ENDPOINT_SIZE + 32];
  if (endpoint_is_tcp(endpoint))
    snprintf(control, sizeof control, "%.*s:%lld", (int)(strrchr(endpoint, ':') - endpoint),
             endpoint, json_integer_value(json_object_get(status, "control_port")));
  else
    snprintf(control, sizeof control, "%s" CONTROL_SUFFIX, endpoint);
  if (!client->control && !connect_socket(client, &client->control, ZMQ_REQ, control, fault))
    return false;
  return send_frame(client->control, action, strlen(action), false) ||
         fault_set(fault, "cannot send to %s: %s", control, zmq_strerror(errno));
}
