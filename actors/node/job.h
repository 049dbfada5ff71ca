/* Work between rounds, in parts that the workers share. For the coordinator. */
#pragma once

#include "actors/node/node.h"

/* Embed it in a struct that carries state. */
struct job {
  enum task_kind kind;
  bool (*run)(struct job *self, size_t part, uint32_t worker, struct error *error);
};

/* Runs a task for each part, and waits for all. Of several failures it gives the lowest part's.
 * Each worker begins on its own equal run of the parts, in their order. */
bool node_run_job(struct node *node, struct job *job, size_t parts, struct error *error);
/* The same, but a part's failure stays noted, as a cell's does: see node_is_sound(). */
bool node_work_on_job(struct node *node, struct job *job, size_t parts, struct error *error);
