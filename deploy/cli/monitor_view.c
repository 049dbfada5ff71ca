#include "monitor_view.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
  BAR_WIDTH = 30,
  MOST_RANKED = 5,
  ROWS_ABOVE_NODES = 6,
  RANKINGS = 2,
  ROWS_ABOVE_RANKING = 2,
  ROWS_FOR_REASON = 5
};

static const char plain[] = "";
static const char bold[] = "\033[1m";
static const char heading[] = "\033[7m";
static const char alert[] = "\033[1;31m";

struct screen {
  bool live, is_terminal;
  int columns, rows_left;
  const char *state; /* if not NULL, it replaces the states in a status that is out of date */
};

/* Returned by value, so that it can be an argument of print_line(). */
struct words {
  char text[160];
};

__attribute__((format(printf, 1, 2))) static struct words words(const char *format, ...) {
  struct words result;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(result.text, sizeof result.text, format, arguments);
  va_end(arguments);
  return result;
}

static void print_line(struct screen *screen, const char *style, struct words line) {
  if (!screen->live)
    puts(line.text);
  else if (screen->rows_left-- > 0)
    printf("%s%.*s\033[m\033[K\n", style, screen->columns - 1, line.text);
}

static void skip_line(struct screen *screen) {
  print_line(screen, plain, (struct words){""});
}

/* Breaks a message at spaces, to fit the screen. */
static void print_wrapped(struct screen *screen, const char *style, const char *text) {
  const size_t width = (size_t)fmax(1, fmin(screen->columns, sizeof(struct words)) - 1);
  while (*text) {
    size_t length = strcspn(text, "\n");
    if (length > width) {
      const char *space = memrchr(text + 1, ' ', width);
      length = space ? (size_t)(space - text) : width;
    }
    struct words line = words("%.*s", (int)length, text);
    for (char *letter = line.text; *letter; letter++)
      if (iscntrl((unsigned char)*letter))
        *letter = '?';
    print_line(screen, style, line);
    text += length + (text[length] == ' ' || text[length] == '\n');
  }
}

static const char *state_of(const struct screen *screen, const json_t *object) {
  return screen->state ? screen->state : text_of(object, "state");
}

static struct words duration(double seconds) {
  if (!(seconds >= 0))
    return words("-");
  if (seconds < 1)
    return words("%.*f ms", seconds < 0.01 ? 2 : 0, 1e3 * seconds);
  if (seconds < 100)
    return words("%.1f s", seconds);
  if (seconds < 6000)
    return words("%.0f min", seconds / 60);
  return seconds < 172800 ? words("%.1f h", seconds / 3600) : words("%.1f d", seconds / 86400);
}

static struct words scaled(double value, const char *unit) {
  static const char *const prefixes[] = {"", "k", "M", "G", "T"};
  size_t power = 0;
  for (; value >= 999.5 && power < 4; power++)
    value /= 1000;
  return isnan(value) ? words("-") : words("%.3g%s%s", value, prefixes[power], unit);
}

static struct words percent(double share) {
  return isnan(share) ? words("-") : words("%.0f%%", 100 * share);
}

static void append(struct words *line, struct words more) {
  const size_t used = strlen(line->text);
  snprintf(line->text + used, sizeof line->text - used, "%s", more.text);
}

/* Actors are cell numbers, or names. */
static struct words actor_name(const json_t *actor) {
  return json_is_string(actor) ? words("%s", json_string_value(actor))
                               : words("%lld", json_integer_value(actor));
}

static struct words listed(const json_t *items, double count, size_t most) {
  struct words list = {""};
  size_t shown = 0;
  for (; shown < most && shown < json_array_size(items); shown++)
    append(&list, words("%s%s", shown ? " " : "", actor_name(json_array_get(items, shown)).text));
  if (count > (double)shown)
    append(&list, words(" +%.0f", count - (double)shown));
  return list;
}

static void print_progress(struct screen *screen, const json_t *status) {
  const double progress = fmin(fmax(number_of(status, "progress"), 0), 1);
  char bar[BAR_WIDTH + 1] = "";
  for (int i = 0; i < BAR_WIDTH; i++)
    bar[i] = i < progress * BAR_WIDTH - 0.5 ? '#' : '.';
  const double drift = number_of(status, "energy_drift");
  const double time = number_of(status, "time"), end = number_of(status, "time_end"),
               redshift = number_of(status, "redshift");
  const struct words when = isnan(redshift)
                                ? words("time %.6g of %.6g", time, end)
                                : words("z %.3f   time %.4g of %.4g", redshift, time, end);
  print_line(screen, bold,
             words("troupe: %s   step %.0f   %s   %s particles", state_of(screen, status),
                   number_of(status, "step"), when.text,
                   scaled(number_of(status, "particles"), "").text));
  print_line(screen, plain,
             words("[%s] %.1f%%   elapsed %s   left %s", bar, 100 * progress,
                   duration(number_of(status, "elapsed_seconds")).text,
                   duration(number_of(status, "remaining_seconds")).text));
  print_line(screen, plain,
             words("%s steps/s   %s updates/s   this step %s   energy drift %s",
                   scaled(number_of(status, "steps_per_second"), "").text,
                   scaled(number_of(status, "updates_per_second"), "").text,
                   duration(number_of(status, "step_seconds")).text,
                   (isnan(drift) ? words("-") : words("%+.1e", drift)).text));
}

static void print_states(struct screen *screen, json_t *counts) {
  struct words line = words("actors:");
  for (void *at = json_object_iter(counts); at; at = json_object_iter_next(counts, at)) {
    const json_int_t count = json_integer_value(json_object_iter_value(at));
    if (count > 0)
      append(&line, words("  %lld %s", count, json_object_iter_key(at)));
  }
  print_line(screen, plain, line);
}

static bool is_silent(const json_t *node) {
  return json_is_true(json_object_get(node, "silent"));
}

static bool is_lost(const json_t *node) {
  return strcmp(text_of(node, "state"), "lost") == 0;
}

static void print_silent_node(struct screen *screen, const json_t *node) {
  const double waiting = number_of(node, "waiting_count");
  const struct words who = listed(json_object_get(node, "waiting_actors"), waiting, 6);
  print_line(screen, alert,
             words("%4.0f %-12.12s SILENT for %s; waiting for it: %s", number_of(node, "node"),
                   text_of(node, "host"), duration(number_of(node, "silent_seconds")).text,
                   waiting > 0 ? who.text : "no actor"));
}

static void print_node(struct screen *screen, const json_t *node) {
  if (is_silent(node) && !is_lost(node)) {
    print_silent_node(screen, node);
    return;
  }
  print_line(screen, is_lost(node) ? alert : plain,
             words("%4.0f %-12.12s %-10.10s %9s %5.1f/%-3.0f %4s %7s %8s %8s",
                   number_of(node, "node"), text_of(node, "host"), state_of(screen, node),
                   scaled(number_of(node, "particles"), "").text, number_of(node, "load"),
                   number_of(node, "workers"), percent(number_of(node, "idle")).text,
                   scaled(number_of(node, "memory_bytes"), "B").text,
                   scaled(number_of(node, "sent_bytes_per_second"), "B/s").text,
                   scaled(number_of(node, "received_bytes_per_second"), "B/s").text));
}

/* Silent and lost nodes come first, so that they show however many nodes there are. */
static void print_nodes(struct screen *screen, const json_t *nodes, size_t rows) {
  const size_t most = json_array_size(nodes) > rows ? rows - 1 : rows;
  print_line(screen, heading,
             words("%4s %-12s %-10s %9s %9s %4s %7s %8s %8s", "NODE", "HOST", "STATE", "PARTICLES",
                   "LOAD   ", "IDLE", "MEMORY", "SENT", "RECEIVED"));
  size_t shown = 0;
  for (int urgent = 1; urgent >= 0; urgent--)
    for (size_t i = 0; i < json_array_size(nodes) && shown < most; i++) {
      const json_t *node = json_array_get(nodes, i);
      if ((is_silent(node) || is_lost(node)) == urgent) {
        print_node(screen, node);
        shown++;
      }
    }
  if (shown < json_array_size(nodes))
    print_line(screen, plain, words("     and %zu more", json_array_size(nodes) - shown));
}

static void print_actor(struct screen *screen, const json_t *actor, const char *key) {
  const json_t *nodes = json_object_get(actor, "waits_for_nodes");
  struct words whom =
      listed(json_object_get(actor, "waits_for"), number_of(actor, "waits_for_count"), 3);
  if (json_array_size(nodes) > 0)
    append(&whom, words("%snode %s", *whom.text ? " on " : "",
                        listed(nodes, (double)json_array_size(nodes), 2).text));
  print_line(screen, plain,
             words("%12s %4.0f %9.0f %-15.15s %4.0f %8s  %s",
                   actor_name(json_object_get(actor, "id")).text, number_of(actor, "node"),
                   number_of(actor, "particles"), text_of(actor, "state"),
                   number_of(actor, "mailbox"), duration(number_of(actor, key)).text, whom.text));
}

/* The actors with the largest positive `key`. */
static void print_ranking(struct screen *screen, const json_t *actors, const char *key,
                          const char *title, const char *column, size_t most) {
  const json_t *top[MOST_RANKED + 1] = {NULL};
  for (size_t i = 0; i < json_array_size(actors); i++) {
    const json_t *actor = json_array_get(actors, i);
    /* A coordinator waits for its cells throughout a step, which says nothing. */
    const bool telling = strcmp(text_of(actor, "state"), "await_cells") != 0;
    const double value = telling ? number_of(actor, key) : 0;
    for (size_t at = most; value > 0 && at-- > 0 && !(number_of(top[at], key) >= value);) {
      top[at + 1] = top[at];
      top[at] = actor;
    }
  }
  skip_line(screen);
  print_line(screen, heading,
             words("%12s %4s %9s %-15s %4s %8s  %-20s", title, "NODE", "PARTICLES", "STATE", "MAIL",
                   column, "WAITS FOR"));
  for (size_t i = 0; i < most && (top[i] || screen->live); i++)
    if (top[i])
      print_actor(screen, top[i], key);
    else
      skip_line(screen);
}

static struct screen measure_screen(bool live) {
  struct winsize size = {0};
  const bool is_terminal = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0;
  if (size.ws_row == 0)
    size = (struct winsize){.ws_row = 24, .ws_col = 80};
  return (struct screen){live, is_terminal, size.ws_col, size.ws_row - 1, NULL};
}

static void print_end(struct screen *screen, const json_t *status) {
  skip_line(screen);
  print_line(screen, bold, words("The run has ended: %s.", text_of(status, "state")));
  print_wrapped(screen, alert, text_of(status, "error"));
}

/* The rankings shrink to one actor each before any node is left out. */
static void print_run(struct screen *screen, const struct feed *feed) {
  const json_t *nodes = json_object_get(feed->status, "nodes");
  const bool ended = feed_has_ended(feed);
  const int rows = screen->rows_left - ROWS_ABOVE_NODES - RANKINGS * ROWS_ABOVE_RANKING;
  const int share = (rows - (int)json_array_size(nodes)) / RANKINGS;
  const int ranked = screen->is_terminal ? (int)fmin(fmax(share, 1), MOST_RANKED) : MOST_RANKED;
  const int node_rows = rows - (ended ? ROWS_FOR_REASON - ROWS_ABOVE_RANKING : RANKINGS * ranked);
  print_progress(screen, feed->status);
  if (!ended && !feed->dead)
    print_states(screen, json_object_get(feed->status, "actors"));
  skip_line(screen);
  print_nodes(screen, nodes, screen->live ? (size_t)fmax(node_rows, 3) : SIZE_MAX);
  if (ended) {
    print_end(screen, feed->status);
  } else if (feed->actors && !feed->dead) {
    const json_t *actors = json_object_get(feed->actors, "actors");
    print_ranking(screen, actors, "work_seconds", "SLOWEST", "WORK", (size_t)ranked);
    print_ranking(screen, actors, "waiting_seconds", "WAITING", "FOR", (size_t)ranked);
  }
}

void view_print(const struct feed *feed, bool live) {
  struct screen screen = measure_screen(live);
  if (live)
    fputs("\033[H", stdout);
  struct error trouble;
  if (!feed_check(feed, &trouble)) {
    screen.state = feed->dead ? "ended" : "unknown";
    /* A death is the command's own error, which follows. */
    if (!feed->dead)
      print_wrapped(&screen, alert, trouble.message);
  }
  if (feed->status)
    print_run(&screen, feed);
  if (live)
    fputs("\033[J", stdout);
}
