/* Gathers over a tree. Each group of eight reports to its first node, and so on upwards. The few
 * nodes at the top swap what they have, which saves the hop to a root and back: 8 nodes need one
 * hop, 64 three, and 512 five. */
#include "runtime/net/member.h"

#include <stdlib.h>
#include <string.h>

enum {
  FAN = 8
};

/* What travels is a list of records in node order: each a 64-bit size, and then the bytes. This
 * size, with no bytes, stands for a node that is leaving. */
static const uint64_t leaving = UINT64_MAX;

static struct packet *make_record(uint64_t label, const void *bytes, size_t size,
                                  struct fault *fault) {
  struct packet *record = packet_create(sizeof label + size, fault);
  if (!record)
    return NULL;
  memcpy(record->bytes, &label, sizeof label);
  if (size > 0)
    memcpy(record->bytes + sizeof label, bytes, size);
  return record;
}

static struct packet *concatenate(struct packet *const *parts, size_t count, struct fault *fault) {
  size_t size = 0;
  for (size_t i = 0; i < count; i++)
    size += parts[i]->size;
  struct packet *whole = packet_create(size, fault);
  for (size_t i = 0, at = 0; whole && i < count; at += parts[i++]->size)
    memcpy(whole->bytes + at, parts[i]->bytes, parts[i]->size);
  return whole;
}

/* The group is the nodes first, first + stride and so on. This one is among them. */
struct group {
  uint32_t first, stride, count;
};

static struct group group_at(const struct cluster *cluster, uint32_t stride) {
  const uint32_t first = cluster->roster.node / (stride * FAN) * (stride * FAN);
  const uint32_t count = (cluster->roster.size - first + stride - 1) / stride;
  return (struct group){.first = first, .stride = stride, .count = count < FAN ? count : FAN};
}

/* Both take `held`, which is NULL after a failure, and return what this node then holds. */

static struct packet *tell_group(struct cluster *cluster, struct group group, struct packet *held,
                                 struct fault *fault) {
  for (uint32_t i = 0; held && i < group.count; i++) {
    const uint32_t node = group.first + i * group.stride;
    if (node != cluster->roster.node &&
        !stream_send(cluster, STREAM_GATHER, node, packet_copy(held->bytes, held->size, fault),
                     fault)) {
      free(held);
      held = NULL;
    }
  }
  return held;
}

static struct packet *hear_group(struct cluster *cluster, struct group group, struct packet *held,
                                 struct fault *fault) {
  struct packet *parts[FAN] = {0};
  bool ok = held != NULL;
  for (uint32_t i = 0; ok && i < group.count; i++) {
    const uint32_t node = group.first + i * group.stride;
    parts[i] =
        node == cluster->roster.node ? held : stream_receive(cluster, STREAM_GATHER, node, fault);
    ok = parts[i] != NULL;
  }
  struct packet *whole = ok ? concatenate(parts, group.count, fault) : NULL;
  for (uint32_t i = 0; i < group.count; i++)
    if (parts[i] != held)
      free(parts[i]);
  free(held);
  return whole;
}

static struct packet *gather_records(struct cluster *cluster, struct packet *held,
                                     struct fault *fault) {
  const uint32_t node = cluster->roster.node, size = cluster->roster.size;
  struct group group = group_at(cluster, 1);
  while (group.stride * FAN < size && group.first == node) {
    held = hear_group(cluster, group, held, fault);
    group = group_at(cluster, group.stride * FAN);
  }
  if (group.stride * FAN >= size)
    held = hear_group(cluster, group, tell_group(cluster, group, held, fault), fault);
  else if (stream_send(cluster, STREAM_GATHER, group.first, held, fault))
    held = stream_receive(cluster, STREAM_GATHER, group.first, fault);
  else
    return NULL;
  for (uint32_t stride = group.stride / FAN; stride > 0; stride /= FAN)
    held = tell_group(cluster, group_at(cluster, stride), held, fault);
  return held;
}

/* Removes the sizes from between the nodes' bytes. */
static bool close_ranks(struct packet *records, uint32_t nodes, size_t *sizes,
                        struct fault *fault) {
  size_t from = 0, to = 0;
  for (uint32_t node = 0; node < nodes; node++) {
    uint64_t size = leaving;
    if (records->size - from >= sizeof size) {
      memcpy(&size, records->bytes + from, sizeof size);
      from += sizeof size;
    }
    if (size > records->size - from)
      return fault_set(fault, "node %u left the run before the others", node);
    memmove(records->bytes + to, records->bytes + from, size);
    from += size;
    to += size;
    if (sizes)
      sizes[node] = size;
  }
  records->size = to;
  return true;
}

struct packet *cluster_gather(struct cluster *cluster, const void *bytes, size_t size,
                              size_t *sizes, struct fault *fault) {
  if (!member_check(cluster, fault))
    return NULL;
  struct packet *all = gather_records(cluster, make_record(size, bytes, size, fault), fault);
  if (all && close_ranks(all, cluster->roster.size, sizes, fault))
    return all;
  free(all);
  cluster_abort(cluster, fault->message); /* the others may be waiting for this node */
  return NULL;
}

bool gather_last(struct cluster *cluster, struct fault *fault) {
  if (!member_check(cluster, fault))
    return false;
  struct packet *all = gather_records(cluster, make_record(leaving, NULL, 0, fault), fault);
  const bool ok = all != NULL;
  free(all);
  return ok;
}
