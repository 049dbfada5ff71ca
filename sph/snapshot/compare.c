#include "sph/snapshot/compare.h"

#include "sph/memory.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct entry {
  uint64_t id;
  size_t index;
};

static int by_id(const void *left, const void *right) {
  const uint64_t a = ((const struct entry *)left)->id, b = ((const struct entry *)right)->id;
  return (a > b) - (a < b);
}

static struct entry *order_by_id(const struct snapshot *snapshot, const char *name,
                                 struct error *error) {
  struct entry *entries = allocate(snapshot->count, sizeof *entries, error);
  if (!entries)
    return NULL;
  for (size_t i = 0; i < snapshot->count; i++)
    entries[i] = (struct entry){snapshot->particles[i].id, i};
  qsort(entries, snapshot->count, sizeof *entries, by_id);
  for (size_t i = 1; i < snapshot->count; i++)
    if (entries[i].id == entries[i - 1].id) {
      reject(error, "%s has particle ID %" PRIu64 " more than once", name, entries[i].id);
      free(entries);
      return NULL;
    }
  return entries;
}

static bool has_field(const struct snapshot *snapshot, enum field_name field) {
  if (snapshot_fields[field].derive)
    return snapshot->derived != NULL;
  return !snapshot_fields[field].derivative || snapshot->has_derivatives;
}

static double stored_value(const struct snapshot *snapshot, enum field_name field, size_t index,
                           uint32_t component) {
  double value;
  memcpy(&value, snapshot_field_address(snapshot, field, index) + component * sizeof value,
         sizeof value);
  return value;
}

static bool same_value(double a, double b) {
  return (a == b && !signbit(a) == !signbit(b)) || (isnan(a) && isnan(b));
}

static void compare_field(const struct snapshot pair[2], const size_t index[2],
                          enum field_name field, struct field_difference *difference) {
  bool differs = false;
  for (uint32_t k = 0; k < snapshot_fields[field].width; k++) {
    const double a = stored_value(&pair[0], field, index[0], k);
    const double b = stored_value(&pair[1], field, index[1], k);
    difference->scale = fmax(difference->scale, isfinite(a) ? fabs(a) : 0);
    difference->scale = fmax(difference->scale, isfinite(b) ? fabs(b) : 0);
    if (same_value(a, b))
      continue;
    double size = isnan(a - b) ? INFINITY : fabs(a - b);
    if (field == FIELD_COORDINATES && pair[0].periodic && k < pair[0].dimension)
      size = fmin(size, fabs(size - pair[0].box[k]));
    if (size > difference->size || (difference->count == 0 && !differs)) {
      difference->size = size;
      difference->id = pair[0].particles[index[0]].id;
      difference->component = k;
      difference->values[0] = a;
      difference->values[1] = b;
    }
    differs = true;
  }
  difference->count += differs;
}

static void compare_particle(const struct snapshot pair[2], const size_t index[2],
                             struct comparison *comparison) {
  comparison->common++;
  for (enum field_name field = 0; field < FIELD_COUNT; field++)
    if (comparison->fields[field].compared && field != FIELD_IDS)
      compare_field(pair, index, field, &comparison->fields[field]);
}

static void merge(const struct snapshot pair[2], struct entry *const order[2],
                  struct comparison *comparison) {
  size_t next[2] = {0, 0};
  while (next[0] < pair[0].count || next[1] < pair[1].count) {
    const int sign = next[0] == pair[0].count   ? 1
                     : next[1] == pair[1].count ? -1
                                                : by_id(&order[0][next[0]], &order[1][next[1]]);
    if (sign == 0) {
      const size_t index[2] = {order[0][next[0]++].index, order[1][next[1]++].index};
      compare_particle(pair, index, comparison);
      continue;
    }
    const size_t side = sign > 0;
    if (comparison->unmatched[side]++ == 0)
      comparison->unmatched_id[side] = order[side][next[side]].id;
    next[side]++;
  }
}

bool snapshot_compare(const struct snapshot pair[2], const char *const names[2],
                      struct comparison *comparison, struct error *error) {
  *comparison = (struct comparison){0};
  for (enum field_name field = 0; field < FIELD_COUNT; field++)
    comparison->fields[field].compared = has_field(&pair[0], field) && has_field(&pair[1], field);
  struct entry *order[2] = {order_by_id(&pair[0], names[0], error)};
  order[1] = order[0] ? order_by_id(&pair[1], names[1], error) : NULL;
  const bool ordered = order[1] != NULL;
  if (ordered)
    merge(pair, order, comparison);
  free(order[0]);
  free(order[1]);
  return ordered;
}
