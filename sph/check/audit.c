#include "sph/check/audit.h"

#include "sph/cell/sort.h"

#include <inttypes.h>

/* The truth about some particles at one time. */
struct facts {
  struct box box;
  float support;
  tick_t next;
  uint64_t count;
};

struct audit {
  const struct cell *cell;
  const struct model *model;
  tick_t now, time;
  struct facts due; /* of the particles that are next active when the cell is */
  struct error *error;
};

static struct facts no_facts(void) {
  return (struct facts){box_empty(), 0, TICK_NEVER, 0};
}

static void join(struct facts *whole, const struct facts *part) {
  box_join(&whole->box, part->box.low, part->box.high);
  whole->support = max_float(whole->support, part->support);
  whole->next = min_whole(whole->next, part->next);
  whole->count += part->count;
}

static struct facts facts_of(const struct audit *audit, const struct particle *p) {
  const struct interval elapsed = since_start(audit->model, p, audit->time);
  struct facts facts = {box_empty(), predict_support(audit->model, p, elapsed),
                        bin_next(p->bin, audit->now), 1};
  double position[3];
  predict_position(audit->model, p, elapsed, position);
  box_add(&facts.box, position);
  return facts;
}

/* What is claimed has the same parts as a node. */
static bool compare(const struct audit *audit, const char *name, const struct tree_node *claim,
                    const struct facts *facts) {
  const struct model *model = audit->model;
  const double length = model->setting.scales.length;
  if (claim->span.count != facts->count)
    return fail(audit->error, "particle count: %s claims %u particles, and has %" PRIu64, name,
                claim->span.count, facts->count);
  if (claim->next != facts->next)
    return fail(audit->error, "next time: %s claims to be due at %.17g, and is due at %.17g", name,
                model_time(model, claim->next), model_time(model, facts->next));
  if (!(claim->reach >= facts->support))
    return fail(audit->error, "reach: %s claims %g, and has a support radius of %g at time %.9g",
                name, claim->reach * length, facts->support * length,
                model_time(model, audit->time));

  const struct box box = moving_box_at(model, &claim->bounds, audit->time);
  for (size_t axis = 0; axis < 3; axis++) {
    const double low = facts->box.low[axis], high = facts->box.high[axis];
    const double rounding =
        1e-14 * (fabs(low) + fabs(high)) + 1e-9 * max_double(facts->support, high - low);
    if (!(box.low[axis] <= low + rounding && box.high[axis] >= high - rounding))
      return fail(audit->error,
                  "bounds: %s claims %c from %.12g to %.12g, and spans %.12g to %.12g at time %.9g",
                  name, "xyz"[axis], box.low[axis] * length, box.high[axis] * length, low * length,
                  high * length, model_time(model, audit->time));
  }
  return true;
}

/* Adds the particles of the node, which must begin at `first`, to `whole`. */
static bool audit_subtree(struct audit *audit, uint32_t index, uint64_t first,
                          struct facts *whole) {
  const struct cell *cell = audit->cell;
  const struct tree_node *node = &cell->nodes[index];
  const struct span span = node->span;
  if (span.first != first || first + span.count > cell->particles.count)
    return fail(audit->error, "particle count: branch %u does not follow on from the last", index);

  struct facts facts = no_facts();
  if (span_is_leaf(span, index)) {
    for (uint32_t i = span.first; i < span.first + span.count; i++) {
      const struct facts own = facts_of(audit, &cell->particles.items[i]);
      join(&facts, &own);
      if (own.next == cell->nodes[0].next)
        join(&audit->due, &own);
    }
  }
  for (uint32_t child = index + 1; child < span.skip; child = cell->nodes[child].span.skip)
    if (!audit_subtree(audit, child, first + facts.count, &facts))
      return false;
  join(whole, &facts);
  return compare(audit, "it", node, &facts) ||
         reword(audit->error, "%s, in branch %u", audit->error->message, index);
}

static bool audit_at(struct audit *audit, const struct summary *summary) {
  struct facts all = no_facts();
  if (!audit_subtree(audit, 0, 0, &all))
    return false;
  if (all.count != audit->cell->particles.count)
    return fail(audit->error, "particle count: the tree has %" PRIu64 " of %zu particles",
                all.count, audit->cell->particles.count);
  const struct tree_node whole = {.span.count = summary->count,
                                  .reach = summary->reach,
                                  .bounds = summary->bounds,
                                  .next = summary->next};
  const struct tree_node due = {.span.count = (uint32_t)audit->due.count,
                                .reach = summary->due_reach,
                                .bounds = {.box = summary->due},
                                .next = summary->next};
  return compare(audit, "the summary", &whole, &all) &&
         (audit->time != summary->next ||
          compare(audit, "the summary of the due particles", &due, &audit->due));
}

bool audit_bounds(const struct cell *cell, const struct summary *summary, const struct model *model,
                  tick_t now, struct error *error) {
  struct audit present = {cell, model, now, now, no_facts(), error};
  struct audit future = {cell, model, now, cell->nodes[0].next, no_facts(), error};
  return audit_at(&present, summary) && audit_at(&future, summary);
}

/* Each particle must be in one slab, and no farther from it than the leaf's spread. */
static bool audit_order(const struct cell *cell, uint32_t index, size_t axis, struct error *error) {
  const struct view_node *leaf = &cell->view.nodes[index];
  for (uint32_t i = 0; leaf->sort && i < leaf->span.count; i++) {
    const double *position = cell->view.sources[leaf->span.first + i].motion.position;
    const double along = position[axis] - leaf->box.low[axis], scale = leaf->sort->scale[axis];
    const double slack = leaf->spread + 1e-6 * leaf->support + 1e-3 / scale;
    for (size_t slab = 0; slab <= SORT_SLABS; slab++) {
      const double beyond = along - (double)slab / scale;
      if ((leaf->sort->below[axis][slab] >> i & 1) ? beyond > slack : beyond < -slack)
        return fail(error,
                    "sort order: particle %" PRIu64 " is out of place on axis %zu, in branch %u",
                    cell->particles.items[leaf->span.first + i].id, axis, index);
    }
  }
  return true;
}

bool audit_sorts(const struct cell *cell, tick_t now, struct error *error) {
  for (uint32_t index = 0; index < cell->view.node_count; index++) {
    const struct view_node *node = &cell->view.nodes[index];
    if (node->time != now || !span_is_leaf(node->span, index))
      continue;
    for (size_t axis = 0; axis < 3; axis++)
      if (!audit_order(cell, index, axis, error))
        return false;
  }
  return true;
}
