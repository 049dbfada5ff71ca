/* How a module reaches the particles of all nodes between steps. Every node makes the same calls in
 * the same order, and gets the same answers, whatever the number of nodes. */
#pragma once

#include "sph/cell/amend.h"

/* One cell's part in a pass. */
struct cell_visit {
  struct cell *cell;
  const struct summary *summary;
  uint32_t number;
  struct particle_copies found;
  double *sums; /* the pass's `sum_count`, from 0 */
};

/* Embed it in a struct that carries state. */
struct cell_pass {
  bool of_kind[KINDS];
  /* Of a cell, or of several together. NULL wants all. */
  bool (*wants)(const struct cell_pass *self, const struct summary *summary);
  /* On any thread. It may write the cell's rates, and its module's fields. */
  bool (*visit)(const struct cell_pass *self, struct cell_visit *visit, struct error *error);

  /* Each is optional, and costs a message to all nodes. */
  struct particle_copies *found; /* is replaced by what the visits have found, in order of ID */
  double *sums;                  /* get the exact sums of the visits' */
  size_t sum_count;
};

struct whole_run {
  const struct model *model; /* whose epoch is the step's */
  enum vector_path path;
  bool everyone;   /* is active in this step, whatever the bins */
  bool is_first;   /* the step only finds the forces, at the start or after a change from outside */
  bool gave_rates; /* set it after cell_give_rates() for every due particle */

  bool (*pass)(struct whole_run *self, const struct cell_pass *pass, struct error *error);
  /* Once after a step. Gives each copy's original its `fate`. No particle may be there twice. */
  bool (*amend)(struct whole_run *self, const struct particle_copies *copies, struct error *error);
};

static inline bool visit_find(struct cell_visit *visit, const struct model *model, uint32_t index,
                              struct error *error) {
  return ARRAY_APPEND(&visit->found, copy_of_particle(visit->cell, visit->number, model, index),
                      error);
}
