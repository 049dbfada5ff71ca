/* What one node sends another is refused, or else whole: a positions packet and the densities
 * packet that follows it, a release, a batch, or a cell on its way to a new owner. */
#include "stored_cell.h"

#include "actors/node/messages.h"
#include "sph/cell/extract.h"
#include "sph/schemes/list.h"

enum {
  CELLS = 100
};

static bool parse(struct half packet, struct packet_parts *parts) {
  struct error error;
  if (!packet_parse(packet.bytes, packet.size, CELLS, parts, &error))
    return false;
  const size_t item =
      parts->header.kind == MESSAGE_RELEASE ? sizeof(struct effect) : sizeof(uint32_t);
  REQUIRE(parts->header.cell < CELLS || packet_is_for_gravity(parts->header));
  REQUIRE(parts->items + parts->header.count * item == parts->rest);
  REQUIRE(parts->rest_size <= packet.size &&
          parts->rest + parts->rest_size == packet.bytes + packet.size);
  return true;
}

static void check_leaves(const struct view *replica) {
  uint32_t count = 0;
  for (uint32_t index = 1; index < replica->node_count; index++) {
    const struct span leaf = replica->nodes[index].span;
    REQUIRE(leaf.first == count && leaf.count > 0 && leaf.count <= LEAF_PARTICLES);
    count += leaf.count;
  }
  REQUIRE(count == replica->nodes[0].span.count);
}

static void check_supports(const struct view *replica) {
  const struct view_node *root = replica->nodes;
  for (uint32_t i = 0; i < root->span.count; i++)
    REQUIRE(!(replica->sources[i].state.support > root->support));
}

static void check_replica(const struct model *model, const struct half packets[2]) {
  struct packet_parts parts;
  struct view replica = {0};
  struct error error;
  if (parse(packets[0], &parts) && parts.header.kind == MESSAGE_READY &&
      replica_read(&replica, model, 0, parts.rest, parts.rest_size, &error)) {
    check_leaves(&replica);
    if (parse(packets[1], &parts) &&
        replica_read(&replica, model, 1, parts.rest, parts.rest_size, &error))
      check_supports(&replica);
  }
  replica_free(&replica);
}

static void check_batch(struct half batch) {
  struct packet *list = NULL;
  struct error error;
  if (batch_split(batch.bytes, batch.size, &list, &error)) {
    size_t size = sizeof(struct packet_header);
    for (const struct packet *packet = list; packet; packet = packet->next)
      size += sizeof(uint32_t) + packet->size;
    REQUIRE(size == batch.size);
  }
  packet_list_free(&list);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < 2)
    return 0;
  struct model model = {.setting.dimension = 3,
                        .epoch.tick = 0x1p-56,
                        .top_bin = TIMELINE_BINS,
                        .sorted_pairs = true,
                        .gamma = 1.4F,
                        .support_max = 100,
                        .scheme = schemes[SCHEME_GONNET]};
  uint32_t first;
  struct error error;
  memcpy(model.loops, model.scheme->loops, sizeof model.loops);
  if (!model_add_fields(&model, model.scheme->fields, model.scheme->field_count, &first, &error))
    abort();
  struct half packets[2];
  split_halves(data, size, packets);
  check_replica(&model, packets);
  check_batch(packets[0]);
  check_stored_cell(&model, 0, packets[1]);
  free(packets[0].bytes);
  free(packets[1].bytes);
  return 0;
}
