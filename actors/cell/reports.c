#include "actors/cell/reports.h"

#include "actors/gravity/gravity.h"
#include "actors/node/job.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

struct filing {
  struct job job;
  struct node *node;
  struct section *sections;
};

static void file_report(struct node *node, struct section *section, uint32_t k) {
  struct listing *listing = &node->directory.own.items[section->range.first + k];
  struct cell_actor *actor = node->slots[listing->cell].cell;
  const struct cell_report *report = &actor->report;
  const uint64_t work = atomic_exchange_explicit(&actor->work, 0, memory_order_relaxed);
  struct step_totals totals = report->totals;
  const bool is_first = node->round.now == node->round.began;
  if (is_first && totals.updates == 0 && work > 0)
    actor->first_pass_work = work;
  if (2 * totals.updates > actor->cell.particles.count) {
    actor->work_per_update =
        (double)(work + is_first * actor->first_pass_work) / (double)totals.updates;
    section->work_per_update += actor->work_per_update;
    section->measures++;
  }
  section->work += work;
  totals.strain = totals.updates * (uint64_t)(min_float(1, actor->cell.strain) * STRAIN_UNIT);
  step_totals_add(&section->totals, &totals);
  if (!report->changed)
    return;
  section->changed |= 1U << k;
  section->outgrown |= (uint32_t)(totals.notes.outgrown > 0) << k;
  listing->summary = report->summary;
  if (report->summary.next == node->round.now)
    listing_make_due(listing, &node->model, node->round.now);
  if (actor->due)
    actor->stepped = node->round.now;
}

static bool file_section(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  (void)error;
  const struct filing *self = CONTAINER_OF(job, struct filing, job);
  struct node *node = self->node;
  struct section *section = &self->sections[part];
  for (uint32_t rest = section->begun; rest; rest &= rest - 1)
    file_report(node, section, lowest_bit(rest));
  if (section->changed)
    index_refresh_range(&node->directory.own, &node->model, node->round.now, section->range);
  return true;
}

static bool note_changes(struct node *node, const struct section *section, struct indices *outgrown,
                         struct error *error) {
  struct cell_index *own = &node->directory.own;
  const uint32_t first = section->range.first;
  if (section->changed)
    index_mark_above(own, section->range);
  for (uint32_t rest = node->gravity ? section->changed : 0; rest; rest &= rest - 1)
    gravity_note_change(node->gravity, first + lowest_bit(rest));
  for (uint32_t rest = section->outgrown; rest; rest &= rest - 1)
    if (!ARRAY_APPEND(outgrown, own->items[first + lowest_bit(rest)].cell, error))
      return false;
  return true;
}

bool reports_file(struct node *node, struct sections *sections, struct step_totals *totals,
                  uint64_t *work, struct indices *outgrown, struct error *error) {
  struct filing filing = {{TASK_REPORTS, file_section}, node, sections->items};
  if (!node_work_on_job(node, &filing.job, sections->count, error))
    return false;
  for (size_t k = 0; k < sections->count; k++) {
    const struct section *section = &sections->items[k];
    step_totals_add(totals, &section->totals);
    *work += section->work;
    node->work_per_update +=
        (section->work_per_update - section->measures * node->work_per_update) / SECTION_CELLS;
    if (!note_changes(node, section, outgrown, error))
      return false;
  }
  return true;
}
