/* Notices two tasks at work on the same particles, or two turns of one actor, at the same time. It
 * goes by what the tasks do, and never looks at their locks. */
#pragma once

#include "actors/node/node.h"

struct overlaps {
  struct task_observer observer;
  struct node *node;
  pthread_mutex_t mutex;
  struct claim *claims; /* one for each worker */
  struct error first;
};

/* Both between rounds. A struct that is all zero may be stopped. */
bool overlaps_start(struct overlaps *self, struct node *node, struct error *error);
void overlaps_stop(struct overlaps *self);

/* Fails with the first overlap so far. */
bool overlaps_none(struct overlaps *self, struct error *error);
