#include "actors/doctor.h"

#include "runtime/base/clock.h"
#include "runtime/net/cluster.h"
#include "sph/base/vector_path.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum {
  SMALL_BYTES = 64,
  LARGE_BYTES = 4 << 20,
  LARGE_TRIPS = 5,
  SMALL_BATCH = 20
};

struct findings {
  uint32_t cores;
  char vector_path[16], locked_memory[24], transport[96], warning[256];
  double latency, bandwidth; /* to the next node: one way in seconds, and in bytes per second */
};

/* Sends a packet there and back, and gives the time for one way in the fastest batch of trips. */
static bool probe(struct cluster *cluster, uint32_t node, size_t size, uint64_t trips,
                  uint64_t batch, double *seconds, struct fault *fault) {
  struct packet *packet = packet_create(size, fault);
  if (!packet)
    return false;
  memset(packet->bytes, 0, size);
  *seconds = INFINITY;
  for (uint64_t left = trips; packet && left > 0; left -= batch) {
    batch = batch < left ? batch : left;
    const uint64_t start = clock_now();
    for (uint64_t trip = 0; packet && trip < batch; trip++)
      packet =
          cluster_send(cluster, node, packet, fault) ? cluster_receive(cluster, node, fault) : NULL;
    *seconds = fmin(*seconds, 1e-9 * (double)(clock_now() - start) / (double)(2 * batch));
  }
  const bool ok = packet != NULL;
  free(packet);
  return ok;
}

static bool echo(struct cluster *cluster, uint32_t node, uint64_t trips, struct fault *fault) {
  for (uint64_t trip = 0; trip < trips; trip++)
    if (!cluster_send(cluster, node, cluster_receive(cluster, node, fault), fault))
      return false;
  return true;
}

/* The turn to measure goes round the ring of nodes, so that no two disturb each other. */
static bool measure_link(struct cluster *cluster, uint64_t round_trips, struct findings *findings,
                         struct fault *fault) {
  const uint32_t node = cluster_node(cluster), size = cluster_size(cluster);
  const uint32_t next = (node + 1) % size, previous = (node + size - 1) % size;
  const uint64_t echoes = round_trips + LARGE_TRIPS;
  double large_seconds = 0;
  if ((node > 0 && !echo(cluster, previous, echoes, fault)) ||
      !probe(cluster, next, SMALL_BYTES, round_trips, SMALL_BATCH, &findings->latency, fault) ||
      !probe(cluster, next, LARGE_BYTES, LARGE_TRIPS, 1, &large_seconds, fault))
    return false;
  findings->bandwidth = LARGE_BYTES / large_seconds;
  cluster_describe_link(cluster, next, findings->transport, sizeof findings->transport);
  return node > 0 || echo(cluster, previous, echoes, fault);
}

static void describe_locked_memory(char *text, size_t size) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_MEMLOCK, &limit) != 0)
    snprintf(text, size, "unknown");
  else if (limit.rlim_cur == RLIM_INFINITY)
    snprintf(text, size, "unlimited");
  else
    snprintf(text, size, "%.0f KiB", (double)limit.rlim_cur / 1024);
}

static struct findings examine_node(const struct cluster *cluster) {
  struct findings findings = {.cores = cluster_cores(cluster)};
  const char *warning = NULL;
  snprintf(findings.transport, sizeof findings.transport, "%s",
           cluster_transport(cluster, &warning));
  snprintf(findings.warning, sizeof findings.warning, "%s", warning ? warning : "");
  snprintf(findings.vector_path, sizeof findings.vector_path, "%s",
           vector_path_name(vector_path_best()));
  describe_locked_memory(findings.locked_memory, sizeof findings.locked_memory);
  return findings;
}

static void print_table(const struct cluster *cluster, const struct findings *all, FILE *report) {
  const uint32_t size = cluster_size(cluster);
  int width = 4;
  for (uint32_t node = 0; node < size; node++)
    width = (int)fmax(width, (double)strlen(cluster_host(cluster, node)));
  fprintf(report, "node  %-*s  cores  vectors   locked memory  %-20s  %10s  %11s\n", width, "host",
          "transport", "latency", "bandwidth");
  for (uint32_t node = 0; node < size; node++) {
    const struct findings *found = &all[node];
    fprintf(report, "%4u  %-*s  %5u  %-8s  %13s  %-20s", node, width, cluster_host(cluster, node),
            found->cores, found->vector_path, found->locked_memory, found->transport);
    if (size > 1)
      fprintf(report, "  %7.1f us  %6.2f GB/s\n", 1e6 * found->latency, 1e-9 * found->bandwidth);
    else
      fprintf(report, "  %10s  %11s\n", "-", "-");
  }
  for (uint32_t node = 0; node < size; node++)
    if (all[node].warning[0])
      fprintf(report, "Warning for node %u: %s\n", node, all[node].warning);
}

static bool examine(struct cluster *cluster, uint64_t round_trips, FILE *report,
                    struct fault *fault) {
  const bool reporting = cluster_node(cluster) == 0, linked = cluster_size(cluster) > 1;
  if (reporting && linked) {
    fprintf(report, "%u nodes have joined. Each measures its link to the next, one way.\n",
            cluster_size(cluster));
    fflush(report);
  }
  struct findings mine = examine_node(cluster);
  if (linked && !measure_link(cluster, round_trips, &mine, fault))
    return false;
  struct packet *all = cluster_gather(cluster, &mine, sizeof mine, NULL, fault);
  if (!all)
    return false;
  if (reporting)
    print_table(cluster, (const struct findings *)(const void *)all->bytes, report);
  free(all);
  return true;
}

bool doctor_examine(uint64_t round_trips, FILE *report, struct error *error) {
  struct fault fault = {0};
  struct loop *loop = loop_start(&fault);
  struct cluster *cluster = loop ? cluster_join(loop, &fault) : NULL;
  const bool ok = cluster && examine(cluster, round_trips, report, &fault);
  if (cluster && !ok && !cluster_fail(cluster, fault.message))
    fault.message[0] = '\0';
  cluster_leave(cluster);
  loop_stop(loop);
  return ok || (fault.misuse ? reject : fail)(error, "%s", fault.message);
}
