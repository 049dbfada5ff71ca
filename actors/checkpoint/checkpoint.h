/* Saving a run between two steps, and continuing it. For the coordinator; all nodes make the calls.
 */
#pragma once

#include "actors/output/output.h"

struct checkpoints {
  struct node *node;
  struct output *output;

  uint64_t highest; /* of the numbers in the folder */
  struct saved_state {
    uint64_t number; /* 0 if there is none */
    uint64_t step;
    uint32_t snapshot_number;
    double last_statistics;
    tick_t pause;
  } good; /* the newest that is known to be whole, or that the courier has */

  /* Wall time, in seconds. */
  double began, saved, watched;
  double longest_step, longest_save;
};

void checkpoints_init(struct checkpoints *self, struct node *node, struct output *output);

/* Call before each step, and in a long series of outputs. Node 0 requests a checkpoint, or a stop,
 * if its clock says so. */
void checkpoints_watch_clock(struct checkpoints *self);
/* Call in each step. Now and then node 0 looks for the file `stop`, removes it and requests a stop.
 */
void checkpoints_look_for_stop(struct checkpoints *self);

/* Gives the output's courier a checkpoint, unless the newest holds this very state. It `is_awaited`
 * if the caller will take no step before it is on the disk. */
bool checkpoint_save(struct checkpoints *self, bool is_awaited, struct error *error);

/* The same, and waits for it. A run that writes nothing else takes its folder meanwhile. */
bool checkpoint_save_now(struct checkpoints *self, bool overwrite, struct error *error);

/* restore.c. Sets up the node, the counters and the output's counters from the newest whole
 * checkpoint. It writes nothing. */
bool checkpoint_restore(struct checkpoints *self, struct error *error);
