/* For the targets that decode cells. */
#pragma once

#include "halves.h"

#include "sph/cell/codec.h"

/* A cell that is accepted encodes to the same bytes, and its tree can be walked. */
static inline void check_stored_cell(const struct model *model, tick_t now, struct half stored) {
  struct cell cell = {0};
  struct error error = {0};
  if (cell_decode(&cell, model, now, stored.bytes, stored.size, &error)) {
    REQUIRE(cell_encoded_size(&cell) == stored.size);
    const struct half again = copy_half(stored.bytes, stored.size);
    memset(again.bytes, 0, again.size);
    cell_encode(&cell, again.bytes);
    REQUIRE(memcmp(again.bytes, stored.bytes, stored.size) == 0);
    free(again.bytes);
    REQUIRE(cell_summary(&cell, model).count == cell.particles.count);
    REQUIRE(cell_drift(&cell, model, now + 1, ACTIVATE_ALL, &(struct regions){0}) ==
            cell.particles.count);
  } else {
    REQUIRE(error.message[0]);
  }
  cell_free(&cell);
}
