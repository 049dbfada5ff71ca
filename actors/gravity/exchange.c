#include "actors/gravity/exchange.h"

#include "actors/node/post.h"

#include <stdlib.h>
#include <string.h>

/* The roots spread by Bruck's exchange. A node that knows those of 1, 8, 64... nodes from itself on
 * tells them to the 7 nodes that lie multiples of that before it. */
enum {
  FAN = 8
};

static struct packet *packet_on(const struct node *node, enum topic topic, size_t size,
                                uint8_t **bytes, struct error *error) {
  const struct packet_header header = {MESSAGE_READY, node->rank, 0, {(uint16_t)topic, false}};
  return packet_compose(header, NULL, size, bytes, error);
}

bool tree_exchange_take(struct tree_exchange *self, enum topic topic, struct packet *packet,
                        struct error *error) {
  struct tree_proxy *proxy = &self->proxies[packet->node];
  struct packet **place = topic == TOPIC_ROOTS ? &proxy->roots : &proxy->extracts;
  const bool is_first = !*place;
  free(*place);
  *place = packet;
  return is_first || fail(error, "a part of node %u's tree came out of turn", packet->node);
}

/* The largest power of FAN up to `count`. */
static uint32_t stride_within(uint32_t count) {
  uint32_t stride = 1;
  while (stride <= count / FAN)
    stride *= FAN;
  return stride;
}

/* The roots of consecutive nodes, which may wrap round from the last node to the first. */
struct run_of_roots {
  uint8_t *first;
  size_t size, wrapped_size;
};

static struct run_of_roots roots_from(const struct tree_exchange *self, uint32_t first,
                                      uint32_t count) {
  const uint32_t end = (uint32_t)min_whole(first + count, self->node->size);
  const size_t start = top_roots_start(self->top, first);
  return (struct run_of_roots){self->top->roots + start, top_roots_start(self->top, end) - start,
                               top_roots_start(self->top, first + count - end)};
}

static bool send_roots(const struct tree_exchange *self, struct error *error) {
  struct node *node = self->node;
  for (uint32_t k = 1, apart = self->known; k < FAN && apart < node->size;
       k++, apart += self->known) {
    const struct run_of_roots run =
        roots_from(self, node->rank, (uint32_t)min_whole(self->known, node->size - apart));
    uint8_t *bytes = NULL;
    struct packet *packet =
        packet_on(node, TOPIC_ROOTS, run.size + run.wrapped_size, &bytes, error);
    if (!packet)
      return false;
    memcpy(bytes, run.first, run.size);
    memcpy(bytes + run.size, self->top->roots, run.wrapped_size);
    node_post(node, (node->rank + node->size - apart) % node->size, packet);
  }
  return true;
}

static bool file_roots(struct tree_exchange *self, const struct packet *packet,
                       struct error *error) {
  const uint32_t count =
      (uint32_t)min_whole(stride_within(self->known), self->node->size - self->known);
  const struct run_of_roots run = roots_from(self, packet->node, count);
  const uint8_t *bytes = packet->bytes + sizeof(struct packet_header);
  if (packet->size != sizeof(struct packet_header) + run.size + run.wrapped_size)
    return fail(error, "the nodes disagree about the branches of the tree");
  memcpy(run.first, bytes, run.size);
  memcpy(self->top->roots, bytes + run.size, run.wrapped_size);
  self->known += count;
  return true;
}

static uint32_t first_unknown(const struct tree_exchange *self) {
  return (self->node->rank + self->known) % self->node->size;
}

bool tree_exchange_roots(struct tree_exchange *self, struct error *error) {
  while (self->known < self->node->size) {
    const struct packet *next = self->proxies[first_unknown(self)].roots;
    if (self->known == 0)
      self->known = 1;
    else if (!next)
      return true;
    else if (!file_roots(self, next, error))
      return false;
    if (self->known == stride_within(self->known) && !send_roots(self, error))
      return false;
  }
  return true;
}

bool tree_exchange_expect(struct tree_exchange *self, const struct gravity_pass *pass,
                          size_t *senders, struct error *error) {
  struct distant_targets targets = {.pass = pass};
  const bool listed = top_list_targets(self->top, self->node->rank, &targets, error);
  *senders = 0;
  for (size_t k = 0; listed && k < self->top->branches.count; k++) {
    struct branch *branch = &self->top->branches.items[k];
    branch->is_opened =
        branch->owner != self->node->rank && targets_may_open(&targets, &branch->root);
    *senders += branch->is_opened && self->proxies[branch->owner].opened++ == 0;
  }
  free(targets.bounds.items);
  return listed;
}

/* A packet has one of these for each extract, then all their tree nodes, and then all their points.
 */
struct extract_size {
  uint32_t nodes, points;
};

struct outgoing {
  struct tree_extracts extracts;
  struct ARRAY_OF(struct extract_size) sizes;
};

static bool cut_extracts(const struct tree_exchange *self, const struct forest *forest,
                         const struct distant_targets *targets, struct outgoing *out,
                         struct error *error) {
  const struct top *top = self->top;
  const size_t *own = &top->first_branch[self->node->rank];
  struct tree_extracts *extracts = &out->extracts;
  for (size_t k = own[0]; k < own[1]; k++) {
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

static bool post_extracts(struct node *node, uint32_t rank, const struct outgoing *out,
                          struct error *error) {
  const struct tree_extracts *extracts = &out->extracts;
  const size_t head = out->sizes.count * sizeof *out->sizes.items;
  const size_t nodes = extracts->nodes.count * sizeof *extracts->nodes.items;
  const size_t points = extracts->points.count * sizeof *extracts->points.items;
  uint8_t *bytes = NULL;
  struct packet *packet = packet_on(node, TOPIC_EXTRACTS, head + nodes + points, &bytes, error);
  if (!packet)
    return false;
  memcpy(bytes, out->sizes.items, head);
  memcpy(bytes + head, extracts->nodes.items, nodes);
  if (points > 0)
    memcpy(bytes + head + nodes, extracts->points.items, points);
  node_post(node, rank, packet);
  return true;
}

bool tree_exchange_send(const struct tree_exchange *self, const struct forest *forest,
                        uint32_t rank, struct error *error) {
  struct distant_targets targets = {.pass = &forest->pass};
  struct outgoing out = {0};
  bool sent = top_list_targets(self->top, rank, &targets, error);
  sent = sent && cut_extracts(self, forest, &targets, &out, error);
  sent = sent && (out.sizes.count == 0 || post_extracts(self->node, rank, &out, error));
  extracts_free(&out.extracts);
  free(out.sizes.items);
  free(targets.bounds.items);
  return sent;
}

static bool graft(const struct top *top, uint32_t rank, const struct tree_proxy *proxy) {
  const uint8_t *bytes = proxy->extracts->bytes + sizeof(struct packet_header);
  const size_t size = proxy->extracts->size - sizeof(struct packet_header);
  const struct extract_size *sizes = (const struct extract_size *)bytes;
  size_t all_nodes = 0, all_points = 0;
  for (size_t k = 0; k < proxy->opened && (k + 1) * sizeof *sizes <= size; k++) {
    all_nodes += sizes[k].nodes;
    all_points += sizes[k].points;
  }
  if (size != proxy->opened * sizeof *sizes + all_nodes * sizeof(struct multipole) +
                  all_points * sizeof(struct point_mass))
    return false;
  const struct multipole *nodes = (const struct multipole *)(sizes + proxy->opened);
  const struct point_mass *points = (const struct point_mass *)(nodes + all_nodes);
  for (size_t k = top->first_branch[rank]; k < top->first_branch[rank + 1]; k++) {
    if (!top->branches.items[k].is_opened)
      continue;
    *top_branch(top, k) = (struct subtree){.nodes = nodes, .points = points};
    nodes += sizes->nodes;
    points += sizes->points;
    sizes++;
  }
  return true;
}

bool tree_exchange_graft(const struct tree_exchange *self, struct error *error) {
  for (uint32_t rank = 0; rank < self->node->size; rank++)
    if (self->proxies[rank].extracts && !graft(self->top, rank, &self->proxies[rank]))
      return fail(error, "node %u sent other parts of its tree than were expected", rank);
  return true;
}

bool tree_exchange_awaits(const struct tree_exchange *self, uint32_t rank) {
  if (self->known < self->node->size)
    return self->known > 0 && rank == first_unknown(self);
  return self->proxies[rank].opened > 0 && !self->proxies[rank].extracts;
}

void tree_exchange_clear(struct tree_exchange *self) {
  for (uint32_t rank = 0; self->proxies && rank < self->node->size; rank++) {
    free(self->proxies[rank].roots);
    free(self->proxies[rank].extracts);
    self->proxies[rank] = (struct tree_proxy){0};
  }
  self->known = 0;
}
