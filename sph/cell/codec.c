#include "sph/cell/codec.h"

#include "sph/base/memory.h"
#include "sph/cell/stored_fields.h"
#include "sph/physics/gravity_step.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the codec does not swap bytes");

/* A stored cell is a head, the line that names the particles' fields, the counts, the particles and
 * the tree. In version 1 it began with the counts, whose first is never 0. */
struct head {
  uint32_t zero, line_length;
};

struct counts {
  uint32_t particles, nodes;
  float disorder, strain;
};

/* A change to these needs a new CHECKPOINT_VERSION, a fixture, and a way to read the old one. */
static const struct stored_field node_fields[] = {
    STORED_FIELD(tree_node, span.first),      STORED_FIELD(tree_node, span.count),
    STORED_FIELD(tree_node, span.skip),       STORED_FIELD(tree_node, bounds.box.low),
    STORED_FIELD(tree_node, bounds.box.high), STORED_FIELD(tree_node, bounds.slow),
    STORED_FIELD(tree_node, bounds.fast),     STORED_FIELD(tree_node, bounds.since),
    STORED_FIELD(tree_node, reach),           STORED_FIELD(tree_node, next),
    STORED_FIELD(tree_node, spread),          {0},
};

static size_t size_of(const struct stored_field *fields) {
  size_t size = 0;
  for (; fields->size; fields++)
    size += fields->size;
  return size;
}

/* `floats` is NULL only for tables that have no such fields. */
static uint8_t *put(uint8_t *bytes, const struct stored_field *fields, const void *item,
                    const float *floats) {
  for (; fields->size; bytes += fields->size, fields++) {
    const uint8_t *from = floats && fields->is_float ? floats : item;
    memcpy(bytes, from + fields->offset, fields->size);
  }
  return bytes;
}

static const uint8_t *get(const uint8_t *bytes, const struct stored_field *fields, void *item,
                          float *floats) {
  for (; fields->size; bytes += fields->size, fields++) {
    uint8_t *to = floats && fields->is_float ? floats : item;
    memcpy(to + fields->offset, bytes, fields->size);
  }
  return bytes;
}

/* From the counts on. */
static size_t body_size(const struct stored_fields *fields, size_t particles, size_t nodes) {
  return sizeof(struct counts) + particles * size_of(fields->items) + nodes * size_of(node_fields);
}

struct encoded_sizes encoded_sizes_of(const struct model *model) {
  const struct stored_fields fields = stored_fields_of(model);
  char line[LONGEST_FIELD_LINE];
  const size_t head = sizeof(struct head) + stored_fields_print(&fields, line);
  return (struct encoded_sizes){head + sizeof(struct counts), size_of(fields.items),
                                size_of(node_fields)};
}

size_t encoded_size(struct encoded_sizes sizes, const struct cell *cell) {
  return sizes.head + cell->particles.count * sizes.particle + cell->node_count * sizes.node;
}

size_t cell_encoded_size(const struct cell *cell, const struct model *model) {
  return encoded_size(encoded_sizes_of(model), cell);
}

void cell_encode(const struct cell *cell, const struct model *model, uint8_t *bytes) {
  const struct stored_fields fields = stored_fields_of(model);
  char line[LONGEST_FIELD_LINE];
  const struct head head = {0, (uint32_t)stored_fields_print(&fields, line)};
  const struct counts counts = {(uint32_t)cell->particles.count, cell->node_count, cell->disorder,
                                cell->strain};
  bytes = mempcpy(bytes, &head, sizeof head);
  bytes = mempcpy(bytes, line, head.line_length);
  bytes = mempcpy(bytes, &counts, sizeof counts);
  for (size_t i = 0; i < counts.particles; i++)
    bytes = put(bytes, fields.items, &cell->particles.items[i],
                particles_fields(model, &cell->particles, i));
  for (size_t index = 0; index < counts.nodes; index++)
    bytes = put(bytes, node_fields, &cell->nodes[index], NULL);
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
  predict_position(model, p, since_start(model, p, now), position);
  return p->bin <= TIMELINE_BINS && gravity_bin_of(p) <= TIMELINE_BINS && p->start <= now &&
         p->type < PARTICLE_TYPES &&
         (p->mass > 0 ||
          (p->mass == 0 && p->type != GAS_TYPE && fabsf(p->tracer_exponent) < 2000)) &&
         (p->type == GAS_TYPE ? p->support > 0 : p->support == 0) &&
         fabs(position[0]) + fabs(position[1]) + fabs(position[2]) < 1e37;
}

static bool is_sound(const struct cell *cell, const struct model *model, tick_t now) {
  const struct span root = cell->nodes[0].span;
  bool sound =
      root.first == 0 && root.count == cell->particles.count && root.skip == cell->node_count;
  for (uint32_t index = 0; sound && index < cell->node_count; index++)
    sound = node_is_sound(cell, index, now);
  for (size_t i = 0; sound && i < cell->particles.count; i++)
    sound = particle_is_sound(model, &cell->particles.items[i], now) &&
            (cell->particles.items[i].type == GAS_TYPE) == cell_has_gas(cell);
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

/* Finds the particles' fields, and the size of all that comes before the counts. */
static bool read_head(const struct model *model, const uint8_t *bytes, size_t size,
                      struct stored_fields *fields, size_t *head_size, struct error *error) {
  struct head head = {0, UINT32_MAX};
  if (size >= sizeof head)
    memcpy(&head, bytes, sizeof head);
  *head_size = head.zero == 0 ? sizeof head + head.line_length : 0;
  if (size < *head_size + sizeof(struct counts))
    return fail(error, "a stored cell of %zu bytes has the wrong size", size);
  if (head.zero != 0)
    return stored_fields_parse(fields, model, version_1_field_line, strlen(version_1_field_line),
                               error);
  return stored_fields_parse(fields, model, (const char *)bytes + sizeof head, head.line_length,
                             error);
}

bool cell_decode(struct cell *cell, const struct model *model, tick_t now, const uint8_t *bytes,
                 size_t size, struct error *error) {
  struct stored_fields fields = {0};
  size_t head_size = 0;
  if (!read_head(model, bytes, size, &fields, &head_size, error))
    return false;
  struct counts counts;
  memcpy(&counts, bytes + head_size, sizeof counts);
  bytes += head_size + sizeof counts;
  if (counts.particles == 0 || counts.nodes == 0 ||
      size != head_size + body_size(&fields, counts.particles, counts.nodes))
    return fail(error, "a stored cell of %zu bytes has the wrong size", size);

  *cell = (struct cell){
      .nodes = allocate(counts.nodes, sizeof(struct tree_node), error),
      .node_count = counts.nodes,
      .disorder = counts.disorder,
      .strain = counts.strain,
  };
  struct particles *particles = &cell->particles;
  if (!cell->nodes || !particles_reserve(model, particles, counts.particles, error))
    return false;
  for (size_t i = 0; i < counts.particles; i++) {
    if (!particles_append(model, particles, &(struct particle){0}, NULL, error))
      return false;
    bytes = get(bytes, fields.items, &particles->items[i], particles_fields(model, particles, i));
  }
  for (size_t index = 0; index < counts.nodes; index++)
    bytes = get(bytes, node_fields, &cell->nodes[index], NULL);
  if (!is_sound(cell, model, now))
    return fail(error, "a stored cell has an impossible tree or particle");
  mark_due(cell);
  return cell_prepare_view(cell, model, now, error);
}
