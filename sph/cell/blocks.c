#include "sph/cell/blocks.h"

enum {
  /* About what one node holds. Its cores share that part of a larger run's due particles. */
  NODE_PARTICLES = 1 << 20,
  /* Into how many blocks that part divides. Small blocks of a loop gather more neighbours for each
   * particle, while those of gravity cost little more. */
  LOOP_BLOCKS = 96,
  GRAVITY_BLOCKS = 512,
  /* Below these, some tens of microseconds, a task is not worth dividing. */
  LEAST_LOOP = 160,
  LEAST_PASS = 25000,
  /* What a particle's gravity usually takes, and the most for a block, in nanoseconds. */
  USUAL_GRAVITY = 3000,
  MOST_GRAVITY = 1000000,
  /* An active particle that is alone in its bunch costs as much as so many of a full one. */
  LONE_PARTICLE = 8
};

static uint32_t within(uint64_t value, uint32_t least, uint32_t most) {
  return value < least ? least : (uint32_t)min_whole(value, most);
}

struct block_limits block_limits_for(uint64_t due, uint64_t particles) {
  const uint64_t share = due / (particles / NODE_PARTICLES + 1);
  return (struct block_limits){/* A nanosecond for each is about a tenth of a step on 64 cores. */
                               .pass = within(share, LEAST_PASS, UINT32_MAX),
                               .loop = within(share / LOOP_BLOCKS, LEAST_LOOP, BLOCK_PARTICLES),
                               .gravity =
                                   within(share * USUAL_GRAVITY / GRAVITY_BLOCKS, 0, MOST_GRAVITY)};
}

uint32_t block_limit_of_gravity(const struct block_limits *limits, uint32_t work_each) {
  return limits->gravity / (work_each ? work_each : USUAL_GRAVITY);
}

struct division {
  const struct view_node *nodes;
  enum block_work work;
  uint32_t limit;
  struct indices *roots; /* with room for all leaves */
};

static uint32_t work_in_leaf(const struct view_node *leaf, enum block_work work) {
  if (work != WORK_OF_ACTIVE)
    return work != WORK_OF_DRIFT || leaf->time == TICK_TO_DRIFT ? leaf->span.count : 0;
  uint32_t sum = 0;
  for (uint64_t counts = count_bits_by_bunch(leaf->awake); counts; counts >>= BUNCH_PARTICLES) {
    const uint32_t count = (uint8_t)counts;
    sum += count > 0 && count < LONE_PARTICLE ? LONE_PARTICLE : count;
  }
  return sum;
}

/* Returns the subtree's work. */
static uint32_t divide(const struct division *self, uint32_t index) {
  const struct view_node *node = &self->nodes[index];
  if (self->work == WORK_OF_DRIFT ? node->time == TICK_NEVER
                                  : self->work != WORK_OF_ALL && node->active == 0)
    return 0;
  const size_t before = self->roots->count;
  const bool is_leaf = span_is_leaf(node->span, index);
  uint32_t work = is_leaf ? work_in_leaf(node, self->work) : divide(self, index + 1);
  work += is_leaf ? 0 : divide(self, node[1].span.skip);
  if (work > 0 && (is_leaf || work <= self->limit)) {
    self->roots->count = before;
    self->roots->items[self->roots->count++] = index;
  }
  return work;
}

bool view_list_blocks(const struct view *view, uint32_t root, enum block_work work, uint32_t limit,
                      struct indices *roots, struct error *error) {
  if (!ARRAY_RESERVE(roots, roots->count + (view->nodes[root].span.skip - root + 1) / 2, error))
    return false;
  /* Most cells of a small step are one block, and need no counting. */
  const uint64_t active = view->nodes[root].active;
  const uint64_t most = active * (work == WORK_OF_ACTIVE ? LONE_PARTICLE : LEAF_PARTICLES);
  if ((work == WORK_OF_ACTIVE || work == WORK_OF_REFIT) && active > 0 && most <= limit)
    roots->items[roots->count++] = root;
  else
    divide(&(struct division){view->nodes, work, limit, roots}, root);
  return true;
}
