#include "actors/layout/surroundings.h"

#include "actors/cell/proxy.h"
#include "sph/base/memory.h"

#include <stdlib.h>

struct round_report {
  uint64_t rank;
  struct node_totals report;
  struct outline outline;
};

bool surroundings_report(struct node *node, const struct node_totals *own, uint32_t speakers,
                         struct step_totals *totals, double *work, struct error *error) {
  struct directory *directory = &node->directory;
  struct round_report mine = {.rank = node->rank};
  index_refresh(&directory->own, &node->model, node->round.now);
  if (own) {
    mine.report = *own;
    outline_draw(&mine.outline, &directory->plan, &directory->own, &node->model, node->round.now);
  }
  struct packet *all =
      node_gather_about(node, speakers * sizeof mine, &mine, own ? sizeof mine : 0, NULL, error);
  if (!all)
    return false;
  for (size_t k = 0; k < all->size / sizeof mine; k++) {
    const struct round_report *other = (const struct round_report *)all->bytes + k;
    directory->outlines[other->rank] = other->outline;
    if (!totals)
      continue;
    step_totals_add(totals, &other->report.totals);
    work[other->rank] += (double)other->report.work;
  }
  free(all);
  return true;
}

/* Both ends of a pair come to the same answer, so each knows whom to expect. */
static bool find_peers(const struct node *node, const struct occasion *occasion,
                       struct indices *peers, struct error *error) {
  const struct outline *own = &node->directory.outlines[node->rank];
  for (uint32_t rank = 0; rank < node->size; rank++) {
    const struct outline *other = &node->directory.outlines[rank];
    const bool near = rank < node->rank ? outlines_touch(occasion, other, own)
                                        : rank > node->rank && outlines_touch(occasion, own, other);
    if (near && !ARRAY_APPEND(peers, rank, error))
      return false;
  }
  return true;
}

static struct packet *pack_listings(const struct node *node, const struct indices *places,
                                    struct error *error) {
  struct packet *packet = allocate_packet(places->count * sizeof(struct listing), error);
  for (size_t k = 0; packet && k < places->count; k++)
    ((struct listing *)packet->bytes)[k] = node->directory.own.items[places->items[k]];
  return packet;
}

static bool send_listings(struct node *node, const struct occasion *occasion,
                          const struct indices *peers, struct error *error) {
  const struct directory *directory = &node->directory;
  struct indices places = {0};
  struct packet *packets = NULL;
  struct fault fault;
  bool packed = true;
  for (size_t k = 0; packed && k < peers->count; k++) {
    places.count = 0;
    packed = outline_select(occasion, &directory->outlines[peers->items[k]], &directory->own,
                            &places, error) &&
             packet_list_add(&packets, peers->items[k], pack_listings(node, &places, error));
  }
  free(places.items);
  if (!packed)
    packet_list_free(&packets);
  return packed &&
         (cluster_send_all(node->cluster, packets, &fault) || error_from_fault(error, &fault));
}

static bool file_listing(struct node *node, uint32_t peer, const struct listing *listing,
                         struct error *error) {
  if (listing->cell >= node->directory.count || node->slots[listing->cell].owner != peer)
    return fail(error, "node %u is mistaken about where cell %u is", peer, listing->cell);
  return proxy_provide(node, listing->cell, error) &&
         ARRAY_APPEND(&node->directory.foreign, *listing, error);
}

static bool receive_listings(struct node *node, uint32_t peer, struct error *error) {
  struct packet *packet = node_receive_packet(node, peer, error);
  if (!packet)
    return false;
  bool filed = true;
  for (size_t k = 0; filed && k < packet->size / sizeof(struct listing); k++)
    filed = file_listing(node, peer, (const struct listing *)packet->bytes + k, error);
  free(packet);
  return filed;
}

bool surroundings_fetch(struct node *node, bool everyone, struct error *error) {
  struct directory *directory = &node->directory;
  const struct occasion occasion = {&node->model, space_of(&node->model), node->round.now,
                                    everyone};
  struct indices peers = {0};
  bool fetched =
      find_peers(node, &occasion, &peers, error) && send_listings(node, &occasion, &peers, error);
  directory->foreign.count = 0;
  for (size_t k = 0; fetched && k < peers.count; k++)
    fetched = receive_listings(node, peers.items[k], error);
  free(peers.items);
  node->summaries_read += directory->foreign.count;
  return fetched &&
         index_build(&directory->foreign, INDEX_HALVES, &node->model, node->round.now, error);
}
