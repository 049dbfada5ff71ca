#include "actors/gravity/exchange.h"

#include "actors/node/post.h"

#include <stdlib.h>
#include <string.h>

/* The roots spread by Bruck's exchange. A node that knows those of 1, 8, 64... nodes from itself on
 * tells them to the 7 nodes that lie multiples of that before it. */
enum {
  FAN = 8
};

static bool take_extracts(struct tree_exchange *self, struct packet *packet, struct error *error) {
  struct tree_proxy *proxy = &self->proxies[packet->node];
  packet->next = proxy->extracts;
  proxy->extracts = packet;
  const size_t start = sizeof(struct packet_header) + sizeof(struct extracts_header);
  struct extracts_header header = {0};
  if (packet->size >= start)
    memcpy(&header, packet->bytes + sizeof(struct packet_header), sizeof header);
  if (!proxy->subtrees) {
    proxy->all = header.all;
    proxy->subtrees = allocate(header.all, sizeof *proxy->subtrees, error);
    if (!proxy->subtrees)
      return false;
  }
  if (header.count == 0 || (size_t)header.first + header.count > proxy->all ||
      !extracts_unpack(&self->node->model, packet->bytes + start, packet->size - start,
                       header.count, proxy->subtrees, proxy->subtrees + header.first))
    return fail(error, "node %u sent other parts of its tree than were expected", packet->node);
  proxy->arrived += header.count;
  self->answered += proxy->arrived == proxy->all;
  return true;
}

bool tree_exchange_take(struct tree_exchange *self, enum topic topic, struct packet *packet,
                        struct error *error) {
  if (topic == TOPIC_EXTRACTS)
    return take_extracts(self, packet, error);
  struct tree_proxy *proxy = &self->proxies[packet->node];
  struct packet **place = topic == TOPIC_ROOTS ? &proxy->roots : &proxy->targets;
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
  struct branch_root *first;
  size_t size, wrapped_size;
};

static struct run_of_roots roots_from(const struct tree_exchange *self, uint32_t first,
                                      uint32_t count) {
  const uint32_t end = (uint32_t)min_whole(first + count, self->node->size);
  const size_t *starts = self->top->first_branch, size = sizeof(struct branch_root);
  return (struct run_of_roots){self->top->roots + starts[first],
                               (starts[end] - starts[first]) * size,
                               starts[first + count - end] * size};
}

static bool send_roots(const struct tree_exchange *self, struct error *error) {
  struct node *node = self->node;
  for (uint32_t k = 1, apart = self->known; k < FAN && apart < node->size;
       k++, apart += self->known) {
    const struct run_of_roots run =
        roots_from(self, node->rank, (uint32_t)min_whole(self->known, node->size - apart));
    uint8_t *bytes = NULL;
    struct packet *packet =
        packet_for_gravity(node->rank, TOPIC_ROOTS, run.size + run.wrapped_size, &bytes, error);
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

void tree_exchange_expect(struct tree_exchange *self, const struct gravity_pass *pass) {
  peers_find(self->top, pass, self->node->size, self->peers);
  for (uint32_t rank = 0; rank < self->node->size; rank++)
    self->asked += self->peers[rank].is_asked;
}

bool tree_exchange_ask(const struct tree_exchange *self, const struct gravity_pass *pass,
                       uint32_t rank, struct error *error) {
  struct target_tree tree = {0};
  const bool listed = peers_list_targets(self->top, pass, rank, &tree, error);
  const size_t size = tree.count * sizeof *tree.items;
  uint8_t *bytes = NULL;
  struct packet *packet =
      listed ? packet_for_gravity(self->node->rank, TOPIC_TARGETS, size, &bytes, error) : NULL;
  if (packet) {
    memcpy(bytes, tree.items, size);
    node_post(self->node, rank, packet);
  }
  free(tree.items);
  return packet != NULL;
}

bool tree_exchange_graft(const struct tree_exchange *self, struct error *error) {
  const struct top *top = self->top;
  for (size_t k = 0; k < top->branches.count; k++) {
    const uint32_t owner = top->branches.items[k].owner;
    const struct tree_proxy *proxy = &self->proxies[owner];
    const size_t number = k - top->first_branch[owner];
    if (!self->peers[owner].is_asked)
      continue;
    if (number >= proxy->all || proxy->arrived != proxy->all)
      return fail(error, "node %u sent other parts of its tree than were expected", owner);
    const struct subtree *extract = &proxy->subtrees[number];
    const bool is_link = extract->nodes->kind == MULTIPOLE_LINK;
    *top_branch(top, k) = is_link ? proxy->subtrees[extract->nodes->second] : *extract;
  }
  return true;
}

bool tree_exchange_awaits(const struct tree_exchange *self, uint32_t rank) {
  const struct tree_proxy *proxy = &self->proxies[rank];
  if (self->known < self->node->size)
    return self->known > 0 && rank == first_unknown(self);
  return self->peers[rank].asks ||
         (self->peers[rank].is_asked && (!proxy->extracts || proxy->arrived < proxy->all));
}

void tree_exchange_clear(struct tree_exchange *self) {
  for (uint32_t rank = 0; self->proxies && self->peers && rank < self->node->size; rank++) {
    struct tree_proxy *proxy = &self->proxies[rank];
    free(proxy->roots);
    free(proxy->targets);
    packet_list_free(&proxy->extracts);
    free(proxy->subtrees);
    *proxy = (struct tree_proxy){0};
    self->peers[rank] = (struct peer){0};
  }
  self->known = 0;
  self->asked = self->answered = 0;
}
