/* A group of nodes makes one cut together, and splits into two groups that each take the samples of
 * one side. A node that is left alone makes the rest of its part of the tree. The groups keep the
 * order of the tree, so the nodes' parts only have to be joined. */
#include "actors/layout/bisect.h"

#include "actors/layout/branches.h"
#include "actors/node/reduce.h"
#include "sph/base/memory.h"
#include "sph/domain/grid_codec.h"

#include <stdlib.h>
#include <string.h>

enum {
  /* More than a cell can have, so that grid_build() would cut so many. */
  FEWEST_SHARED = 4 * GRID_SAMPLES_PER_CELL
};

struct bisection {
  struct node *node;
  struct node_group group;
  struct samples *samples;
  struct grid part; /* the cuts of the groups that this node came first in, and then its own */
};

struct spread {
  struct box box;
  uint64_t count;
};

static void merge_spreads(void *value, const void *other, size_t size) {
  const struct spread *from = other;
  for (struct spread *into = value; size > 0; size -= sizeof *into, into++, from++) {
    box_join(&into->box, from->box.low, from->box.high);
    into->count += from->count;
  }
}

static struct spread spread_of(const struct sample *samples, size_t count) {
  return (struct spread){samples_bounds(samples, count), count};
}

/* A node of `side` keeps its samples. The others take turns at its nodes. */
static uint32_t heir_of(uint32_t rank, struct node_group side) {
  return rank - side.first < side.count ? rank : side.first + rank % side.count;
}

static bool take_samples(struct bisection *self, uint32_t from, struct error *error) {
  struct packet *packet = node_receive_packet(self->node, from, error);
  if (!packet)
    return false;
  const bool ok = samples_append(self->samples, (const struct sample *)packet->bytes,
                                 packet->size / sizeof(struct sample), error);
  free(packet);
  return ok;
}

/* The first `lower` nodes get the first `below` samples of each node, and the others the rest. */
static bool divide_group(struct bisection *self, uint32_t lower, size_t below,
                         struct error *error) {
  const struct node_group whole = self->group;
  const struct node_group sides[] = {{whole.first, lower},
                                     {whole.first + lower, whole.count - lower}};
  const uint32_t rank = self->node->rank;
  const bool upper = rank >= sides[1].first;
  struct sample *const starts[] = {self->samples->items, self->samples->items + below};
  const size_t counts[] = {below, self->samples->count - below};
  struct fault fault;
  if (!cluster_send(self->node->cluster, heir_of(rank, sides[!upper]),
                    packet_copy(starts[!upper], counts[!upper] * sizeof **starts, &fault), &fault))
    return error_from_fault(error, &fault);
  memmove(self->samples->items, starts[upper], counts[upper] * sizeof **starts);
  self->samples->count = counts[upper];
  self->group = sides[upper];
  const struct node_group others = sides[!upper];
  for (uint32_t from = others.first; from < others.first + others.count; from++)
    if (heir_of(from, self->group) == rank && !take_samples(self, from, error))
      return false;
  return true;
}

/* `spread` is that of the group's samples, and becomes that of the side which this node joins. */
static bool cut_together(struct bisection *self, struct spread *spread, struct error *error) {
  const struct node_group group = self->group;
  const bool cuts = spread->count >= FEWEST_SHARED && box_extent(&spread->box) > 0;
  const struct grid_cut cut = grid_choose_cut(&spread->box);
  /* Without a cut, the first node gets all, and the others are done. */
  size_t below = self->samples->count;
  struct spread sides[] = {*spread, {box_empty(), 0}};
  if (cuts) {
    below = grid_split(self->samples->items, self->samples->count, cut);
    sides[0] = spread_of(self->samples->items, below);
    sides[1] = spread_of(self->samples->items + below, self->samples->count - below);
    if (!node_reduce(self->node, group, sides, sizeof sides, merge_spreads, error) ||
        (self->node->rank == group.first && !ARRAY_APPEND(&self->part.cuts, cut, error)))
      return false;
  }
  const uint64_t fair = (sides[0].count * group.count + spread->count / 2) / spread->count;
  const uint32_t lower = cuts && fair > 0 ? (uint32_t)min_whole(fair, group.count - 1) : 1;
  *spread = sides[self->node->rank >= group.first + lower];
  return divide_group(self, lower, below, error);
}

static bool join_parts(const struct bisection *self, struct grid *grid, struct error *error) {
  const size_t size = grid_encoded_size(&self->part);
  uint8_t *own = allocate(size, 1, error);
  if (!own)
    return false;
  grid_encode(&self->part, own);
  struct packet *all = node_gather_about(self->node, SIZE_MAX, own, size, NULL, error);
  const bool joined = all && grid_decode(grid, all->bytes, all->size, error);
  free(own);
  free(all);
  return joined;
}

static bool bisect_kind(struct node *node, struct samples *own, uint32_t cell_particles,
                        struct grid *grid, struct error *error) {
  *grid = (struct grid){0};
  struct bisection self = {.node = node, .group = all_nodes(node), .samples = own};
  struct spread spread = spread_of(own->items, own->count);
  bool ok = ARRAY_RESERVE(own, 1, error) &&
            node_reduce(node, self.group, &spread, sizeof spread, merge_spreads, error);
  while (ok && self.group.count > 1 && spread.count > 0)
    ok = cut_together(&self, &spread, error);
  /* Even without samples there is one cell. */
  if (ok && (spread.count > 0 || node->rank == 0))
    ok = branches_build(node, own, cell_particles, &self.part, error);
  ok = ok && join_parts(&self, grid, error);
  grid_free(&self.part);
  return ok;
}

bool bisect_grid(struct node *node, struct samples own[KINDS],
                 const uint64_t of_type[PARTICLE_TYPES], uint32_t cell_particles, struct grid *grid,
                 struct error *error) {
  bool present[KINDS] = {false};
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    present[kind_of_type(type)] |= of_type[type] > 0;
  if (!bisect_kind(node, &own[present[KIND_GAS] ? KIND_GAS : KIND_COLLISIONLESS], cell_particles,
                   grid, error))
    return false;
  struct grid second = {0};
  const bool made = !(present[KIND_GAS] && present[KIND_COLLISIONLESS]) ||
                    (bisect_kind(node, &own[KIND_COLLISIONLESS], cell_particles, &second, error) &&
                     grid_join_kinds(grid, &second, error));
  grid_free(&second);
  return made;
}
