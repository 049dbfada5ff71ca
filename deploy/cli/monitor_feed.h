/* What `troupe monitor` and `troupe ctl` have heard from a run so far. */
#pragma once

#include "options.h"

#include "runtime/telemetry/client.h"

/* A run publishes twice a second. */
enum {
  SILENT_AFTER_SECONDS = 3
};

struct feed {
  struct client *client;
  json_t *status, *actors, *answer; /* the latest of each, or NULL */
  uint64_t heard_at;
  bool dead;
};

/* The --key option. */
struct option_spec feed_key_option(struct client_options *options);

bool feed_open(struct feed *feed, const struct client_options *options, struct error *error);
void feed_close(struct feed *feed);

/* Waits a fraction of a second at most, and says what came. */
enum news_kind feed_update(struct feed *feed);

/* Seconds since the last news, or 0 if that is too short to matter. */
double feed_silence(const struct feed *feed);
/* Whether the last status was the run's last. */
bool feed_has_ended(const struct feed *feed);
/* If the run is dead or silent, says so in `error` and returns false. */
bool feed_check(const struct feed *feed, struct error *error);

/* A member of an object, or "" or NaN if there is none of that type. */
const char *text_of(const json_t *object, const char *key);
double number_of(const json_t *object, const char *key);
