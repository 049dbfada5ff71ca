#include "actors/monitor/watchdog.h"

#include "runtime/base/clock.h"

#include <inttypes.h>
#include <math.h>

enum {
  MOST_SILENT = 3,
  MOST_LINES = 7,
  MOST_NAMED = 4
};

/* A longer gap between checks means that this node was itself suspended, which is no stall. */
static const double LONGEST_GAP_SECONDS = 1;

static void print_awaited(FILE *out, const char *what, const struct awaited *awaited) {
  for (uint32_t k = 0; k < awaited->count && k < MOST_NAMED; k++)
    fprintf(out, "%s %u", k == 0 ? what : ",", awaited->items[k]);
  if (awaited->count > MOST_NAMED)
    fprintf(out, " and %u more", awaited->count - MOST_NAMED);
}

static void print_wait(FILE *out, const struct state_names *states,
                       const struct actor_report *actor, uint32_t rank) {
  if (actor->id == COORDINATOR_ID)
    fprintf(out, "\n  the coordinator");
  else
    fprintf(out, "\n  cell %u", actor->id);
  fprintf(out, " of node %u (%s) waits for", rank, states->of[actor->state]);
  print_awaited(out, " cell", &actor->cells);
  print_awaited(out, actor->cells.count > 0 ? " on node" : " node", &actor->nodes);
  if (actor->cells.count + actor->nodes.count == 0)
    fputs(" a task or a proxy", out);
}

/* The cause is likely to be near the actors that are furthest behind, and the rest wait for those.
 */
static void print_waits(FILE *out, const struct cluster_status *cluster) {
  size_t count = 0;
  for (uint32_t state = 0; state < ACTOR_STATES; state++)
    for (uint32_t rank = 0; state_is_waiting(state) && rank < cluster->size; rank++) {
      const struct node_report *report = cluster_status_report(cluster, rank);
      for (uint32_t k = 0; report && k < report->actor_count; k++)
        if (report->actors[k].state == state && count++ < MOST_LINES)
          print_wait(out, &cluster->observer->states, &report->actors[k], rank);
    }
  if (count > MOST_LINES)
    fprintf(out, "\n  and %zu more actors wait", count - MOST_LINES);
}

static bool explain(const struct cluster_status *cluster, double limit, struct error *error) {
  char details[sizeof error->message] = "";
  FILE *out = fmemopen(details, sizeof details - 1, "w");
  for (uint32_t rank = 0, count = 0; out && rank < cluster->size && count < MOST_SILENT; rank++)
    if (cluster_status_silence(cluster, rank) > 0) {
      fprintf(out, "\n  node %u (%s) is silent", rank,
              cluster_host(cluster->observer->node->cluster, rank));
      count++;
    }
  if (out) {
    print_waits(out, cluster);
    fclose(out);
  }
  return fail(error,
              "stalled after step %" PRIu64 ": no progress for %g s (Scheduler:stall_seconds)%s",
              recorder_status(&cluster->observer->node->recorder).latest.step, limit, details);
}

bool watchdog_check(struct watchdog *watchdog, const struct cluster_status *cluster,
                    struct error *error) {
  uint64_t progress = 0;
  bool busy = false;
  bool certain = true; /* each node has answered in detail, or is silent */
  for (uint32_t rank = 0; rank < cluster->size; rank++) {
    const struct node_status *entry = &cluster->entries[rank];
    const bool fresh = entry->report && entry->asked_at == 0;
    progress += entry->report ? entry->report->progress : 0;
    busy |= fresh && entry->report->busy;
    certain &=
        (fresh && entry->report->actor_count > 0) || cluster_status_silence(cluster, rank) > 0;
  }
  const uint64_t now = clock_now();
  const double gap = fmin(1e-9 * (double)(now - watchdog->checked_at), LONGEST_GAP_SECONDS);
  const bool moved = busy || progress != watchdog->progress;
  *watchdog = (struct watchdog){progress, now, moved ? 0 : watchdog->still_seconds + gap};

  const double limit = cluster->observer->node->params.scheduler.stall_seconds;
  return !certain || watchdog->still_seconds < limit || explain(cluster, limit, error);
}
