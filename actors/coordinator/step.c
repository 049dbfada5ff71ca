#include "actors/coordinator/step.h"

#include "actors/cell/cell_actor.h"
#include "sph/memory.h"

#include <stdlib.h>
#include <string.h>

/* Each round at least doubles what is short, and lengths span fewer powers of two than this. */
enum {
  MOST_ROUNDS = 400
};

/* A node's report is one of these, and then an entry for each cell that has changed. */
struct report_head {
  struct step_totals totals;
  uint64_t work;
  uint64_t entries;
};

struct report_entry {
  struct summary summary;
  uint32_t cell;
  bool due, outgrown;
};

struct step {
  struct node *node;
  double *work;
  struct step_totals *totals;
  struct contacts due, found;
  struct indices begun, outgrown;
};

static struct query query_into(const struct step *step, struct contacts *found,
                               struct error *error) {
  const struct node *node = step->node;
  found->count = 0;
  return (struct query){&node->directory, &node->model, node->round.now, found, error};
}

static bool add_participants(struct step *step, const struct contacts *cells, struct error *error) {
  for (size_t k = 0; k < cells->count; k++) {
    const uint32_t id = cells->items[k].cell;
    struct cell_slot *slot = &step->node->slots[id];
    if (!slot->cell || slot->begun == step->node->round.number)
      continue;
    slot->begun = step->node->round.number;
    if (!ARRAY_APPEND(&step->begun, id, error))
      return false;
  }
  return true;
}

/* Begins the round for this node's due cells, and for its idle ones that any due cell needs. */
static bool begin_cells(struct step *step, struct error *error) {
  struct node *node = step->node;
  step->begun.count = 0;
  const struct query due = query_into(step, &step->due, error);
  if (!directory_due(&due) || !add_participants(step, &step->due, error))
    return false;
  for (size_t k = 0; k < step->due.count; k++) {
    const struct query idle = query_into(step, &step->found, error);
    if (!directory_idle_sources(&idle, step->due.items[k].cell) ||
        !add_participants(step, &step->found, error))
      return false;
  }
  atomic_fetch_add(&node->unfinished, step->begun.count);
  for (size_t k = 0; k < step->begun.count; k++)
    if (!node_send(node, step->begun.items[k], MESSAGE_BEGIN, error))
      return false;
  return true;
}

static void add_totals(struct step_totals *total, const struct step_totals *part) {
  total->updates += part->updates;
  total->strain += part->strain;
  density_notes_add(&total->notes, &part->notes);
  total->requests |= part->requests;
  total->failed |= part->failed;
}

static void write_report(const struct step *step, struct report_head *head) {
  struct report_entry *entries = (struct report_entry *)(head + 1);
  for (size_t k = 0; k < step->begun.count; k++) {
    struct cell_actor *actor = step->node->slots[step->begun.items[k]].cell;
    const struct cell_report *report = &actor->report;
    const uint64_t work = atomic_exchange_explicit(&actor->work, 0, memory_order_relaxed);
    actor->measured += work;
    head->work += work;
    if (!report->changed)
      continue;
    const uint64_t strain = (uint64_t)(min_float(1, actor->cell.strain) * STRAIN_UNIT);
    add_totals(&head->totals, &(struct step_totals){.updates = report->updates,
                                                    .strain = report->updates * strain,
                                                    .notes = report->notes});
    entries[head->entries++] =
        (struct report_entry){report->summary, actor->id, actor->due, report->notes.outgrown > 0};
  }
}

static bool read_reports(struct step *step, const struct packet *all, struct error *error) {
  struct node *node = step->node;
  const struct report_head *head = (const struct report_head *)all->bytes;
  step->outgrown.count = 0;
  for (uint32_t rank = 0; rank < node->size; rank++) {
    add_totals(step->totals, &head->totals);
    step->work[rank] += (double)head->work;
    const struct report_entry *entry = (const struct report_entry *)(head + 1);
    for (const struct report_entry *end = entry + head->entries; entry < end; entry++) {
      directory_set(&node->directory, entry->cell, &entry->summary);
      if (entry->summary.next == node->round.now)
        directory_make_due(&node->directory, &node->model, entry->cell, node->round.now);
      if (entry->due)
        node->slots[entry->cell].stepped = node->round.now;
      if (entry->outgrown && !ARRAY_APPEND(&step->outgrown, entry->cell, error))
        return false;
    }
    head = (const struct report_head *)entry;
  }
  directory_refresh(&node->directory, &node->model, node->round.now);
  return true;
}

static bool share_reports(struct step *step, struct error *error) {
  struct node *node = step->node;
  struct report_head *head =
      allocate(1, sizeof *head + step->begun.count * sizeof(struct report_entry), error);
  if (!head)
    return false;
  write_report(step, head);
  head->totals.requests = atomic_exchange(&node->requests, 0);
  const bool sound = node_is_sound(node, error);
  head->totals.failed = !sound;
  struct packet *all = node_gather_about(
      node, directory_due_cells(&node->directory) * sizeof(struct report_entry), head,
      sizeof *head + head->entries * sizeof(struct report_entry), NULL, error);
  const bool read = all && read_reports(step, all, error);
  free(head);
  free(all);
  return read && (!step->totals->failed || node_agree(node, sound, error));
}

/* The loops that a grown support may change for others, each one hop farther than the last. */
static uint32_t recall_hops(const struct model *model) {
  uint32_t loop = 0;
  while (!model->scheme->loops[loop].symmetric)
    loop++;
  return model->loop_count - loop;
}

/* A cell that has outgrown its reach may now touch cells that have finished their forces without
 * it. Those take part again, which is harmless: a loop overwrites, and kicks are deferred. */
static bool recall(struct step *step, struct error *error) {
  struct node *node = step->node;
  for (uint32_t hop = recall_hops(&node->model); hop > 0; hop--) {
    const struct query query = query_into(step, &step->found, error);
    for (size_t k = 0; k < step->outgrown.count; k++)
      if (!directory_sources(&query, step->outgrown.items[k]))
        return false;
    step->outgrown.count = 0;
    for (size_t k = 0; k < step->found.count; k++) {
      const uint32_t cell = step->found.items[k].cell;
      if (node->slots[cell].stepped != node->round.now)
        continue;
      directory_make_due(&node->directory, &node->model, cell, node->round.now);
      if (hop > 1 && !ARRAY_APPEND(&step->outgrown, cell, error))
        return false;
    }
  }
  return true;
}

static bool take_rounds(struct step *step, struct error *error) {
  struct node *node = step->node;
  do {
    if (++step->totals->rounds > MOST_ROUNDS)
      return fail(error, "smoothing lengths are still growing after %d rounds", MOST_ROUNDS);
    node->round.number++;
    directory_refresh(&node->directory, &node->model, node->round.now);
    if (!begin_cells(step, error) || !node_wait(node, error) || !share_reports(step, error) ||
        !recall(step, error))
      return false;
    node->round.activation = ACTIVATE_NONE;
  } while (directory_next(&node->directory) == node->round.now);
  return true;
}

bool step_take(struct node *node, tick_t now, double *work, struct step_totals *totals,
               struct error *error) {
  const bool everyone = step_is_for_everyone(&node->model, now);
  node->round.previous = node->round.now;
  node->round.now = now;
  node->round.activation = everyone ? ACTIVATE_ALL : ACTIVATE_DUE;
  for (uint32_t id = 0; everyone && id < node->directory.count; id++)
    directory_make_due(&node->directory, &node->model, id, now);

  *totals = (struct step_totals){0};
  struct step step = {.node = node, .totals = totals};
  step.work = work;
  const bool taken = take_rounds(&step, error);
  free(step.due.items);
  free(step.found.items);
  free(step.begun.items);
  free(step.outgrown.items);
  return taken;
}
