/* Standard output, on node 0: one line that rewrites itself on a terminal, plain rows in a log. */
#pragma once

#include "actors/node/node.h"

struct step_row {
  uint64_t step, updates;
  double seconds;
  uint64_t collisionless_updates; /* among the others */
};

/* All zero to begin with. */
struct progress {
  bool started, terminal, line_open;
  tick_t first_tick;
  uint64_t first_clock, shown_clock;
  bool quiet; /* notes are dropped */
};

/* Says what is about to run, and on what. */
void progress_introduce(struct node *node, const char *about_input);

void progress_show(struct progress *progress, const struct node *node, const struct step_row *row);
void progress_note(struct progress *progress, const struct node *node, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void progress_end(struct progress *progress);

/* "time 0.5", or with cosmology "redshift 2". */
struct when_text {
  char text[48];
};

struct when_text progress_when(const struct node *node);
