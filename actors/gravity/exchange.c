/* A packet has the sizes of its extracts, then all their tree nodes, and then all their points. */
#include "actors/gravity/exchange.h"

#include <stdlib.h>
#include <string.h>

struct extract_size {
  uint32_t nodes, points;
};

struct outgoing {
  struct tree_extracts extracts;
  struct {
    struct extract_size *items;
    size_t count, capacity;
  } sizes;
};

static bool gather_extracts(struct outgoing *out, const struct node *node, const struct top *top,
                            const struct forest *forest, const struct distant_targets *targets,
                            struct error *error) {
  struct tree_extracts *extracts = &out->extracts;
  out->sizes.count = extracts->nodes.count = extracts->points.count = 0;
  for (size_t k = top->first_branch[node->rank]; k < top->first_branch[node->rank + 1]; k++) {
    const struct branch *branch = &top->branches.items[k];
    if (!targets_may_open(targets, &branch->root))
      continue;
    const size_t nodes = extracts->nodes.count, points = extracts->points.count;
    if (!extracts_add(extracts, forest, &top->multipoles.items[branch->index], targets, error))
      return false;
    const struct extract_size size = {(uint32_t)(extracts->nodes.count - nodes),
                                      (uint32_t)(extracts->points.count - points)};
    if (!ARRAY_APPEND(&out->sizes, size, error))
      return false;
  }
  return true;
}

static bool send_extracts(struct node *node, uint32_t rank, const struct outgoing *out,
                          struct error *error) {
  const struct tree_extracts *extracts = &out->extracts;
  const size_t head = out->sizes.count * sizeof *out->sizes.items,
               nodes = extracts->nodes.count * sizeof *extracts->nodes.items;
  const size_t points = extracts->points.count * sizeof *extracts->points.items;
  struct fault fault;
  struct packet *packet = packet_create(head + nodes + points, &fault);
  if (!packet)
    return error_from_fault(error, &fault);
  memcpy(packet->bytes, out->sizes.items, head);
  memcpy(packet->bytes + head, extracts->nodes.items, nodes);
  if (points > 0)
    memcpy(packet->bytes + head + nodes, extracts->points.items, points);
  return cluster_send(node->cluster, rank, packet, &fault) || error_from_fault(error, &fault);
}

static bool graft(struct top *top, const struct indices *branches, const struct packet *packet,
                  struct error *error) {
  const struct extract_size *sizes = (const struct extract_size *)packet->bytes;
  size_t all_nodes = 0, all_points = 0;
  for (size_t k = 0; k < branches->count && (k + 1) * sizeof *sizes <= packet->size; k++) {
    all_nodes += sizes[k].nodes;
    all_points += sizes[k].points;
  }
  if (packet->size != branches->count * sizeof *sizes + all_nodes * sizeof(struct multipole) +
                          all_points * sizeof(struct point_mass))
    return fail(error, "node %u sent other parts of its tree than were expected", packet->node);
  const struct multipole *nodes = (const struct multipole *)(sizes + branches->count);
  const struct point_mass *points = (const struct point_mass *)(nodes + all_nodes);
  for (size_t k = 0; k < branches->count; nodes += sizes[k].nodes, points += sizes[k++].points)
    *top_branch(top, branches->items[k]) = (struct subtree){.nodes = nodes, .points = points};
  return true;
}

static bool receive_extracts(struct node *node, struct top *top, uint32_t rank,
                             const struct distant_targets *targets, struct packet **packets,
                             struct error *error) {
  struct indices branches = {0};
  bool ok = true;
  for (size_t k = top->first_branch[rank]; ok && k < top->first_branch[rank + 1]; k++)
    ok = !targets_may_open(targets, &top->branches.items[k].root) ||
         ARRAY_APPEND(&branches, (uint32_t)k, error);
  if (ok && branches.count > 0) {
    struct fault fault;
    struct packet *packet = cluster_receive(node->cluster, rank, &fault);
    ok = packet ? graft(top, &branches, packet, error) : error_from_fault(error, &fault);
    if (packet) {
      packet->next = *packets;
      *packets = packet;
    }
  }
  free(branches.items);
  return ok;
}

bool exchange_trees(struct node *node, struct top *top, const struct forest *forest,
                    struct packet **packets, struct error *error) {
  struct distant_targets targets = {.pass = &forest->pass};
  struct outgoing out = {0};
  bool ok = true;
  for (uint32_t step = 1; ok && step < node->size; step++) {
    const uint32_t rank = (node->rank + step) % node->size;
    ok = top_list_targets(top, rank, &targets, error) &&
         gather_extracts(&out, node, top, forest, &targets, error) &&
         (out.sizes.count == 0 || send_extracts(node, rank, &out, error));
  }
  ok = ok && (node->size == 1 || top_list_targets(top, node->rank, &targets, error));
  for (uint32_t step = 1; ok && step < node->size; step++)
    ok = receive_extracts(node, top, (node->rank + node->size - step) % node->size, &targets,
                          packets, error);
  extracts_free(&out.extracts);
  free(out.sizes.items);
  free(targets.bounds.items);
  return ok;
}
