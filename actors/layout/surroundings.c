#include "actors/layout/surroundings.h"

#include "actors/cell/proxy.h"
#include "actors/node/job.h"
#include "runtime/base/container.h"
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

/* A part for each peer. */
struct packing {
  struct job job;
  const struct directory *directory;
  const struct occasion *occasion;
  const struct indices *peers;
  struct packet **packets;
};

static bool pack_listings(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct packing *self = CONTAINER_OF(job, struct packing, job);
  const struct cell_index *own = &self->directory->own;
  const struct outline *outline = &self->directory->outlines[self->peers->items[part]];
  struct indices places = {0};
  struct packet *packet = outline_select(self->occasion, outline, own, &places, error)
                              ? allocate_packet(places.count * sizeof(struct listing), error)
                              : NULL;
  for (size_t k = 0; packet && k < places.count; k++)
    ((struct listing *)packet->bytes)[k] = own->items[places.items[k]];
  free(places.items);
  self->packets[part] = packet;
  return packet != NULL;
}

/* With little due, the choice takes less time than it takes to wake workers. */
static bool pack_for_all(struct node *node, struct packing *packing, struct error *error) {
  const size_t count = packing->peers->count;
  const bool is_large =
      packing->occasion->everyone ||
      16 * directory_due_particles(&node->directory) > node->model.setting.particles;
  if (count > 1 && is_large)
    return node_run_job(node, &packing->job, count, error);
  bool packed = true;
  for (size_t part = 0; packed && part < count; part++)
    packed = pack_listings(&packing->job, part, 0, error);
  return packed;
}

static bool send_listings(struct node *node, const struct occasion *occasion,
                          const struct indices *peers, struct error *error) {
  struct packing packing = {{TASK_BEGIN, pack_listings},
                            &node->directory,
                            occasion,
                            peers,
                            allocate(peers->count, sizeof(struct packet *), error)};
  if (!packing.packets)
    return false;
  const bool packed = pack_for_all(node, &packing, error);
  struct packet *list = NULL;
  for (size_t k = 0; k < peers->count; k++)
    if (packing.packets[k])
      packet_list_add(&list, peers->items[k], packing.packets[k]);
  free(packing.packets);
  if (!packed)
    packet_list_free(&list);
  struct fault fault;
  return packed &&
         (cluster_send_all(node->cluster, list, &fault) || error_from_fault(error, &fault));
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
