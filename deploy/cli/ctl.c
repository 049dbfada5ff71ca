#include "monitor_feed.h"

#include <string.h>

enum {
  PATIENCE_SECONDS = 30 /* with a silent run, once the request is on its way */
};

static bool check_action(const char *word, struct error *error) {
  return strcmp(word, "checkpoint") == 0 || strcmp(word, "snapshot") == 0 ||
         strcmp(word, "stop") == 0 ||
         reject(error, "no action '%s': choose checkpoint, snapshot or stop", word);
}

static bool report_end(const struct feed *feed, struct error *error) {
  const char *reason = text_of(feed->status, "error");
  return fail(error, "the run has ended (%s) at step %.0f%s%s", text_of(feed->status, "state"),
              number_of(feed->status, "step"), *reason ? ": " : "", reason);
}

/* Only a run that has been heard gets a request, so one that is given up on changes nothing. */
static bool send_request(struct feed *feed, const char *action, struct error *error) {
  while (!feed->status) {
    feed_update(feed);
    if (!feed_check(feed, error))
      return false;
  }
  if (feed_has_ended(feed))
    return report_end(feed, error);
  struct fault fault;
  return client_request(feed->client, feed->status, action, &fault) ||
         fail(error, "%s", fault.message);
}

static bool await_answer(struct feed *feed, struct error *error) {
  while (!feed->answer) {
    /* The answer has its own connection, and may come just after the last status. */
    const bool had_ended = feed_has_ended(feed);
    if (feed_update(feed) != NEWS_ANSWER && had_ended)
      return report_end(feed, error);
    if (feed->dead)
      return feed_check(feed, error);
    if (feed_silence(feed) > PATIENCE_SECONDS)
      return fail(error, "the run has gone silent; if it wakes, it will still act on the request");
  }
  if (!json_is_true(json_object_get(feed->answer, "ok")))
    return fail(error, "%s", text_of(feed->answer, "message"));
  puts(text_of(feed->answer, "message"));
  return true;
}

enum exit_code command_ctl(int argc, char **argv) {
  struct client_options target = {0};
  const struct option_spec options[] = {feed_key_option(&target), {0}};
  const struct syntax syntax = {
      "[DIR or ENDPOINT] ACTION",
      "Asks a run, by default the one in the current folder, to act at the end of its step,\n"
      "and waits until it has. ACTION is checkpoint, snapshot, or stop (with a checkpoint).",
      options, .least_operands = 1, .most_operands = 2};
  const struct text_list operands = parse_arguments(&syntax, argc, argv);
  const char *action = operands.items[operands.count - 1];
  target.target = operands.count > 1 ? operands.items[0] : ".";

  struct error error;
  struct feed feed;
  if (!check_action(action, &error) || !feed_open(&feed, &target, &error))
    return report_error(&error);
  const bool ok = send_request(&feed, action, &error) && await_answer(&feed, &error);
  feed_close(&feed);
  return ok ? EXIT_DONE : report_error(&error);
}
