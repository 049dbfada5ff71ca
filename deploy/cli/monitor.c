#include "monitor_keys.h"
#include "monitor_view.h"

#include <unistd.h>

enum {
  FIRST_WORD_SECONDS = 30 /* how long to wait for a run that has never been heard */
};

struct display {
  bool json, once, actors, live;
};

static void print_json(const json_t *object) {
  json_dumpf(object, stdout, JSON_COMPACT | JSON_REAL_PRECISION(15));
  putchar('\n');
}

/* Node 0 cannot report its own silence, so its last status is printed again with that added. */
static void print_silence(const struct feed *feed) {
  json_t *status = json_deep_copy(feed->status);
  json_t *node = json_array_get(json_object_get(status, "nodes"), 0);
  json_object_set_new(status, "state", json_string("silent"));
  json_object_set_new(node, "silent", json_true());
  json_object_set_new(node, "silent_seconds", json_real(feed_silence(feed)));
  if (status)
    print_json(status);
  json_decref(status);
}

static void show(const struct feed *feed, enum news_kind news, struct display display) {
  const bool silent = feed_silence(feed) > 0;
  if (!display.json && (news == NEWS_STATUS || news == NEWS_DEATH || silent)) {
    view_print(feed, display.live);
    if (!display.live)
      putchar('\n');
  } else if (display.json && silent)
    print_silence(feed);
  else if (display.json && (news == NEWS_STATUS || news == NEWS_ACTORS))
    print_json(news == NEWS_STATUS ? feed->status : feed->actors);
}

static bool follow(struct feed *feed, struct display display, struct error *error) {
  /* In a pipeline, the keys may be for a pager. */
  const bool has_keys = display.live && keys_open();
  while (!feed_has_ended(feed) && !(has_keys && keys_ask_to_quit())) {
    show(feed, feed_update(feed), display);
    if (fflush(stdout) != 0)
      return fail(error, "cannot write to standard output");
    if (feed->dead || (!feed->status && feed_silence(feed) > FIRST_WORD_SECONDS))
      return feed_check(feed, error);
  }
  return true;
}

/* The first detail can lack the other nodes, which have yet to hear that it is wanted. */
static bool is_complete(const struct feed *feed, bool needs_actors) {
  return feed->status && (!needs_actors || feed_has_ended(feed) ||
                          json_is_true(json_object_get(feed->actors, "complete")));
}

static bool show_once(struct feed *feed, struct display display, struct error *error) {
  while (!is_complete(feed, display.actors)) {
    feed_update(feed);
    if (!feed_check(feed, error))
      return false;
  }
  if (display.json)
    print_json(display.actors && feed->actors ? feed->actors : feed->status);
  else
    view_print(feed, false);
  return fflush(stdout) == 0 || fail(error, "cannot write to standard output");
}

enum exit_code command_monitor(int argc, char **argv) {
  struct display display = {0};
  struct client_options target = {0};
  const struct option_spec options[] = {
      {"json", 0, NULL, "Print each status as one line of JSON", .flag = &display.json},
      {"actors", 0, NULL, "With --json: the detail per actor too", .flag = &display.actors},
      {"once", 0, NULL, "Print one view or object, and exit", .flag = &display.once},
      feed_key_option(&target),
      {0},
  };
  const struct syntax syntax = {
      "[DIR or ENDPOINT]",
      "Shows the status of a run, by default the one in the current folder, until it ends.\n"
      "Exits with 1 if the run was killed or cannot be heard. q and Ctrl-C leave the run alone.",
      options, .most_operands = 1};
  const struct text_list operands = parse_arguments(&syntax, argc, argv);
  display.live = isatty(STDOUT_FILENO);
  display.actors |= !display.json;
  target.target = operands.count > 0 ? operands.items[0] : ".";
  target.actors = display.actors;

  struct feed feed;
  struct error error;
  if (!feed_open(&feed, &target, &error))
    return report_error(&error);
  const bool ok = (display.once ? show_once : follow)(&feed, display, &error);
  keys_close();
  feed_close(&feed);
  return ok ? EXIT_DONE : report_error(&error);
}
