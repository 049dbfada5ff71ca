#include "actors/debug/neighbours.h"

#include "actors/cell/cell_actor.h"
#include "runtime/container.h"
#include "sph/check/tally.h"
#include "sph/domain/grid.h"
#include "sph/memory.h"

#include <inttypes.h>
#include <stdlib.h>

/* A step with more active particles has about this many of them checked. */
static const uint64_t SAMPLE_SIZE = 8192;

/* One loop's visit to one particle. That of the last round counts. */
struct sighting {
  const struct particle *particle;
  uint64_t round;
  bool symmetric;
  struct tally tally;
};

struct worker_witness {
  struct witness witness;
  const struct neighbour_check *check;
  struct {
    struct sighting *items;
    size_t count, capacity;
  } sightings;
};

struct suspect {
  const struct particle *particle; /* on the node that owns it */
  uint32_t cell;
  struct probe probe;
  struct tallies used;
};

struct suspects {
  struct suspect *items;
  size_t count, capacity;
};

static bool is_sampled(const struct neighbour_check *self, const struct particle *p) {
  return scramble_id(p->id ^ self->salt) <= self->threshold;
}

static bool see_tile(struct witness *witness, const struct block *block,
                     const struct workspace *workspace, const struct tile *tile, bool symmetric,
                     struct error *error) {
  struct worker_witness *self = CONTAINER_OF(witness, struct worker_witness, witness);
  for (uint32_t k = 0; k < tile->count; k++) {
    const uint32_t i = workspace->targets[tile->lists[k].target].particle;
    const struct particle *p = &block->cell->particles.items[i];
    if (block->cell->view.sources[i].state.unsettled || !is_sampled(self->check, p))
      continue;
    const struct sighting sighting = {p, self->check->node->round.number, symmetric,
                                      tally_listed(block, workspace, tile, k, symmetric)};
    if (!ARRAY_APPEND(&self->sightings, sighting, error))
      return false;
  }
  return true;
}

bool neighbours_start(struct neighbour_check *self, struct node *node, struct error *error) {
  *self = (struct neighbour_check){
      .node = node, .witnesses = allocate(node->workers, sizeof *self->witnesses, error)};
  for (uint32_t worker = 0; self->witnesses && worker < node->workers; worker++) {
    self->witnesses[worker] = (struct worker_witness){.witness = {see_tile}, .check = self};
    node->workspaces[worker]->witness = &self->witnesses[worker].witness;
  }
  return self->witnesses != NULL;
}

void neighbours_stop(struct neighbour_check *self) {
  for (uint32_t worker = 0; self->witnesses && worker < self->node->workers; worker++) {
    self->node->workspaces[worker]->witness = NULL;
    free(self->witnesses[worker].sightings.items);
  }
  free(self->witnesses);
}

void neighbours_choose(struct neighbour_check *self, tick_t now, uint64_t active) {
  self->salt = scramble_id(now);
  self->threshold = active <= SAMPLE_SIZE ? UINT64_MAX : UINT64_MAX / active * SAMPLE_SIZE;
  for (uint32_t worker = 0; worker < self->node->workers; worker++)
    self->witnesses[worker].sightings.count = 0;
}

static int compare_addresses(const void *a, const void *b) {
  const uintptr_t first = (uintptr_t)((const struct suspect *)a)->particle;
  const uintptr_t second = (uintptr_t)((const struct suspect *)b)->particle;
  return (first > second) - (first < second);
}

/* The sample comes from the particles, so one that no loop visited is found to lack neighbours. */
static bool list_suspects(const struct neighbour_check *self, struct suspects *own,
                          struct error *error) {
  const struct node *node = self->node;
  for (uint32_t id = 0; id < node->directory.count; id++) {
    const struct cell_actor *actor = node->seats[id].cell;
    for (size_t i = 0; actor && i < actor->cell.particles.count; i++) {
      const struct particle *p = &actor->cell.particles.items[i];
      const double *x = p->position;
      const struct suspect suspect = {
          .particle = p, .cell = id, .probe = {{x[0], x[1], x[2]}, p->support}};
      if (p->start == node->round.now && is_sampled(self, p) && !ARRAY_APPEND(own, suspect, error))
        return false;
    }
  }
  return true;
}

static bool add_sightings(const struct neighbour_check *self, struct suspects *own,
                          struct error *error) {
  if (own->count == 0)
    return true;
  uint64_t(*rounds)[2] = allocate(own->count, sizeof *rounds, error);
  if (!rounds)
    return false;
  qsort(own->items, own->count, sizeof *own->items, compare_addresses);
  for (uint32_t worker = 0; worker < self->node->workers; worker++)
    for (size_t k = 0; k < self->witnesses[worker].sightings.count; k++) {
      const struct sighting *sighting = &self->witnesses[worker].sightings.items[k];
      struct suspect *suspect = bsearch(&(struct suspect){.particle = sighting->particle},
                                        own->items, own->count, sizeof *suspect, compare_addresses);
      if (suspect && sighting->round > rounds[suspect - own->items][sighting->symmetric]) {
        rounds[suspect - own->items][sighting->symmetric] = sighting->round;
        suspect->used.of[sighting->symmetric] = sighting->tally;
      }
    }
  free(rounds);
  return true;
}

static void add_tallies(struct tallies *total, const struct tallies *part) {
  for (size_t loop = 0; loop < 2; loop++) {
    total->of[loop].count += part->of[loop].count;
    total->of[loop].checksum += part->of[loop].checksum;
  }
}

struct scan {
  struct cell_job job;
  struct node *node;
  const struct suspect *suspects; /* of all nodes */
  size_t count;
  pthread_mutex_t mutex;
  struct tallies *found; /* for each of them, among this node's particles */
};

static bool scan_cell(struct cell_job *job, uint32_t id, struct cell *cell, struct error *error) {
  (void)id;
  struct scan *scan = CONTAINER_OF(job, struct scan, job);
  struct crowd *crowd =
      crowd_take(&scan->node->model, &cell->particles, scan->node->round.now, error);
  if (!crowd)
    return false;
  for (size_t k = 0; k < scan->count; k++) {
    const struct tallies tallies = crowd_tally(crowd, &scan->suspects[k].probe);
    if (tallies.of[true].count == 0)
      continue;
    pthread_mutex_lock(&scan->mutex);
    add_tallies(&scan->found[k], &tallies);
    pthread_mutex_unlock(&scan->mutex);
  }
  crowd_free(crowd);
  return true;
}

static bool accuse(const struct node *node, const struct suspect *suspect, size_t loop,
                   uint64_t count, struct error *error) {
  const uint64_t used = suspect->used.of[loop].count;
  return fail(error,
              "neighbours: the %s loop used %" PRIu64 ", and brute force finds %" PRIu64 "%s, in "
              "cell %u on node %u, for %s",
              loop ? "force" : "density", used, count, used == count ? " that differ" : "",
              suspect->cell, node->rank, particle_describe(&node->model, suspect->particle).text);
}

/* Judges this node's suspects, and of those that are wrong names the one with the lowest ID. */
static bool judge(const struct scan *scan, const struct tallies *of_nodes, struct error *error) {
  const struct node *node = scan->node;
  const struct particle *worst = NULL;
  for (size_t k = 0; k < scan->count; k++) {
    const struct suspect *suspect = &scan->suspects[k];
    if (!node->seats[suspect->cell].cell)
      continue;
    struct tallies truth = {0};
    for (size_t rank = 0; rank < node->size; rank++)
      add_tallies(&truth, &of_nodes[rank * scan->count + k]);
    for (size_t loop = 0; loop < 2 && (!worst || suspect->particle->id < worst->id); loop++)
      if (truth.of[loop].count != suspect->used.of[loop].count ||
          truth.of[loop].checksum != suspect->used.of[loop].checksum) {
        worst = suspect->particle;
        accuse(node, suspect, loop, truth.of[loop].count, error);
      }
  }
  return !worst;
}

static bool try_suspects(struct node *node, const struct suspect *suspects, size_t count,
                         struct error *error) {
  struct scan scan = {{TASK_CHECK, scan_cell},
                      node,
                      suspects,
                      count,
                      PTHREAD_MUTEX_INITIALIZER,
                      allocate(count, sizeof *scan.found, error)};
  struct packet *all = scan.found && node_for_each_cell(node, &scan.job, error)
                           ? node_gather(node, scan.found, count * sizeof *scan.found, NULL, error)
                           : NULL;
  const bool sound =
      all && node_agree(node, judge(&scan, (const struct tallies *)all->bytes, error), error);
  free(all);
  free(scan.found);
  return sound;
}

bool neighbours_verify(struct neighbour_check *self, struct error *error) {
  struct suspects own = {0};
  struct packet *all =
      list_suspects(self, &own, error) && add_sightings(self, &own, error)
          ? node_gather(self->node, own.items, own.count * sizeof *own.items, NULL, error)
          : NULL;
  free(own.items);
  if (!all)
    return false;
  const size_t count = all->size / sizeof(struct suspect);
  self->checked += count;
  const bool sound = try_suspects(self->node, (const struct suspect *)all->bytes, count, error);
  free(all);
  return sound;
}
