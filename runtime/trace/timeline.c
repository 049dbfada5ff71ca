#include "runtime/trace/timeline.h"

#include "runtime/base/clock.h"

#include <stdlib.h>
#include <string.h>

enum {
  ROUND_TRIPS = 16
};

struct reading {
  uint64_t now, origin;
};

static bool send_reading(struct cluster *cluster, uint32_t node, uint64_t origin,
                         struct fault *fault) {
  const struct reading reading = {clock_now(), origin};
  return cluster_send(cluster, node, packet_copy(&reading, sizeof reading, fault), fault);
}

static bool receive_reading(struct cluster *cluster, uint32_t node, struct reading *reading,
                            struct fault *fault) {
  struct packet *packet = cluster_receive(cluster, node, fault);
  if (!packet)
    return false;
  const bool fits = packet->size == sizeof *reading;
  if (fits)
    memcpy(reading, packet->bytes, sizeof *reading);
  free(packet);
  return fits || fault_set(fault, "node %u sent something other than the time", node);
}

static bool tell_time(struct cluster *cluster, uint64_t origin, struct fault *fault) {
  struct reading question;
  for (uint32_t node = 1; node < cluster_size(cluster); node++)
    for (size_t trip = 0; trip < ROUND_TRIPS; trip++)
      if (!receive_reading(cluster, node, &question, fault) ||
          !send_reading(cluster, node, origin, fault))
        return false;
  return true;
}

/* Node 0 read its clock between the question and the answer, which bounds the clocks' offset. */
static bool ask_time(struct cluster *cluster, struct time_fix *fix, struct fault *fault) {
  int64_t least = INT64_MIN;
  int64_t most = INT64_MAX;
  struct reading answer = {0};
  for (size_t trip = 0; trip < ROUND_TRIPS; trip++) {
    const uint64_t asked = clock_now();
    if (!send_reading(cluster, 0, 0, fault) || !receive_reading(cluster, 0, &answer, fault))
      return false;
    fix->local = (int64_t)clock_now();
    const int64_t low = (int64_t)answer.now - fix->local;
    const int64_t high = (int64_t)answer.now - (int64_t)asked;
    least = low > least ? low : least;
    most = high < most ? high : most;
  }
  const bool same_clock = least <= 0 && most >= 0;
  fix->common = fix->local + (same_clock ? 0 : least + (most - least) / 2) - (int64_t)answer.origin;
  return true;
}

bool timeline_fix(struct cluster *cluster, uint64_t origin, struct time_fix *fix,
                  struct fault *fault) {
  if (cluster_node(cluster) != 0)
    return ask_time(cluster, fix, fault);
  *fix = (struct time_fix){.local = (int64_t)origin, .common = 0};
  return tell_time(cluster, origin, fault);
}

uint64_t timeline_convert(struct time_fix first, struct time_fix last, uint64_t local) {
  const int64_t since = (int64_t)local - first.local;
  const int64_t span = last.local - first.local;
  const double drift = span > 0 ? (double)(last.common - first.common - span) / (double)span : 0;
  const int64_t common = first.common + since + (int64_t)(drift * (double)since);
  return common > 0 ? (uint64_t)common : 0;
}
