#include "actors/monitor/timetable.h"

#include <inttypes.h>
#include <stdlib.h>

/* The kinds of task, and then these. */
enum row {
  ROW_START = TASK_KINDS,
  ROW_COORDINATION,
  ROW_OTHER_NODES,
  ROW_IDLE,
  ROWS
};

static const char *const row_names[ROWS] = {[ROW_START] = "start-up",
                                            [ROW_COORDINATION] = "coordination",
                                            [ROW_OTHER_NODES] = "other nodes",
                                            [ROW_IDLE] = "idle"};

static const size_t row_of_activity[ACTIVITIES] = {[ACTIVITY_STARTING] = ROW_START,
                                                   [ACTIVITY_STEPPING] = ROW_COORDINATION,
                                                   [ACTIVITY_REBUILDING] = TASK_REBUILD,
                                                   [ACTIVITY_WRITING] = TASK_OUTPUT};

struct timetable {
  uint64_t workers;
  double wall, seconds[ROWS];
  uint64_t tasks[ROWS];
  struct loop_counts counts;
};

static struct timetable own_table(const struct observer *observer) {
  const struct node *node = observer->node;
  const struct scheduler_totals totals = scheduler_totals(node->scheduler);
  const uint64_t waited = cluster_waits(node->cluster).nanoseconds - observer->waited_before;
  struct timetable table = {.workers = node->workers};
  table.wall = 1e-9 * (double)(observer->node->recorder.run.activity_since - observer->started);
  for (size_t kind = 0; kind < TASK_KINDS; kind++) {
    table.seconds[kind] = 1e-9 * (double)totals.nanoseconds[kind];
    table.tasks[kind] = totals.tasks[kind];
  }
  for (size_t activity = 0; activity < ACTIVITIES; activity++)
    table.seconds[row_of_activity[activity]] += 1e-9 * (double)observer->own[activity];
  /* While the coordinator waits for another node, its workers have nothing to do either. */
  table.seconds[ROW_OTHER_NODES] = 1e-9 * (double)waited * node->workers;
  for (uint32_t worker = 0; worker < node->workers; worker++)
    loop_counts_add(&table.counts, &node->workspaces[worker]->counts);
  double rest = table.wall * node->workers;
  for (size_t row = 0; row < ROW_IDLE; row++)
    rest -= table.seconds[row];
  table.seconds[ROW_IDLE] = rest > 0 ? rest : 0;
  return table;
}

static void print_counts(const struct loop_counts *counts) {
  const double updates = (double)counts->forces, neighbours = (double)counts->neighbours;
  printf(
      "For each update: %.2f density searches, %.2f density sums, %.1f records, %.0f neighbours\n"
      "For each neighbour: %.2f distance tests, %.2f lanes of the sums\n",
      (double)counts->density_searches / updates, (double)counts->density_sums / updates,
      (double)counts->records / updates, neighbours / updates,
      (double)counts->distance_tests / neighbours, (double)counts->lanes / neighbours);
}

static void print_table(const struct node *node, const struct timetable *tables) {
  struct timetable sum = {0};
  double total = 0;
  for (const struct timetable *table = tables; table < tables + node->size; table++) {
    sum.workers += table->workers;
    loop_counts_add(&sum.counts, &table->counts);
    for (size_t row = 0; row < ROWS; row++) {
      sum.seconds[row] += table->seconds[row];
      sum.tasks[row] += table->tasks[row];
      total += table->seconds[row];
    }
  }
  printf("Where the time went: %.2f s on %" PRIu64 " worker%s\n  %-12s %11s %6s %12s\n",
         tables[0].wall, sum.workers, sum.workers == 1 ? "" : "s", "", "seconds", "share", "tasks");
  for (size_t row = 0; row < ROWS; row++) {
    const char *name = row < TASK_KINDS ? node->stages.task_names[row] : row_names[row];
    const bool is_unused = row >= TASK_TOP && row < TASK_KINDS && sum.tasks[row] == 0;
    if (!name || is_unused || (row == ROW_OTHER_NODES && node->size == 1))
      continue;
    printf("  %-12s %11.3f %5.1f%%", name, sum.seconds[row], 100 * sum.seconds[row] / total);
    if (row < TASK_KINDS)
      printf(" %12" PRIu64, sum.tasks[row]);
    putchar('\n');
  }
  if (sum.counts.forces > 0)
    print_counts(&sum.counts);
  fflush(stdout);
}

bool timetable_print(struct observer *observer, struct error *error) {
  const struct timetable own = own_table(observer);
  struct packet *all = node_gather(observer->node, &own, sizeof own, NULL, error);
  if (!all)
    return false;
  if (observer->node->rank == 0)
    print_table(observer->node, (const struct timetable *)(const void *)all->bytes);
  free(all);
  return true;
}
