#include "actors/monitor/cluster_status.h"

#include "runtime/base/clock.h"

#include <stdlib.h>

static const double SILENT_AFTER_SECONDS = 2;
/* Rates are averages over between one and two of these. */
static const uint64_t RATE_WINDOW_NS = 1000000000;

void cluster_status_enter(struct cluster_status *cluster, uint32_t rank, struct packet *packet) {
  struct node_status *entry = &cluster->entries[rank];
  const struct node_report *report = report_in(packet);
  entry->asked_at = 0;
  if (!report) {
    free(packet);
    return;
  }
  if (!entry->report)
    entry->earlier = entry->recent = report->counters;
  if (report->counters.clock - entry->recent.clock > RATE_WINDOW_NS) {
    entry->earlier = entry->recent;
    entry->recent = report->counters;
  }
  free(entry->packet);
  entry->packet = packet;
  entry->report = report;
}

double cluster_status_silence(const struct cluster_status *cluster, uint32_t rank) {
  const uint64_t asked_at = cluster->entries[rank].asked_at;
  const double seconds = asked_at ? 1e-9 * (double)(clock_now() - asked_at) : 0;
  return seconds > SILENT_AFTER_SECONDS ? seconds : 0;
}

const struct node_report *cluster_status_report(const struct cluster_status *cluster,
                                                uint32_t rank) {
  return cluster_status_silence(cluster, rank) > 0 ? NULL : cluster->entries[rank].report;
}
