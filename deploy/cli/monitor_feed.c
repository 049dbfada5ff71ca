#include "monitor_feed.h"

#include "runtime/base/clock.h"

#include <math.h>

struct option_spec feed_key_option(struct client_options *options) {
  return (struct option_spec){"key", 'k', "FILE", "The run's monitor.json, for a TCP endpoint",
                              .text = &options->key_path};
}

bool feed_open(struct feed *feed, const struct client_options *options, struct error *error) {
  struct fault fault;
  *feed = (struct feed){.client = client_open(options, &fault)};
  feed->heard_at = clock_now();
  return feed->client || (fault.misuse ? reject : fail)(error, "%s", fault.message);
}

void feed_close(struct feed *feed) {
  client_close(feed->client);
  json_decref(feed->status);
  json_decref(feed->actors);
  json_decref(feed->answer);
}

enum news_kind feed_update(struct feed *feed) {
  const struct news news = client_wait(feed->client, 600);
  feed->dead = news.kind == NEWS_DEATH;
  if (news.body) {
    json_t **latest = news.kind == NEWS_ACTORS ? &feed->actors : &feed->status;
    if (news.kind == NEWS_ANSWER)
      latest = &feed->answer;
    json_decref(*latest);
    *latest = news.body;
    feed->heard_at = clock_now();
  }
  return news.kind;
}

double feed_silence(const struct feed *feed) {
  const double seconds = 1e-9 * (double)(clock_now() - feed->heard_at);
  return seconds >= SILENT_AFTER_SECONDS ? seconds : 0;
}

bool feed_has_ended(const struct feed *feed) {
  return json_is_true(json_object_get(feed->status, "ended"));
}

bool feed_check(const struct feed *feed, struct error *error) {
  if (feed->dead)
    return fail(error, "the run has ended without a word: it was killed, or it crashed");
  const double silence = feed_silence(feed);
  return silence == 0 ||
         fail(error, "node 0, which speaks for the run, has been silent for %.0f s: it is %s",
              silence, feed->status ? "frozen or gone" : "frozen or gone, or the key is wrong");
}

const char *text_of(const json_t *object, const char *key) {
  const char *text = json_string_value(json_object_get(object, key));
  return text ? text : "";
}

double number_of(const json_t *object, const char *key) {
  const json_t *number = json_object_get(object, key);
  return json_is_number(number) ? json_number_value(number) : (double)NAN;
}
