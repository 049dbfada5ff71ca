/* Changes to a cell's particles between steps: how they are removed, and turned into other types.
 */
#pragma once

#include "sph/cell/cell.h"

enum fate {
  FATE_UNCHANGED,
  FATE_CHANGED, /* to the copy, which has the same ID and may have another type */
  FATE_REMOVED
};

/* Nodes send these to each other as they are. */
struct particle_copy {
  struct particle particle;
  uint32_t cell, index, cell_size; /* where the original is, until the next amendment or step */
  uint8_t original_type, fate;
  float fields[MOST_FIELDS];
};

struct particle_copies ARRAY_OF(struct particle_copy);

struct particle_copy copy_of_particle(const struct cell *cell, uint32_t number,
                                      const struct model *model, uint32_t index);

/* The copies are this cell's, in the order of their originals. Whether it would be left empty, or
 * with both kinds, so that the run needs new cells. */
bool amendments_undo_cell(const struct particle_copy *copies, size_t count);

/* Writes and removes the particles. If they undo the cell, it leaves the tree as it was. */
bool cell_amend(struct cell *cell, const struct model *model, tick_t now,
                const struct particle_copy *copies, size_t count, struct error *error);
