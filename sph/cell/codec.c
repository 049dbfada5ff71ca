#include "sph/cell/codec.h"

#include "sph/memory.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the codec does not swap bytes");

struct field {
  size_t offset, size;
};

#define FIELD(type, member)                                                                        \
  { offsetof(struct type, member), sizeof((struct type *)NULL)->member }

struct counts {
  uint32_t particles, nodes;
  float disorder, strain;
};

/* These tables are the stored format: a change needs a new CHECKPOINT_VERSION, a fixture, and a way
 * to read the old one. Each ends with an empty field. */
static const struct field count_fields[] = {
    FIELD(counts, particles),
    FIELD(counts, nodes),
    FIELD(counts, disorder),
    FIELD(counts, strain),
    {0, 0},
};

static const struct field particle_fields[] = {
    FIELD(particle, id),
    FIELD(particle, position),
    FIELD(particle, start),
    FIELD(particle, velocity),
    FIELD(particle, acceleration),
    FIELD(particle, energy),
    FIELD(particle, energy_rate),
    FIELD(particle, lag),
    FIELD(particle, mass),
    FIELD(particle, support),
    FIELD(particle, growth),
    FIELD(particle, kernel_mass),
    FIELD(particle, omega),
    FIELD(particle, balsara),
    FIELD(particle, bin),
    FIELD(particle, piled),
    {0, 0},
};

static const struct field node_fields[] = {
    FIELD(tree_node, span.first),      FIELD(tree_node, span.count),
    FIELD(tree_node, span.skip),       FIELD(tree_node, bounds.box.low),
    FIELD(tree_node, bounds.box.high), FIELD(tree_node, bounds.slow),
    FIELD(tree_node, bounds.fast),     FIELD(tree_node, bounds.since),
    FIELD(tree_node, reach),           FIELD(tree_node, next),
    FIELD(tree_node, spread),          {0, 0},
};

static size_t size_of(const struct field *fields) {
  size_t size = 0;
  for (; fields->size; fields++)
    size += fields->size;
  return size;
}

static uint8_t *put(uint8_t *bytes, const struct field *fields, const void *item) {
  for (; fields->size; bytes += fields->size, fields++)
    memcpy(bytes, (const uint8_t *)item + fields->offset, fields->size);
  return bytes;
}

static const uint8_t *get(const uint8_t *bytes, const struct field *fields, void *item) {
  for (; fields->size; bytes += fields->size, fields++)
    memcpy((uint8_t *)item + fields->offset, bytes, fields->size);
  return bytes;
}

static size_t size_for(size_t particles, size_t nodes) {
  return size_of(count_fields) + particles * size_of(particle_fields) +
         nodes * size_of(node_fields);
}

size_t cell_encoded_size(const struct cell *cell) {
  return size_for(cell->particles.count, cell->node_count);
}

void cell_encode(const struct cell *cell, uint8_t *bytes) {
  const struct counts counts = {(uint32_t)cell->particles.count, cell->node_count, cell->disorder,
                                cell->strain};
  bytes = put(bytes, count_fields, &counts);
  for (size_t i = 0; i < counts.particles; i++)
    bytes = put(bytes, particle_fields, &cell->particles.items[i]);
  for (size_t index = 0; index < counts.nodes; index++)
    bytes = put(bytes, node_fields, &cell->nodes[index]);
}

/* Each parent vouches for its children, and so the root for the whole tree. */
static bool node_is_sound(const struct cell *cell, uint32_t index, tick_t now) {
  const struct tree_node *node = &cell->nodes[index];
  const struct span span = node->span;
  if (span.count == 0 || span.skip <= index || span.skip > cell->node_count || node->next <= now ||
      node->bounds.since > now || !isfinite(node->reach) ||
      !isfinite(box_extent(&node->bounds.box)))
    return false;
  if (span_is_leaf(span, index))
    return span.count <= LEAF_PARTICLES;
  const struct span a = cell->nodes[index + 1].span;
  if (a.skip >= span.skip || a.count >= span.count)
    return false;
  const struct span b = cell->nodes[a.skip].span;
  return a.first == span.first && b.first == a.first + a.count && b.count == span.count - a.count &&
         b.skip == span.skip;
}

static bool particle_is_sound(const struct model *model, const struct particle *p, tick_t now) {
  double position[3];
  predict_position(model, p, model_elapsed(model, p->start, now), position);
  return p->bin <= TIMELINE_BINS && p->start <= now && p->support > 0 && p->mass > 0 &&
         fabs(position[0]) + fabs(position[1]) + fabs(position[2]) < 1e37;
}

static bool is_sound(const struct cell *cell, const struct model *model, tick_t now) {
  const struct span root = cell->nodes[0].span;
  bool sound =
      root.first == 0 && root.count == cell->particles.count && root.skip == cell->node_count;
  for (uint32_t index = 0; sound && index < cell->node_count; index++)
    sound = node_is_sound(cell, index, now);
  for (size_t i = 0; sound && i < cell->particles.count; i++)
    sound = particle_is_sound(model, &cell->particles.items[i], now);
  return sound;
}

static void mark_due(struct cell *cell) {
  for (uint32_t index = 0; index < cell->node_count; index++) {
    struct tree_node *leaf = &cell->nodes[index];
    const struct particle *particles = cell->particles.items + leaf->span.first;
    for (uint32_t k = 0; span_is_leaf(leaf->span, index) && k < leaf->span.count; k++)
      leaf->due |= (uint64_t)bin_is_active(particles[k].bin, leaf->next) << k;
  }
}

bool cell_decode(struct cell *cell, const struct model *model, tick_t now, const uint8_t *bytes,
                 size_t size, struct error *error) {
  struct counts counts = {0};
  if (size >= size_of(count_fields))
    bytes = get(bytes, count_fields, &counts);
  if (counts.nodes == 0 || size != size_for(counts.particles, counts.nodes))
    return fail(error, "a stored cell of %zu bytes has the wrong size", size);

  *cell = (struct cell){
      .particles = {allocate(counts.particles, sizeof(struct particle), error), counts.particles,
                    counts.particles},
      .nodes = allocate(counts.nodes, sizeof(struct tree_node), error),
      .node_count = counts.nodes,
      .disorder = counts.disorder,
      .strain = counts.strain,
  };
  if (!cell->particles.items || !cell->nodes)
    return false;
  for (size_t i = 0; i < counts.particles; i++)
    bytes = get(bytes, particle_fields, &cell->particles.items[i]);
  for (size_t index = 0; index < counts.nodes; index++)
    bytes = get(bytes, node_fields, &cell->nodes[index]);
  if (!is_sound(cell, model, now))
    return fail(error, "a stored cell has an impossible tree or particle");
  mark_due(cell);
  return cell_prepare_view(cell, model, now, error);
}
