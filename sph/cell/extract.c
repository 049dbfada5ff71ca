#include "sph/cell/extract.h"

#include "sph/base/memory.h"
#include "sph/cell/rows.h"
#include "sph/physics/scheme.h"

#include <stdlib.h>
#include <string.h>

static uint64_t touched_by(const struct region *region, const struct source *sources,
                           uint64_t undecided, float active_reach) {
  uint64_t touched = 0;
  for (; undecided; undecided &= undecided - 1) {
    const uint32_t i = lowest_bit(undecided);
    const double *position = sources[i].motion.position;
    const float reach = sources[i].state.active ? active_reach : sources[i].state.support;
    touched |= (uint64_t)region_touches(region, position, position, reach) << i;
  }
  return touched;
}

static uint64_t choose_in_leaf(const struct view *view, const struct view_node *leaf,
                               const struct regions *regions, float active_reach) {
  const uint64_t everyone = leaf_mask(leaf->span.count);
  if (!regions)
    return everyone;
  const float reach = max_float(leaf->support, leaf->active ? active_reach : 0);
  uint64_t chosen = 0;
  for (size_t k = 0; k < regions->count; k++)
    if (region_touches(&regions->items[k], leaf->box.low, leaf->box.high, reach))
      chosen |= touched_by(&regions->items[k], view->sources + leaf->span.first, everyone & ~chosen,
                           active_reach);
  return chosen;
}

bool extract_choose(struct extract *extract, const struct view *view, const struct regions *regions,
                    float active_reach, struct error *error) {
  struct indices *particles = &extract->particles;
  for (uint32_t index = 0, next = 0; index < view->node_count; index = next) {
    const struct view_node *node = &view->nodes[index];
    next = node->time == TICK_NEVER ? node->span.skip : index + 1;
    if (!span_is_leaf(node->span, index) || node->time == TICK_NEVER)
      continue;
    uint64_t chosen = choose_in_leaf(view, node, regions, active_reach);
    const uint32_t count = count_bits(chosen);
    if (count > 0 && (!ARRAY_APPEND(&extract->leaf_sizes, count, error) ||
                      !ARRAY_RESERVE(particles, particles->count + count, error)))
      return false;
    for (; chosen; chosen &= chosen - 1)
      particles->items[particles->count++] = node->span.first + lowest_bit(chosen);
  }
  return true;
}

void extract_free(struct extract *extract) {
  free(extract->particles.items);
  free(extract->leaf_sizes.items);
  *extract = (struct extract){0};
}

static const struct row_shape MOTION = {sizeof(struct source), sizeof(struct source_motion)};

/* What each particle has for a later loop. */
struct portion {
  struct row_shape state, fields;
  size_t first_field;
};

static struct portion portion_for(const struct model *model, uint32_t loop) {
  const struct scheme_loop *about = &model->loops[loop];
  const size_t first = about->first_field + about->known_fields;
  const size_t count = about->shared_fields - about->known_fields;
  return (struct portion){{sizeof(struct source), loop == 1 ? sizeof(struct source_state) : 0},
                          {model->field_count * sizeof(float), count * sizeof(float)},
                          first};
}

size_t extract_most_size(const struct extract *extract, const struct model *model, uint32_t loop) {
  const size_t count = extract->particles.count;
  if (loop == 0)
    return sizeof(uint32_t) + extract->leaf_sizes.count + rows_most_size(MOTION, count);
  const struct portion portion = portion_for(model, loop);
  return rows_most_size(portion.state, count) + rows_most_size(portion.fields, count);
}

/* The number of leaves, a byte for the size of each, and then the particles. */
static uint8_t *write_motion(const struct extract *extract, const struct view *view,
                             uint8_t *bytes) {
  const uint32_t leaves = (uint32_t)extract->leaf_sizes.count;
  bytes = mempcpy(bytes, &leaves, sizeof leaves);
  for (size_t k = 0; k < leaves; k++)
    *bytes++ = (uint8_t)extract->leaf_sizes.items[k];
  return rows_pack(MOTION, view->sources, &extract->particles, bytes);
}

size_t extract_write(const struct extract *extract, const struct view *view,
                     const struct model *model, uint32_t loop, uint8_t *bytes) {
  if (loop == 0)
    return (size_t)(write_motion(extract, view, bytes) - bytes);
  const struct portion portion = portion_for(model, loop);
  uint8_t *end = rows_pack(portion.state, &view->sources->state, &extract->particles, bytes);
  if (portion.fields.width > 0)
    end = rows_pack(portion.fields, view->fields + portion.first_field, &extract->particles, end);
  return (size_t)(end - bytes);
}

/* The number of particles, or SIZE_MAX if the bytes do not begin with the leaves of an extract. */
static size_t count_particles(const uint8_t *bytes, size_t size, uint32_t *leaves) {
  if (size < sizeof *leaves)
    return SIZE_MAX;
  memcpy(leaves, bytes, sizeof *leaves);
  if (*leaves > size - sizeof *leaves || *leaves > UINT32_MAX / LEAF_PARTICLES)
    return SIZE_MAX;
  size_t count = 0;
  for (size_t k = 0; k < *leaves; k++) {
    const uint8_t leaf_size = bytes[sizeof *leaves + k];
    if (leaf_size == 0 || leaf_size > LEAF_PARTICLES)
      return SIZE_MAX;
    count += leaf_size;
  }
  return count;
}

/* The replica's tree is a root with all the leaves under it. */
static void bound_leaves(struct view *replica, const uint8_t *sizes) {
  struct view_node *root = replica->nodes;
  *root = (struct view_node){.span.skip = replica->node_count, .box = box_empty()};
  for (uint32_t k = 1; k < replica->node_count; k++) {
    struct view_node leaf = {.span = {root->span.count, sizes[k - 1], k + 1}, .box = box_empty()};
    for (uint32_t i = leaf.span.first; i < leaf.span.first + leaf.span.count; i++)
      box_add(&leaf.box, replica->sources[i].motion.position);
    replica->nodes[k] = leaf;
    root->span.count += leaf.span.count;
    box_join(&root->box, leaf.box.low, leaf.box.high);
  }
}

/* In one piece, with the sources on cache lines: aligned_alloc() would litter the heap with
 * offcuts, which later calls must sort. */
static bool allocate_replica(struct view *replica, size_t count, struct error *error) {
  const size_t line = sizeof(struct source), head = replica->node_count * sizeof *replica->nodes;
  replica->nodes = allocate_briefly(head + (count + 1) * line, error);
  if (!replica->nodes)
    return false;
  uint8_t *rest = (uint8_t *)replica->nodes + head;
  replica->sources = (struct source *)(rest + (line - (uintptr_t)rest % line) % line);
  return true;
}

static bool refuse_motion(size_t size, struct error *error) {
  return fail(error, "a positions message of %zu bytes is malformed", size);
}

static bool read_motion(struct view *replica, const uint8_t *bytes, size_t size,
                        struct error *error) {
  uint32_t leaves = 0;
  const size_t count = count_particles(bytes, size, &leaves);
  if (count == SIZE_MAX)
    return refuse_motion(size, error);
  replica->node_count = leaves + 1;
  if (!allocate_replica(replica, count, error))
    return false;
  const uint8_t *sizes = bytes + sizeof leaves, *end = bytes + size;
  if (rows_unpack(MOTION, replica->sources, count, sizes + leaves, end) != end)
    return refuse_motion(size, error);
  bound_leaves(replica, sizes);
  return true;
}

static void bound_supports(struct view *replica) {
  struct view_node *root = replica->nodes;
  for (struct view_node *leaf = root + 1; leaf < root + replica->node_count; leaf++) {
    for (size_t i = leaf->span.first; i < leaf->span.first + leaf->span.count; i++)
      leaf->support = max_float(leaf->support, replica->sources[i].state.support);
    root->support = max_float(root->support, leaf->support);
  }
}

bool replica_read(struct view *replica, const struct model *model, uint32_t loop,
                  const uint8_t *bytes, size_t size, struct error *error) {
  if (loop == 0)
    return read_motion(replica, bytes, size, error);
  const struct portion portion = portion_for(model, loop);
  const size_t count = replica->nodes[0].span.count;
  if (portion.fields.width > 0 && !replica->fields) {
    replica->fields = allocate_aligned(count * model->field_count, sizeof(float), error);
    if (!replica->fields)
      return false;
  }
  const uint8_t *end = bytes + size;
  bytes = rows_unpack(portion.state, &replica->sources->state, count, bytes, end);
  if (bytes && portion.fields.width > 0)
    bytes = rows_unpack(portion.fields, replica->fields + portion.first_field, count, bytes, end);
  if (bytes != end)
    return fail(error, "a %s message of %zu bytes does not fit %zu particles",
                model->loops[loop].awaits, size, count);
  if (portion.state.width > 0)
    bound_supports(replica);
  return true;
}

void replica_free(struct view *replica) {
  free(replica->fields);
  free(replica->nodes);
  *replica = (struct view){0};
}
