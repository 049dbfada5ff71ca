/* A run's ZeroMQ sockets: one publishes, one takes requests. Nothing here waits for a client.
 *
 * Opening and closing touch files, so they are for a thread that may wait for a disk. All the rest,
 * from start to stop, is for the loop's. */
#pragma once

#include "runtime/base/fault.h"

#include <jansson.h>
#include <uv.h>

#define TOPIC_STATUS "status"
#define TOPIC_ACTORS "actors"

/* Who sent a request. It may be copied. */
struct requester {
  size_t size;
  unsigned char identity[256];
};

/* Embed it in a larger struct to carry state. */
struct telemetry_handler {
  void (*subscribed)(struct telemetry_handler *self);
  /* Each request needs one telemetry_answer(), now or later. */
  void (*requested)(struct telemetry_handler *self, const char *action,
                    const struct requester *from);
};

struct telemetry;

/* False in a build without ZeroMQ, where opening fails. Any thread. */
bool telemetry_is_built(void);

/* Listens on a private local socket and on `endpoint`, unless that is NULL, and writes both to
 * the address file at `path`, which has to outlast it. */
struct telemetry *telemetry_open(const char *path, const char *endpoint, struct fault *fault);
bool telemetry_start(struct telemetry *telemetry, uv_loop_t *uv, struct telemetry_handler *handler,
                     struct fault *fault);
/* Also after a start that failed. The loop must finish its turn before telemetry_close(). */
void telemetry_stop(struct telemetry *telemetry);
/* Leaves `last_status` in the address file, or with NULL puts back the earlier run's, if any. */
void telemetry_close(struct telemetry *telemetry, json_t *last_status);

/* Adds to `status` where the requests go, for clients that only have its endpoint. */
void telemetry_publish_status(struct telemetry *telemetry, json_t *status);
bool telemetry_wants_actors(const struct telemetry *telemetry);
void telemetry_publish_actors(struct telemetry *telemetry, const char *json, size_t size);

void telemetry_answer(struct telemetry *telemetry, const struct requester *to,
                      const json_t *answer);
