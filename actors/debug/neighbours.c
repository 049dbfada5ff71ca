#include "actors/debug/neighbours.h"

#include "actors/cell/jobs.h"
#include "actors/node/reduce.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"
#include "sph/check/tally.h"
#include "sph/domain/grid.h"

#include <inttypes.h>
#include <stdlib.h>

/* A step with more active particles has about this many of them checked. */
static const uint64_t SAMPLE_SIZE = 8192;

/* One loop's visit to one particle. That of the last round counts. */
struct visit {
  const struct particle *particle;
  uint64_t round;
  uint32_t loop;
  struct tally tally;
};

struct worker_inspector {
  struct tile_inspector inspector;
  const struct neighbour_check *check;
  struct ARRAY_OF(struct visit) visits;
};

struct subject {
  const struct particle *particle; /* on the node that owns it */
  uint32_t cell;
  struct tally_probe probe;
  struct tallies used;
};

struct subjects ARRAY_OF(struct subject);

static bool is_sampled(const struct neighbour_check *self, const struct particle *p) {
  return scramble_id(p->id ^ self->salt) <= self->threshold;
}

static bool see_tile(struct tile_inspector *inspector, const struct block *block,
                     const struct workspace *workspace, const struct tile *tile,
                     struct error *error) {
  struct worker_inspector *self = CONTAINER_OF(inspector, struct worker_inspector, inspector);
  for (uint32_t k = 0; k < tile->count; k++) {
    const uint32_t i = workspace->targets[tile->lists[k].target].particle;
    const struct particle *p = &block->cell->particles.items[i];
    if (block->cell->view.sources[i].state.unsettled || !is_sampled(self->check, p))
      continue;
    const struct visit visit = {p, self->check->node->round.number, block->loop,
                                tally_listed(block, workspace, tile, k)};
    if (!ARRAY_APPEND(&self->visits, visit, error))
      return false;
  }
  return true;
}

bool neighbours_start(struct neighbour_check *self, struct node *node, struct error *error) {
  *self = (struct neighbour_check){
      .node = node, .inspectors = allocate(node->workers, sizeof *self->inspectors, error)};
  for (uint32_t worker = 0; self->inspectors && worker < node->workers; worker++) {
    self->inspectors[worker] = (struct worker_inspector){.inspector = {see_tile}, .check = self};
    node->workspaces[worker]->inspector = &self->inspectors[worker].inspector;
  }
  return self->inspectors != NULL;
}

void neighbours_stop(struct neighbour_check *self) {
  for (uint32_t worker = 0; self->inspectors && worker < self->node->workers; worker++) {
    self->node->workspaces[worker]->inspector = NULL;
    free(self->inspectors[worker].visits.items);
  }
  free(self->inspectors);
}

void neighbours_choose(struct neighbour_check *self, tick_t now, uint64_t active) {
  self->salt = scramble_id(now);
  self->threshold = active <= SAMPLE_SIZE ? UINT64_MAX : UINT64_MAX / active * SAMPLE_SIZE;
  for (uint32_t worker = 0; worker < self->node->workers; worker++)
    self->inspectors[worker].visits.count = 0;
}

static int compare_addresses(const void *a, const void *b) {
  const uintptr_t first = (uintptr_t)((const struct subject *)a)->particle;
  const uintptr_t second = (uintptr_t)((const struct subject *)b)->particle;
  return (first > second) - (first < second);
}

/* The sample comes from the particles, so one that no loop visited is found to lack neighbours. */
static bool list_subjects(const struct neighbour_check *self, struct subjects *own,
                          struct error *error) {
  const struct node *node = self->node;
  for (uint32_t id = 0; id < node->directory.count; id++) {
    const struct cell_actor *actor = node->slots[id].cell;
    for (size_t i = 0; actor && i < actor->cell.particles.count; i++) {
      const struct particle *p = &actor->cell.particles.items[i];
      const double *x = p->position;
      const struct subject subject = {
          .particle = p, .cell = id, .probe = {{x[0], x[1], x[2]}, p->support}};
      if (p->type == GAS_TYPE && p->start == node->round.now && is_sampled(self, p) &&
          !ARRAY_APPEND(own, subject, error))
        return false;
    }
  }
  return true;
}

static bool add_visits(const struct neighbour_check *self, struct subjects *own,
                       struct error *error) {
  if (own->count == 0)
    return true;
  uint64_t(*rounds)[MOST_LOOPS] = allocate(own->count, sizeof *rounds, error);
  if (!rounds)
    return false;
  qsort(own->items, own->count, sizeof *own->items, compare_addresses);
  for (uint32_t worker = 0; worker < self->node->workers; worker++)
    for (size_t k = 0; k < self->inspectors[worker].visits.count; k++) {
      const struct visit *visit = &self->inspectors[worker].visits.items[k];
      struct subject *subject = bsearch(&(struct subject){.particle = visit->particle}, own->items,
                                        own->count, sizeof *subject, compare_addresses);
      if (subject && visit->round > rounds[subject - own->items][visit->loop]) {
        rounds[subject - own->items][visit->loop] = visit->round;
        subject->used.of[visit->loop] = visit->tally;
      }
    }
  free(rounds);
  return true;
}

struct scan {
  struct cell_job job;
  const struct subject *subjects; /* of all nodes */
  size_t count;
  pthread_mutex_t mutex;
  struct tallies *found; /* for each of them */
};

static bool scan_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  struct scan *scan = CONTAINER_OF(job, struct scan, job);
  const struct node *node = actor->node;
  if (!cell_has_gas(&actor->cell))
    return true;
  struct brute_force *all =
      brute_force_take(&node->model, &actor->cell.particles, node->round.now, error);
  if (!all)
    return false;
  for (size_t k = 0; k < scan->count; k++) {
    const struct tallies tallies = brute_force_tally(all, &scan->subjects[k].probe);
    if (tallies.of[node->model.loop_count - 1].count == 0)
      continue;
    pthread_mutex_lock(&scan->mutex);
    merge_sums(&scan->found[k], &tallies, sizeof tallies);
    pthread_mutex_unlock(&scan->mutex);
  }
  brute_force_free(all);
  return true;
}

static bool report_mismatch(const struct node *node, const struct subject *subject, size_t loop,
                            uint64_t count, struct error *error) {
  const uint64_t used = subject->used.of[loop].count;
  return fail(error,
              "neighbours: the %s loop used %" PRIu64 ", and brute force finds %" PRIu64 "%s, in "
              "cell %u on node %u, for %s",
              node->model.loops[loop].name, used, count, used == count ? " that differ" : "",
              subject->cell, node->rank, particle_describe(&node->model, subject->particle).text);
}

/* Judges this node's subjects, and of those that are wrong names the one with the lowest ID. */
static bool compare_tallies(const struct node *node, const struct scan *scan, struct error *error) {
  const struct particle *worst = NULL;
  for (size_t k = 0; k < scan->count; k++) {
    const struct subject *subject = &scan->subjects[k];
    if (!node->slots[subject->cell].cell)
      continue;
    const struct tallies truth = scan->found[k];
    for (size_t loop = 0;
         loop < node->model.loop_count && (!worst || subject->particle->id < worst->id); loop++)
      if (truth.of[loop].count != subject->used.of[loop].count ||
          truth.of[loop].checksum != subject->used.of[loop].checksum) {
        worst = subject->particle;
        report_mismatch(node, subject, loop, truth.of[loop].count, error);
      }
  }
  return !worst;
}

static bool try_subjects(struct node *node, const struct subject *subjects, size_t count,
                         struct error *error) {
  struct scan scan = {{TASK_CHECK, scan_cell},
                      subjects,
                      count,
                      PTHREAD_MUTEX_INITIALIZER,
                      allocate(count, sizeof *scan.found, error)};
  const bool sound = scan.found && node_for_each_cell(node, &scan.job, error) &&
                     node_sum(node, scan.found, count * sizeof *scan.found, error) &&
                     node_agree(node, compare_tallies(node, &scan, error), error);
  free(scan.found);
  return sound;
}

bool neighbours_verify(struct neighbour_check *self, struct error *error) {
  struct subjects own = {0};
  struct packet *all =
      list_subjects(self, &own, error) && add_visits(self, &own, error)
          ? node_gather(self->node, own.items, own.count * sizeof *own.items, NULL, error)
          : NULL;
  free(own.items);
  if (!all)
    return false;
  const size_t count = all->size / sizeof(struct subject);
  self->checked += count;
  const bool sound = try_subjects(self->node, (const struct subject *)all->bytes, count, error);
  free(all);
  return sound;
}
