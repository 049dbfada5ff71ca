#include "sph/snapshot/compare.h"

#include "sph/base/memory.h"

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

/* One particle's values of a field. */
static const double *values_of(const struct snapshot *snapshot, size_t index, size_t field,
                               const char *name) {
  if (field < FIELD_COUNT && !common_fields[field].derive)
    return field_member((enum field_name)field, &snapshot->particles[index]);
  const struct further_field *further = snapshot_further(snapshot, name);
  return further->values + index * further->width;
}

/* One of another width counts as another field. */
static struct field_difference further_field(const struct snapshot pair[2], const char *name,
                                             uint32_t width) {
  struct field_difference field = {.name = name, .width = width};
  for (size_t side = 0; side < 2; side++) {
    const struct further_field *further = snapshot_further(&pair[side], name);
    field.lacks[side] = !further || further->width != width;
  }
  field.compared = !field.lacks[0] && !field.lacks[1];
  return field;
}

static struct field_difference common_field(const struct snapshot pair[2], enum field_name field) {
  const struct field *about = &common_fields[field];
  if (about->derive)
    return further_field(pair, about->dataset, 1);
  const bool lacked = pair[0].lacks[field] || pair[1].lacks[field];
  return (struct field_difference){.name = about->dataset,
                                   .width = field_width(about),
                                   .lacks = {pair[0].lacks[field], pair[1].lacks[field]},
                                   .compared =
                                       field != FIELD_IDS && !(lacked && about->derivative)};
}

static bool is_listed(const struct comparison *comparison, const struct further_field *further) {
  for (size_t k = 0; k < comparison->field_count; k++)
    if (strcmp(comparison->fields[k].name, further->name) == 0 &&
        comparison->fields[k].width == further->width)
      return true;
  return false;
}

static bool list_fields(const struct snapshot pair[2], struct comparison *comparison,
                        struct error *error) {
  comparison->fields = allocate(FIELD_COUNT + pair[0].further.count + pair[1].further.count,
                                sizeof *comparison->fields, error);
  if (!comparison->fields)
    return false;
  for (enum field_name field = 0; field < FIELD_COUNT; field++)
    comparison->fields[comparison->field_count++] = common_field(pair, field);
  for (size_t side = 0; side < 2; side++)
    for (size_t k = 0; k < pair[side].further.count; k++) {
      const struct further_field *further = &pair[side].further.items[k];
      if (!is_listed(comparison, further))
        comparison->fields[comparison->field_count++] =
            further_field(pair, further->name, further->width);
    }
  return true;
}

static bool same_value(double a, double b) {
  return (a == b && !signbit(a) == !signbit(b)) || (isnan(a) && isnan(b));
}

static void compare_field(const struct snapshot pair[2], const size_t index[2], size_t field,
                          struct field_difference *difference) {
  const double *first = values_of(&pair[0], index[0], field, difference->name);
  const double *second = values_of(&pair[1], index[1], field, difference->name);
  bool differs = false;
  for (uint32_t k = 0; k < difference->width; k++) {
    const double a = first[k], b = second[k];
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
  for (size_t field = 0; field < comparison->field_count; field++)
    if (comparison->fields[field].compared)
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
  struct entry *order[2] = {order_by_id(&pair[0], names[0], error)};
  order[1] = order[0] ? order_by_id(&pair[1], names[1], error) : NULL;
  const bool ordered = order[1] && list_fields(pair, comparison, error);
  if (ordered)
    merge(pair, order, comparison);
  free(order[0]);
  free(order[1]);
  return ordered;
}
