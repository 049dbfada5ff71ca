#include "sph/cell/extract.h"

#include "sph/base/memory.h"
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

/* Motion is the number of leaves, a byte for the size of each, and then the particles. */
static size_t motion_size(const struct extract *extract) {
  return sizeof(uint32_t) + extract->leaf_sizes.count +
         extract->particles.count * sizeof(struct source_motion);
}

static void write_motion(const struct extract *extract, const struct view *view, uint8_t *bytes) {
  const uint32_t leaves = (uint32_t)extract->leaf_sizes.count;
  memcpy(bytes, &leaves, sizeof leaves);
  bytes += sizeof leaves;
  for (size_t k = 0; k < leaves; k++)
    *bytes++ = (uint8_t)extract->leaf_sizes.items[k];
  for (size_t k = 0; k < extract->particles.count; k++, bytes += sizeof(struct source_motion))
    memcpy(bytes, &view->sources[extract->particles.items[k]].motion, sizeof(struct source_motion));
}

/* The bytes that each particle has for a later loop. */
struct portion {
  size_t state_size, first_field, fields_size;
};

static struct portion portion_for(const struct model *model, uint32_t loop) {
  const struct scheme_loop *loops = model->loops;
  const size_t first = loops[loop - 1].shared_fields;
  return (struct portion){loop == 1 ? sizeof(struct source_state) : 0, first,
                          (loops[loop].shared_fields - first) * sizeof(float)};
}

size_t extract_size(const struct extract *extract, const struct model *model, uint32_t loop) {
  if (loop == 0)
    return motion_size(extract);
  const struct portion portion = portion_for(model, loop);
  return extract->particles.count * (portion.state_size + portion.fields_size);
}

void extract_write(const struct extract *extract, const struct view *view,
                   const struct model *model, uint32_t loop, uint8_t *bytes) {
  if (loop == 0) {
    write_motion(extract, view, bytes);
    return;
  }
  const struct portion portion = portion_for(model, loop);
  const struct indices *chosen = &extract->particles;
  for (size_t k = 0; portion.state_size > 0 && k < chosen->count; k++)
    bytes = mempcpy(bytes, &view->sources[chosen->items[k]].state, sizeof(struct source_state));
  for (size_t k = 0; portion.fields_size > 0 && k < chosen->count; k++)
    bytes = mempcpy(
        bytes, view->fields + (size_t)chosen->items[k] * model->field_count + portion.first_field,
        portion.fields_size);
}

/* The number of particles, or SIZE_MAX if the bytes are not a whole extract. */
static size_t count_particles(const uint8_t *bytes, size_t size, uint32_t *leaves) {
  if (size < sizeof *leaves || size > UINT32_MAX)
    return SIZE_MAX;
  memcpy(leaves, bytes, sizeof *leaves);
  if (*leaves > size - sizeof *leaves)
    return SIZE_MAX;
  size_t count = 0;
  for (size_t k = 0; k < *leaves; k++) {
    const uint8_t leaf_size = bytes[sizeof *leaves + k];
    if (leaf_size == 0 || leaf_size > LEAF_PARTICLES)
      return SIZE_MAX;
    count += leaf_size;
  }
  return size == sizeof *leaves + *leaves + count * sizeof(struct source_motion) ? count : SIZE_MAX;
}

/* The replica's tree is a root with all the leaves under it. */
static bool read_motion(struct view *replica, const uint8_t *bytes, size_t size,
                        struct error *error) {
  uint32_t leaves = 0;
  const size_t count = count_particles(bytes, size, &leaves);
  if (count == SIZE_MAX)
    return fail(error, "a positions message of %zu bytes is malformed", size);
  replica->sources = allocate_aligned(count, sizeof *replica->sources, error);
  replica->nodes = allocate(leaves + 1, sizeof *replica->nodes, error);
  if (!replica->sources || !replica->nodes)
    return false;

  replica->node_count = leaves + 1;
  struct view_node *root = &replica->nodes[0];
  *root = (struct view_node){.span = {0, (uint32_t)count, leaves + 1}, .box = box_empty()};
  const uint8_t *sizes = bytes + sizeof leaves;
  const uint8_t *motions = sizes + leaves;
  for (uint32_t k = 0, i = 0; k < leaves; k++) {
    struct view_node leaf = {.span = {i, sizes[k], k + 2}, .box = box_empty()};
    for (; i < leaf.span.first + leaf.span.count; i++) {
      struct source_motion *motion = &replica->sources[i].motion;
      memcpy(motion, motions + i * sizeof *motion, sizeof *motion);
      box_add(&leaf.box, motion->position);
    }
    replica->nodes[k + 1] = leaf;
    box_join(&root->box, leaf.box.low, leaf.box.high);
  }
  return true;
}

static void read_states(struct view *replica, const uint8_t *bytes) {
  struct view_node *root = replica->nodes;
  for (struct view_node *leaf = root + 1; leaf < root + replica->node_count; leaf++) {
    for (size_t i = leaf->span.first; i < leaf->span.first + leaf->span.count; i++) {
      struct source_state *state = &replica->sources[i].state;
      memcpy(state, bytes + i * sizeof *state, sizeof *state);
      leaf->support = max_float(leaf->support, state->support);
    }
    root->support = max_float(root->support, leaf->support);
  }
}

bool replica_read(struct view *replica, const struct model *model, uint32_t loop,
                  const uint8_t *bytes, size_t size, struct error *error) {
  if (loop == 0)
    return read_motion(replica, bytes, size, error);
  const struct portion portion = portion_for(model, loop);
  const size_t count = replica->nodes[0].span.count;
  if (size != count * (portion.state_size + portion.fields_size))
    return fail(error, "a %s message of %zu bytes does not fit %zu particles",
                model->loops[loop].awaits, size, count);
  if (portion.state_size > 0)
    read_states(replica, bytes);
  if (portion.fields_size == 0)
    return true;
  if (!replica->fields)
    replica->fields = allocate_aligned(count * model->field_count, sizeof(float), error);
  bytes += count * portion.state_size;
  for (size_t i = 0; replica->fields && i < count; i++, bytes += portion.fields_size)
    memcpy(replica->fields + i * model->field_count + portion.first_field, bytes,
           portion.fields_size);
  return replica->fields != NULL;
}

void replica_free(struct view *replica) {
  free(replica->fields);
  free(replica->sources);
  free(replica->nodes);
  *replica = (struct view){0};
}
