/* Node 0's news of a run. On standard output that is one line that rewrites itself on a terminal,
 * or plain rows in a log. A step's rows, there and in timesteps.txt, are written by a task during
 * the next step, since they can take as long as a small step does on many cores. */
#pragma once

#include "actors/output/log.h"
#include "actors/output/log_formats.h"

struct progress {
  struct node *node;
  bool quiet; /* nothing goes to standard output */
  struct log steps_log;

  struct task task;
  atomic_bool is_submitted;
  pthread_mutex_t lock; /* of the row. Without one, the task leaves the rest alone */
  bool has_row;
  struct step_row row;
  struct error failure;

  bool started, terminal, line_open;
  tick_t first_tick;
  uint64_t first_clock, shown_clock;
};

/* It must last as long as the node's workers do. */
void progress_init(struct progress *progress, struct node *node, bool quiet);

/* Says what is about to run, and on what. */
void progress_introduce(const struct node *node, const char *transport, const char *about_input);

/* Both fail if a row could not be written. The second writes the one that may be waiting. */
bool progress_show(struct progress *progress, const struct step_row *row, struct error *error);
bool progress_flush(struct progress *progress, struct error *error);

void progress_note(struct progress *progress, const struct node *node, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void progress_end(struct progress *progress);

/* "time 0.5", or with cosmology "redshift 2". */
struct when_text {
  char text[48];
};

struct when_text progress_when(const struct node *node);
