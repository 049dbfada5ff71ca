#include "sph/domain/outline.h"

#include "sph/base/memory.h"

/* Opens the entry that takes up most space, until there are enough. */
struct outline_plan outline_plan(const struct cell_index *index, const struct model *model,
                                 tick_t now) {
  struct outline_plan plan = {{index_root(index)}, index->count > 0};
  while (plan.count < min_whole(OUTLINE_PARTS, index->count)) {
    struct index_range *widest = NULL;
    double most = 0;
    for (struct index_range *range = plan.ranges; range < plan.ranges + plan.count; range++) {
      const struct region region =
          summary_all(model, &index->entries.items[range->entry].summary, now);
      if (range->count > 1 && (!widest || region_volume(&region) > most)) {
        widest = range;
        most = region_volume(&region);
      }
    }
    if (!widest)
      break;
    plan.ranges[plan.count++] = index_upper(index, *widest);
    *widest = index_lower(index, *widest);
  }
  return plan;
}

static void round_outwards(const struct box *box, float low[3], float high[3]) {
  const double outwards = 2e-7; /* more than a float's rounding */
  for (size_t axis = 0; axis < 3; axis++) {
    low[axis] = (float)(box->low[axis] - fabs(box->low[axis]) * outwards);
    high[axis] = (float)(box->high[axis] + fabs(box->high[axis]) * outwards);
  }
}

static struct outline_part part_of(const struct summary *summary, const struct model *model,
                                   const struct outline *outline) {
  struct outline_part part = {.reach = summary->reach,
                              .due_low = {INFINITY, INFINITY, INFINITY},
                              .due_high = {-INFINITY, -INFINITY, -INFINITY}};
  const struct box box = moving_box_at(model, &summary->bounds, outline->since);
  round_outwards(&box, part.low, part.high);
  for (size_t axis = 0; axis < 3; axis++) {
    part.slow[axis] = summary->bounds.slow[axis];
    part.fast[axis] = summary->bounds.fast[axis];
  }
  if (summary->next == outline->next) {
    round_outwards(&summary->due, part.due_low, part.due_high);
    part.due_reach = summary->due_reach;
  }
  return part;
}

void outline_draw(struct outline *outline, const struct outline_plan *plan,
                  const struct cell_index *index, const struct model *model, tick_t now) {
  *outline =
      (struct outline){.since = now, .next = TICK_NEVER, .part_count = (uint16_t)plan->count};
  if (plan->count == 0)
    return;
  const struct index_entry *entries = index->entries.items;
  outline->next = entries[0].summary.next;
  outline->due_count = entries[0].summary.due_count;
  outline->needs_gravity = entries[0].summary.needs_gravity;
  outline->whole = part_of(&entries[0].summary, model, outline);
  for (size_t k = 0; k < plan->count; k++)
    outline->parts[k] = part_of(&entries[plan->ranges[k].entry].summary, model, outline);
}

/* Some gas at the occasion, and the part of it that is due. */
struct presence {
  struct region all, due;
  bool is_due;
};

static struct presence presence_of(const struct occasion *occasion, const struct outline *outline,
                                   const struct outline_part *part) {
  const double elapsed = interval_between(occasion->model, outline->since, occasion->now).drift;
  struct presence presence = {.all.reach = part->reach,
                              .due.reach = part->due_reach,
                              .is_due = outline->next == occasion->now &&
                                        part->due_low[0] <= part->due_high[0]};
  for (size_t axis = 0; axis < 3; axis++) {
    presence.all.box.low[axis] = part->low[axis] + part->slow[axis] * elapsed;
    presence.all.box.high[axis] = part->high[axis] + part->fast[axis] * elapsed;
    presence.due.box.low[axis] = part->due_low[axis];
    presence.due.box.high[axis] = part->due_high[axis];
  }
  return presence;
}

/* The balancer needs the cells that lie next to each other, of which gravity ties all kinds. */
static struct region region_with_margin(struct region region) {
  region.reach = max_float(region.reach, (float)box_extent(&region.box) / 8);
  return region;
}

static bool meet(const struct occasion *occasion, const struct presence *a,
                 const struct presence *b) {
  const struct space *space = &occasion->space;
  if (occasion->everyone && occasion->model->gravity.self) {
    const struct region wider[2] = {region_with_margin(a->all), region_with_margin(b->all)};
    return space_may_touch(space, &wider[0], &wider[1]);
  }
  if (occasion->everyone)
    return space_may_touch(space, &a->all, &b->all);
  if (a->all.reach == 0 || b->all.reach == 0)
    return false;
  return (a->is_due && space_may_touch(space, &a->due, &b->all)) ||
         (b->is_due && space_may_touch(space, &b->due, &a->all));
}

static void list_parts(const struct occasion *occasion, const struct outline *outline,
                       struct presence *parts) {
  for (size_t k = 0; k < outline->part_count; k++)
    parts[k] = presence_of(occasion, outline, &outline->parts[k]);
}

bool outlines_touch(const struct occasion *occasion, const struct outline *first,
                    const struct outline *second) {
  if (first->part_count == 0 || second->part_count == 0 ||
      !(occasion->everyone || first->next == occasion->now || second->next == occasion->now))
    return false;
  const struct presence a = presence_of(occasion, first, &first->whole);
  const struct presence b = presence_of(occasion, second, &second->whole);
  if (!meet(occasion, &a, &b))
    return false;
  struct presence parts[OUTLINE_PARTS];
  list_parts(occasion, second, parts);
  for (size_t i = 0; i < first->part_count; i++) {
    const struct presence part = presence_of(occasion, first, &first->parts[i]);
    const size_t count = meet(occasion, &part, &b) ? second->part_count : 0;
    for (size_t k = 0; k < count; k++)
      if (meet(occasion, &part, &parts[k]))
        return true;
  }
  return false;
}

static struct presence presence_in(const struct occasion *occasion, const struct cell_index *index,
                                   struct index_range range) {
  const struct summary *summary = &index->entries.items[range.entry].summary;
  return (struct presence){summary_all(occasion->model, summary, occasion->now),
                           summary_due(summary), summary->next == occasion->now};
}

struct selection {
  const struct occasion *occasion;
  const struct cell_index *index;
  struct presence parts[OUTLINE_PARTS];
  struct indices *places;
  struct error *error;
};

/* `parts` is a mask of those that may touch the range. */
static bool select_in(const struct selection *self, struct index_range range, uint32_t parts) {
  const struct occasion *occasion = self->occasion;
  const struct presence own = presence_in(occasion, self->index, range);
  while (parts && !meet(occasion, &own, &self->parts[__builtin_ctz(parts)]))
    parts &= parts - 1;
  if (!parts)
    return true;
  if (range.count == 1)
    return ARRAY_APPEND(self->places, range.first, self->error);
  return select_in(self, index_lower(self->index, range), parts) &&
         select_in(self, index_upper(self->index, range), parts);
}

bool outline_select(const struct occasion *occasion, const struct outline *outline,
                    const struct cell_index *index, struct indices *places, struct error *error) {
  if (index->count == 0)
    return true;
  struct selection self = {.occasion = occasion, .index = index, .places = places, .error = error};
  list_parts(occasion, outline, self.parts);
  const struct presence whole = presence_in(occasion, index, index_root(index));
  uint32_t parts = 0;
  for (uint32_t k = 0; k < outline->part_count; k++)
    parts |= (uint32_t)meet(occasion, &whole, &self.parts[k]) << k;
  return select_in(&self, index_root(index), parts);
}
