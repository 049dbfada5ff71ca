/* Stands in for the zmq folder when TROUPE_MONITOR is OFF. Nothing opens, so only the two
 * functions that say so are ever reached. */
#include "runtime/telemetry/client.h"
#include "runtime/telemetry/server.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"
/* NOLINTBEGIN(misc-unused-parameters) */

static bool refuse(struct fault *fault) {
  fault_set(fault, "this build has no monitoring: it was configured with TROUPE_MONITOR=OFF");
  fault->misuse = true;
  return false;
}

bool telemetry_is_built(void) {
  return false;
}

struct telemetry *telemetry_open(const char *path, const char *endpoint, struct fault *fault) {
  refuse(fault);
  return NULL;
}

bool telemetry_start(struct telemetry *telemetry, uv_loop_t *uv, struct telemetry_handler *handler,
                     struct fault *fault) {
  return refuse(fault);
}

void telemetry_stop(struct telemetry *telemetry) {
}

void telemetry_close(struct telemetry *telemetry, json_t *last_status) {
}

void telemetry_publish_status(struct telemetry *telemetry, json_t *status) {
}

bool telemetry_wants_actors(const struct telemetry *telemetry) {
  return false;
}

void telemetry_publish_actors(struct telemetry *telemetry, const char *json, size_t size) {
}

void telemetry_answer(struct telemetry *telemetry, const struct requester *to,
                      const json_t *answer) {
}

struct client *client_open(const struct client_options *options, struct fault *fault) {
  refuse(fault);
  return NULL;
}

void client_close(struct client *client) {
}

struct news client_wait(struct client *client, int milliseconds) {
  return (struct news){NEWS_NONE, NULL};
}

bool client_request(struct client *client, const json_t *status, const char *action,
                    struct fault *fault) {
  return refuse(fault);
}

/* NOLINTEND(misc-unused-parameters) */
