/* The workers sort each old cell into lots, one for each new cell. The coordinator then touches
 * only the particles that change node: the others' lots are handed over whole. */
#include "actors/layout/deal.h"
#include "runtime/container.h"
#include "sph/memory.h"

#include <stdlib.h>
#include <string.h>

struct lot {
  uint32_t cell; /* the new one */
  struct particles particles;
  struct lot *next; /* in the same pile, or among those that leave */
};

/* What comes of one old cell. */
struct hand {
  struct samples samples;
  struct {
    struct lot *items;
    size_t count, capacity;
  } lots;
};

struct redeal {
  struct dealer dealer;
  struct cell_job sample, sort;
  struct node *node;
  struct grid grid;
  struct hand *hands; /* by old cell */
  size_t hand_count;
  struct lot **piles; /* by new cell */
  struct lot *leaving;
};

/* Where the particle is now, inside the box. Its stored position moves by the same periods. */
static void bring_home(const struct node *node, struct particle *p, double position[3]) {
  double predicted[3];
  predict_position(&node->model, p, model_elapsed(&node->model, p->start, node->round.now),
                   predicted);
  for (size_t axis = 0; axis < 3; axis++)
    position[axis] = predicted[axis];
  model_wrap(&node->model, position);
  for (size_t axis = 0; axis < 3; axis++)
    p->position[axis] += position[axis] - predicted[axis];
}

static bool sample_cell(struct cell_job *job, uint32_t id, struct cell *cell, struct error *error) {
  const struct redeal *self = CONTAINER_OF(job, struct redeal, sample);
  const struct node *node = self->node;
  for (size_t i = 0; i < cell->particles.count; i++) {
    if (!grid_wants(cell->particles.items[i].id, node->model.cell_particles))
      continue;
    struct particle copy = cell->particles.items[i];
    struct sample sample = {.holder = node->rank};
    bring_home(node, &copy, sample.position);
    if (!ARRAY_APPEND(&self->hands[id].samples, sample, error))
      return false;
  }
  return true;
}

static bool make_grid(struct redeal *self, struct error *error) {
  struct samples all = {0};
  bool made = node_for_each_cell(self->node, &self->sample, error);
  for (const struct hand *hand = self->hands; hand < self->hands + self->hand_count; hand++)
    for (size_t k = 0; made && k < hand->samples.count; k++)
      made = ARRAY_APPEND(&all, hand->samples.items[k], error);
  made = made && deal_grid(self->node, &all, self->node->model.cell_particles, &self->grid, error);
  free(all.items);
  return made;
}

/* Finds each particle's lot, and counts it in that lot's capacity. */
static bool allot(const struct redeal *self, struct hand *hand, const struct particles *particles,
                  uint32_t *lot_of, struct error *error) {
  uint32_t lot = 0;
  for (size_t i = 0; i < particles->count; i++) {
    double position[3];
    bring_home(self->node, &particles->items[i], position);
    const struct lot fresh = {.cell = grid_locate(&self->grid, position)};
    if (i == 0 || hand->lots.items[lot].cell != fresh.cell)
      for (lot = 0; lot < hand->lots.count && hand->lots.items[lot].cell != fresh.cell;)
        lot++;
    if (lot == hand->lots.count && !ARRAY_APPEND(&hand->lots, fresh, error))
      return false;
    hand->lots.items[lot].particles.capacity++;
    lot_of[i] = lot;
  }
  return true;
}

static bool sort_cell(struct cell_job *job, uint32_t id, struct cell *cell, struct error *error) {
  const struct redeal *self = CONTAINER_OF(job, struct redeal, sort);
  struct hand *hand = &self->hands[id];
  uint32_t *lot_of = allocate(cell->particles.count, sizeof *lot_of, error);
  bool sorted = lot_of && allot(self, hand, &cell->particles, lot_of, error);
  for (size_t k = 0; sorted && k < hand->lots.count; k++) {
    struct particles *lot = &hand->lots.items[k].particles;
    lot->items = allocate_aligned(lot->capacity, sizeof *lot->items, error);
    sorted = lot->items != NULL;
  }
  for (size_t i = 0; sorted && i < cell->particles.count; i++) {
    struct particles *lot = &hand->lots.items[lot_of[i]].particles;
    lot->items[lot->count++] = cell->particles.items[i];
  }
  free(lot_of);
  cell_free(cell);
  return sorted;
}

static bool pile_up(struct redeal *self, struct error *error) {
  self->piles = allocate(self->grid.cells.count, sizeof(struct lot *), error);
  for (size_t id = 0; self->piles && id < self->hand_count; id++)
    for (size_t k = 0; k < self->hands[id].lots.count; k++) {
      struct lot *lot = &self->hands[id].lots.items[k];
      const bool stays = self->grid.cells.items[lot->cell].holder == self->node->rank;
      struct lot **list = stays ? &self->piles[lot->cell] : &self->leaving;
      lot->next = *list;
      *list = lot;
    }
  return self->piles != NULL;
}

static void empty_lot(struct lot *lot) {
  free(lot->particles.items);
  lot->particles = (struct particles){0};
}

static bool draw_leaving(struct dealer *dealer, struct dealt_particle *particles, size_t *count,
                         struct error *error) {
  (void)error;
  struct redeal *self = CONTAINER_OF(dealer, struct redeal, dealer);
  for (*count = 0; *count < SHUFFLE_BATCH && self->leaving; (*count)++) {
    struct lot *lot = self->leaving;
    particles[*count] =
        (struct dealt_particle){lot->particles.items[--lot->particles.count], lot->cell};
    if (lot->particles.count == 0) {
      empty_lot(lot);
      self->leaving = lot->next;
    }
  }
  return true;
}

static bool add_pile(struct dealer *dealer, uint32_t cell, struct particles *particles,
                     struct error *error) {
  struct lot *pile = CONTAINER_OF(dealer, struct redeal, dealer)->piles[cell];
  size_t count = particles->count;
  for (const struct lot *lot = pile; lot; lot = lot->next)
    count += lot->particles.count;
  if (!ARRAY_RESERVE(particles, count, error))
    return false;
  for (struct lot *lot = pile; lot; lot = lot->next) {
    memcpy(particles->items + particles->count, lot->particles.items,
           lot->particles.count * sizeof *particles->items);
    particles->count += lot->particles.count;
    empty_lot(lot);
  }
  return true;
}

bool deal_again(struct node *node, struct error *error) {
  struct redeal self = {
      .dealer = {draw_leaving, add_pile},
      .sample = {TASK_REBUILD, sample_cell},
      .sort = {TASK_REBUILD, sort_cell},
      .node = node,
      .hands = allocate(node->directory.count, sizeof *self.hands, error),
      .hand_count = node->directory.count,
  };
  if (!self.hands)
    return false;
  const bool dealt = make_grid(&self, error) && node_for_each_cell(node, &self.sort, error) &&
                     pile_up(&self, error) && deal_particles(node, &self.grid, &self.dealer, error);
  for (struct hand *hand = self.hands; hand < self.hands + self.hand_count; hand++) {
    for (size_t k = 0; k < hand->lots.count; k++)
      empty_lot(&hand->lots.items[k]);
    free(hand->lots.items);
    free(hand->samples.items);
  }
  free(self.hands);
  free(self.piles);
  grid_free(&self.grid);
  return dealt;
}
