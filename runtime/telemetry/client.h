/* Follows a run, and sends it requests. For one thread. */
#pragma once

#include "runtime/base/fault.h"

#include <jansson.h>

enum news_kind {
  NEWS_NONE, /* the time ran out */
  NEWS_STATUS,
  NEWS_ACTORS,
  NEWS_ANSWER,
  NEWS_DEATH /* the run's process is gone, without a last status */
};

struct news {
  enum news_kind kind;
  json_t *body; /* the caller's reference to an object, or NULL */
};

struct client_options {
  const char *target;   /* a run's folder, its address file, or a status endpoint */
  const char *key_path; /* for a TCP endpoint: the address file; NULL for the current folder's */
  bool actors;          /* subscribe to the detail too */
};

struct client;

struct client *client_open(const struct client_options *options, struct fault *fault);
void client_close(struct client *client);

/* Of a run that had already ended, the first news is its last status. */
struct news client_wait(struct client *client, int milliseconds);

/* `status` is one that this client has received. The answer comes as news. */
bool client_request(struct client *client, const json_t *status, const char *action,
                    struct fault *fault);
