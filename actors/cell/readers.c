#include "actors/cell/readers.h"

#include <stdlib.h>

static bool add_once(struct indices *cells, uint32_t cell, struct error *error) {
  return (cells->count > 0 && cells->items[cells->count - 1] == cell) ||
         ARRAY_APPEND(cells, cell, error);
}

bool readers_add(struct readers *self, uint32_t cell, bool is_near, struct error *error) {
  return add_once(&self->all, cell, error) && (!is_near || add_once(&self->near, cell, error));
}

const struct indices *readers_in(const struct readers *self, uint32_t loop) {
  return loop == 0 ? &self->near : &self->all;
}

void readers_clear(struct readers *self) {
  self->all.count = self->near.count = 0;
}

void readers_free(struct readers *self) {
  free(self->all.items);
  free(self->near.items);
}
