/* For the targets that decode cells. */
#pragma once

#include "halves.h"

#include "sph/cell/codec.h"

static inline struct half encode_cell(const struct model *model, const struct cell *cell) {
  const size_t size = cell_encoded_size(cell, model);
  const struct half encoded = {calloc(size, 1), size};
  REQUIRE(encoded.bytes);
  cell_encode(cell, model, encoded.bytes);
  return encoded;
}

static inline void require_round_trip(const struct model *model, tick_t now,
                                      const struct cell *cell) {
  const struct half first = encode_cell(model, cell);
  struct cell copy = {0};
  struct error error;
  REQUIRE(cell_decode(&copy, model, now, first.bytes, first.size, &error));
  const struct half second = encode_cell(model, &copy);
  REQUIRE(first.size == second.size && memcmp(first.bytes, second.bytes, first.size) == 0);
  free(first.bytes);
  free(second.bytes);
  cell_free(&copy);
}

/* A cell that is accepted, in any version, survives being stored again, and its tree can be walked.
 */
static inline void check_stored_cell(const struct model *model, tick_t now, struct half stored) {
  struct cell cell = {0};
  struct error error = {0};
  if (cell_decode(&cell, model, now, stored.bytes, stored.size, &error)) {
    require_round_trip(model, now, &cell);
    REQUIRE(cell_summary(&cell, model).count == cell.particles.count);
    REQUIRE(cell_drift(&cell, model, now + 1, ACTIVATE_ALL, &(struct regions){0}) ==
            cell.particles.count);
  } else {
    REQUIRE(error.message[0]);
  }
  cell_free(&cell);
}
