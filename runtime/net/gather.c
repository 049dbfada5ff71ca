/* Gathers over a tree. Each group of eight reports to its first node, and so on upwards. The few
 * nodes at the top swap what they have, which saves the hop to a root and back: 8 nodes need one
 * hop, 64 three, and 512 five.
 *
 * A tree has few messages, but each group's first node sends everything seven times. So bulk goes
 * by Bruck's exchange instead, in which every node sends and receives everything once. */
#include "runtime/net/cluster.h"
#include "runtime/net/member.h"

#include <stdlib.h>
#include <string.h>

enum {
  FAN = 8
};

/* What travels is a list of records in node order: each a label, and then the bytes. A node with
 * no bytes has no record, so silence costs nothing. */
struct label {
  uint64_t node, size;
};

/* This size, with no bytes, stands for a node that is leaving. */
static const uint64_t leaving = UINT64_MAX;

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
  struct packet *copies = NULL;
  bool ok = held != NULL;
  for (uint32_t i = 0; ok && i < group.count; i++) {
    const uint32_t node = group.first + i * group.stride;
    ok = node == cluster->roster.node ||
         packet_list_add(&copies, node, packet_copy(held->bytes, held->size, fault));
  }
  if (ok && stream_send_all(cluster, STREAM_GATHER, copies, fault))
    return held;
  free(held);
  return NULL;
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

/* The bytes that the records of `count` nodes from this one on take up, which come first. */
static size_t records_size(const struct cluster *cluster, const struct packet *records,
                           uint32_t count) {
  const uint32_t node = cluster->roster.node, size = cluster->roster.size;
  size_t at = 0;
  for (struct label label; records->size - at >= sizeof label;) {
    memcpy(&label, records->bytes + at, sizeof label);
    if ((label.node + size - node) % size >= count)
      break;
    at += sizeof label;
    at += label.size <= records->size - at ? label.size : 0;
  }
  return at;
}

/* `held` has the records of `stride` nodes from this one on, and comes back with FAN times more. */
static struct packet *swap_records(struct cluster *cluster, uint32_t stride, struct packet *held,
                                   struct fault *fault) {
  const uint32_t node = cluster->roster.node, size = cluster->roster.size;
  const uint32_t count = (size - 1) / stride < FAN ? (size - 1) / stride + 1 : FAN;
  struct packet *parts[FAN] = {held};
  struct packet *copies = NULL;
  bool ok = true;
  for (uint32_t i = 1; ok && i < count; i++) {
    const size_t wanted = records_size(cluster, held, size - i * stride);
    ok = packet_list_add(&copies, (node + size - i * stride) % size,
                         packet_copy(held->bytes, wanted, fault));
  }
  ok = ok && stream_send_all(cluster, STREAM_GATHER, copies, fault);
  for (uint32_t i = 1; ok && i < count; i++) {
    parts[i] = stream_receive(cluster, STREAM_GATHER, (node + i * stride) % size, fault);
    ok = parts[i] != NULL;
  }
  struct packet *whole = ok ? concatenate(parts, count, fault) : NULL;
  for (uint32_t i = 0; i < count; i++)
    free(parts[i]);
  return whole;
}

static struct packet *exchange_records(struct cluster *cluster, struct packet *held,
                                       struct fault *fault) {
  const uint32_t node = cluster->roster.node, size = cluster->roster.size;
  for (uint32_t stride = 1; held && stride < size; stride *= FAN)
    held = swap_records(cluster, stride, held, fault);
  struct packet *ordered = held ? packet_create(held->size, fault) : NULL;
  if (ordered) {
    const size_t before_first = records_size(cluster, held, size - node);
    memcpy(ordered->bytes, held->bytes + before_first, held->size - before_first);
    memcpy(ordered->bytes + held->size - before_first, held->bytes, before_first);
  }
  free(held);
  return ordered;
}

/* Removes the labels from between the nodes' bytes. */
static bool close_ranks(struct packet *records, uint32_t nodes, size_t *sizes,
                        struct fault *fault) {
  if (sizes)
    memset(sizes, 0, nodes * sizeof *sizes);
  size_t from = 0, to = 0;
  for (struct label label; records->size - from >= sizeof label; from += label.size) {
    memcpy(&label, records->bytes + from, sizeof label);
    from += sizeof label;
    if (label.size > records->size - from || label.node >= nodes)
      return fault_set(fault, "node %u left the run before the others", (uint32_t)label.node);
    memmove(records->bytes + to, records->bytes + from, label.size);
    to += label.size;
    if (sizes)
      sizes[label.node] = label.size;
  }
  records->size = to;
  return true;
}

static struct packet *gather(struct cluster *cluster, bool bulk, const void *bytes, size_t size,
                             size_t *sizes, struct fault *fault) {
  if (!member_check(cluster, fault))
    return NULL;
  const struct label label = {cluster->roster.node, size};
  struct packet *own = packet_join(&label, size > 0 ? sizeof label : 0, bytes, size, fault);
  /* Up to FAN nodes, the tree is such an exchange already. */
  struct packet *all = bulk && cluster->roster.size > FAN ? exchange_records(cluster, own, fault)
                                                          : gather_records(cluster, own, fault);
  if (all && close_ranks(all, cluster->roster.size, sizes, fault))
    return all;
  free(all);
  cluster_abort(cluster, fault->message); /* the others may be waiting for this node */
  return NULL;
}

struct packet *cluster_gather(struct cluster *cluster, const void *bytes, size_t size,
                              size_t *sizes, struct fault *fault) {
  return gather(cluster, false, bytes, size, sizes, fault);
}

struct packet *cluster_gather_bulk(struct cluster *cluster, const void *bytes, size_t size,
                                   size_t *sizes, struct fault *fault) {
  return gather(cluster, true, bytes, size, sizes, fault);
}

bool gather_last(struct cluster *cluster, struct fault *fault) {
  if (!member_check(cluster, fault))
    return false;
  const struct label label = {cluster->roster.node, leaving};
  struct packet *all = gather_records(cluster, packet_copy(&label, sizeof label, fault), fault);
  const bool ok = all != NULL;
  free(all);
  return ok;
}
