#include "actors/debug/check.h"

#include "actors/cell/jobs.h"
#include "actors/node/reduce.h"
#include "sph/check/audit.h"
#include "sph/domain/grid.h"

#include <inttypes.h>
#include <xxhash.h>

bool check_open(struct check *self, struct node *node, struct error *error) {
  *self = (struct check){.node = node};
  return overlaps_start(&self->overlaps, node, error) &&
         neighbours_start(&self->neighbours, node, error);
}

void check_close(struct check *self) {
  overlaps_stop(&self->overlaps);
  neighbours_stop(&self->neighbours);
}

static bool count_heads(struct node *node, tick_t now, struct headcount *total,
                        struct error *error) {
  const bool everyone = step_is_for_everyone(node, now);
  *total = (struct headcount){0};
  for (uint32_t id = 0; id < node->directory.count; id++) {
    const struct cell_actor *actor = node->slots[id].cell;
    for (size_t i = 0; actor && i < actor->cell.particles.count; i++) {
      const struct particle *p = &actor->cell.particles.items[i];
      total->particles++;
      total->id_checksum += scramble_id(p->id);
      total->due += everyone || bin_is_active(p->bin, now);
    }
  }
  return node_sum(node, total, sizeof *total, error);
}

bool check_before_step(struct check *self, tick_t now, struct error *error) {
  if (!count_heads(self->node, now, &self->before, error))
    return false;
  /* A module may have removed some, and compare_counts() holds it to the number that it gave. */
  if (self->steps++ == 0 || self->before.particles != self->first.particles)
    self->first = self->before;
  neighbours_choose(&self->neighbours, now, self->before.due);
  return true;
}

static bool compare_counts(const struct check *self, const struct headcount *after,
                           uint64_t updates, struct error *error) {
  const uint64_t particles = self->node->model.setting.particles;
  if (after->particles != particles)
    return fail(error, "particle count: the cells hold %" PRIu64 " of %" PRIu64, after->particles,
                particles);
  if (after->id_checksum != self->first.id_checksum)
    return fail(error, "particle count: it is right, but the IDs are not those of the start");
  if (updates != self->before.due)
    return fail(error, "particle count: %" PRIu64 " were due, and %" PRIu64 " were updated",
                self->before.due, updates);
  return true;
}

/* Each node audits its own cells' summaries. Outlines and owners decide who is sent those. */
static bool compare_directories(struct node *node, struct error *error) {
  uint64_t hash = XXH3_64bits(node->directory.outlines, node->size * sizeof(struct outline));
  for (uint32_t id = 0; id < node->directory.count; id++)
    hash = scramble_id(hash + node->slots[id].owner);
  uint64_t first_hash = node->rank == 0 ? hash : 0;
  if (!node_sum(node, &first_hash, sizeof first_hash, error))
    return false;
  const bool same = hash == first_hash ||
                    fail(error, "summaries: node %u has other ones than node 0", node->rank);
  return node_agree(node, same, error);
}

static bool audit_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  (void)job;
  const struct node *node = actor->node;
  const tick_t now = node->round.now;
  return (audit_bounds(&actor->cell, &actor->listing->summary, &node->model, now, error) &&
          audit_sorts(&actor->cell, now, error)) ||
         fail(error, "%s, in cell %u on node %u", error->message, actor->id, node->rank);
}

/* Causes come before their effects: each check relies on what those before it have shown. */
bool check_after_step(struct check *self, const struct step_totals *totals, struct error *error) {
  struct node *node = self->node;
  struct cell_job audit = {TASK_CHECK, audit_cell};
  struct headcount after;
  if (node_agree(node, overlaps_none(&self->overlaps, error), error) &&
      count_heads(node, node->round.now, &after, error) &&
      node_agree(node, compare_counts(self, &after, totals->updates, error), error) &&
      node_agree(node, node_for_each_cell(node, &audit, error), error) &&
      compare_directories(node, error) && neighbours_verify(&self->neighbours, error) &&
      (!node->gravity || forces_verify(&self->forces, node, totals->updates, error)))
    return true;
  return node->failure_agreed && fail(error, "check failed: %s", error->message);
}
