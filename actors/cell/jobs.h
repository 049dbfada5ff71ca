/* Work on all of a node's cells between steps. For the coordinator. */
#pragma once

#include "actors/cell/cell_actor.h"

/* Work on each of this node's cells, in parallel. Embed it in a struct that carries state. */
struct cell_job {
  enum task_kind kind;
  bool (*run)(struct cell_job *self, struct cell_actor *actor, struct error *error);
};
bool node_for_each_cell(struct node *node, struct cell_job *job, struct error *error);
