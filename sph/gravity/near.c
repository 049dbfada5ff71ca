#include "sph/gravity/near.h"

#include <stdlib.h>
#include <string.h>

static bool make_room(struct near_points *self, struct error *error) {
  if (self->count + GRAVITY_LANES <= self->capacity)
    return true;
  /* An odd number of cache lines, so that the rows share no cache set. */
  const size_t capacity = (2 * (self->count / GRAVITY_LANES) + 129) * GRAVITY_LANES;
  free(self->rows[0]);
  self->rows[0] = allocate_aligned(capacity * POINT_ROWS, sizeof(float), error);
  self->capacity = self->rows[0] ? capacity : 0;
  for (size_t row = 1; self->rows[0] && row < POINT_ROWS; row++)
    self->rows[row] = self->rows[row - 1] + capacity;
  return self->rows[0] != NULL;
}

bool near_points_list(struct near_points *self, struct records_of_forest *records, uint32_t target,
                      struct offsets bunches, struct error *error) {
  if (!ARRAY_RESERVE(&self->ends, bunches.count, error))
    return false;
  const struct multipole *own = origin_of(records, target)->node;
  memset(self->own, 0xFF, sizeof self->own);
  uint32_t count = 0;
  float softening = 0, reach = 0;
  for (size_t n = 0; n < bunches.count; n++) {
    const struct node_record *bunch = record_at(records, bunches.items[n]);
    const struct record_origin *origin = origin_of(records, bunches.items[n]);
    if (!origin_has_points(origin) && !records_add_points(records, bunches.items[n], error))
      return false;
    for (size_t axis = 0; axis < 3; axis++)
      __builtin_prefetch(origin_points(records, origin) + axis * bunch->count);
    if (origin->node == own && (origin->image[0] | origin->image[1] | origin->image[2]) == 0)
      for (uint32_t k = 0; k < bunch->count; k++)
        self->own[origin->first_point + k] = count + k;
    self->ends.items[n] = count += bunch->count;
    softening = max_float(softening, bunch->softening);
    reach = max_float(reach, record_reach(bunch));
  }
  self->records = records;
  self->target = target;
  self->bunches = bunches;
  self->count = count;
  self->softening = softening;
  self->reach = reach;
  return make_room(self, error);
}

void near_points_free(struct near_points *self) {
  free(self->ends.items);
  free(self->rows[0]);
}

void near_points_refine(const struct near_points *self, size_t entry, uint32_t k, float apart[3]) {
  size_t first = 0;
  for (size_t end = self->bunches.count - 1; first < end;) {
    const size_t middle = (first + end) / 2;
    if (self->ends.items[middle] > entry)
      end = middle;
    else
      first = middle + 1;
  }
  const uint32_t place = (uint32_t)entry - (first > 0 ? self->ends.items[first - 1] : 0);
  const struct point_mass source = records_point(self->records, self->bunches.items[first], place);
  const struct point_mass target = records_point(self->records, self->target, k);
  for (size_t axis = 0; axis < 3; axis++)
    apart[axis] = (float)(source.position[axis] - target.position[axis]);
}
