/* The particles of a type are ordered as a k-d tree in place: the middle one of a range splits
 * it, along the axes in turn. */
#include "sph/plot/smoothing.h"

#include <math.h>

enum {
  LEAF_SIZE = 8
};

struct range {
  struct plain_particle *items;
  size_t count;
};

struct neighbour {
  double distance_squared, mass;
};

struct search {
  const struct plain_particle *centre;
  double place[3]; /* of the image of it that is being searched around */
  uint32_t dimension;
  size_t wanted;
  struct neighbour nearest[SMOOTHING_NEIGHBOURS]; /* ascending */
};

static void swap(struct plain_particle *a, struct plain_particle *b) {
  const struct plain_particle held = *a;
  *a = *b;
  *b = held;
}

/* Hoare's selection. */
static void split_at_middle(struct range range, uint32_t axis) {
  struct plain_particle *items = range.items;
  const ptrdiff_t middle = (ptrdiff_t)(range.count / 2);
  for (ptrdiff_t low = 0, high = (ptrdiff_t)range.count - 1; low < high;) {
    const double pivot = items[middle].position[axis];
    ptrdiff_t left = low, right = high;
    while (left <= right) {
      while (items[left].position[axis] < pivot)
        left++;
      while (items[right].position[axis] > pivot)
        right--;
      if (left <= right)
        swap(&items[left++], &items[right--]);
    }
    low = right < middle ? left : low;
    high = left > middle ? right : high;
  }
}

static struct range half(struct range range, bool upper) {
  const size_t middle = range.count / 2;
  return upper ? (struct range){range.items + middle + 1, range.count - middle - 1}
               : (struct range){range.items, middle};
}

static uint32_t next_axis(uint32_t axis, uint32_t dimension) {
  return axis + 1 < dimension ? axis + 1 : 0;
}

static void build(struct range range, uint32_t axis, uint32_t dimension) {
  if (range.count <= LEAF_SIZE)
    return;
  split_at_middle(range, axis);
  build(half(range, false), next_axis(axis, dimension), dimension);
  build(half(range, true), next_axis(axis, dimension), dimension);
}

static double reach_squared(const struct search *search) {
  return search->nearest[search->wanted - 1].distance_squared;
}

static void consider(struct search *search, const struct plain_particle *other) {
  double square = 0;
  for (uint32_t axis = 0; axis < search->dimension; axis++) {
    const double offset = other->position[axis] - search->place[axis];
    square += offset * offset;
  }
  if (other == search->centre || square >= reach_squared(search))
    return;
  size_t k = search->wanted - 1;
  for (; k > 0 && search->nearest[k - 1].distance_squared > square; k--)
    search->nearest[k] = search->nearest[k - 1];
  search->nearest[k] = (struct neighbour){square, other->mass};
}

static void descend(struct search *search, struct range range, uint32_t axis) {
  if (range.count <= LEAF_SIZE) {
    for (size_t i = 0; i < range.count; i++)
      consider(search, &range.items[i]);
    return;
  }
  const struct plain_particle *splitter = &range.items[range.count / 2];
  const double beyond = search->place[axis] - splitter->position[axis];
  const uint32_t next = next_axis(axis, search->dimension);
  descend(search, half(range, beyond > 0), next);
  if (beyond * beyond < reach_squared(search)) {
    consider(search, splitter);
    descend(search, half(range, !(beyond > 0)), next);
  }
}

/* Each bit of `image` crosses the nearer face of the box along one axis. */
static void search_images(struct search *search, struct range tree,
                          const struct snapshot *snapshot) {
  for (uint32_t image = 0; image < (snapshot->periodic ? 1U << search->dimension : 1); image++) {
    double gap_squared = 0;
    for (uint32_t axis = 0; axis < search->dimension; axis++) {
      const double x = search->centre->position[axis], side = snapshot->box[axis];
      const double gap = image >> axis & 1 ? fmin(x, side - x) : 0;
      search->place[axis] = image >> axis & 1 ? x + (x < side / 2 ? side : -side) : x;
      gap_squared += gap * gap;
    }
    if (gap_squared < reach_squared(search))
      descend(search, tree, 0);
  }
}

static void smooth(struct plain_particle *particle, struct range tree,
                   const struct snapshot *snapshot) {
  struct search search = {.centre = particle,
                          .dimension = snapshot->dimension,
                          .wanted = tree.count > SMOOTHING_NEIGHBOURS ? SMOOTHING_NEIGHBOURS
                                                                      : tree.count - 1};
  for (size_t k = 0; k < search.wanted; k++)
    search.nearest[k].distance_squared = INFINITY;
  search_images(&search, tree, snapshot);
  /* Without the particle itself and the one on the rim, a random sample's density is unbiased. */
  double mass = 0;
  for (size_t k = 0; k + 1 < search.wanted; k++)
    mass += search.nearest[k].mass;
  const double support = sqrt(reach_squared(&search));
  particle->smoothing_length = support / snapshot->kernel.shape.support_per_h;
  particle->density =
      mass / (kernel_unit_volume(&snapshot->kernel) * pow(support, snapshot->dimension));
}

/* Moves those of the type that have a place to the front of `rest`, and takes them off it. */
static struct range take_type(struct range *rest, uint32_t type, const struct snapshot *snapshot) {
  struct range taken = {rest->items, 0};
  for (struct plain_particle *p = rest->items; p < rest->items + rest->count; p++) {
    if (p->type != type || !isfinite(p->position[0] + p->position[1] + p->position[2]))
      continue;
    for (uint32_t axis = 0; snapshot->periodic && axis < snapshot->dimension; axis++)
      p->position[axis] -= snapshot->box[axis] * floor(p->position[axis] / snapshot->box[axis]);
    swap(p, &taken.items[taken.count++]);
  }
  *rest = (struct range){rest->items + taken.count, rest->count - taken.count};
  return taken;
}

void smooth_collisionless(struct snapshot *snapshot) {
  struct range rest = {snapshot->particles, snapshot->count};
  for (uint32_t type = GAS_TYPE + 1; type < PARTICLE_TYPES; type++) {
    const struct range tree = take_type(&rest, type, snapshot);
    build(tree, 0, snapshot->dimension);
    for (size_t i = 0; tree.count > 1 && i < tree.count; i++)
      smooth(&tree.items[i], tree, snapshot);
  }
  snapshot->has_density |= !(snapshot->types & ONLY_GAS);
}
