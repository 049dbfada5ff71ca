/* The few bounds of a node's gas that every other node knows. They tell who must hear more. */
#pragma once

#include "sph/domain/index.h"
#include "sph/domain/space.h"

enum {
  OUTLINE_PARTS = 8
};

/* A summary in floats, rounded outwards. */
struct outline_part {
  float low[3], high[3], slow[3], fast[3], reach;
  float due_low[3], due_high[3], due_reach; /* empty unless it is due at the outline's `next` */
};

struct outline {
  tick_t since, next;
  uint32_t due_count;
  uint16_t needs_gravity, part_count;
  struct outline_part whole, parts[OUTLINE_PARTS];
};

/* The entries of an index that make its outline. */
struct outline_plan {
  struct index_range ranges[OUTLINE_PARTS];
  uint32_t count;
};

struct outline_plan outline_plan(const struct cell_index *index, const struct model *model,
                                 tick_t now);
void outline_draw(struct outline *outline, const struct outline_plan *plan,
                  const struct cell_index *index, const struct model *model, tick_t now);

/* When and how outlines are compared. */
struct occasion {
  const struct model *model;
  struct space space;
  tick_t now;
  bool everyone; /* all gas counts as due */
};

/* Whether either's due gas may touch the other's gas. Two nodes that must agree on the
 * answer give the outlines in the same order. */
bool outlines_touch(const struct occasion *occasion, const struct outline *first,
                    const struct outline *second);

/* Appends the places of the index's cells that may consume, or be consumed by, the outline's. */
bool outline_select(const struct occasion *occasion, const struct outline *outline,
                    const struct cell_index *index, struct indices *places, struct error *error);
