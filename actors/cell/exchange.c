/* Whom a cell redistributions with in a round, and what it sends them. A local consumer gets a
 * message and reads the view in place. Another node gets one packet, with just the particles within
 * reach. */
#include "actors/cell/cell_actor.h"
#include "sph/memory.h"

#include <stdlib.h>

static bool link_sources(struct cell_actor *self, struct error *error) {
  if (!ARRAY_RESERVE(&self->links, self->sources.count, error))
    return false;
  for (size_t k = 0; k < self->sources.count; k++) {
    const struct contact *source = &self->sources.items[k];
    self->links.items[self->links.count++] = (struct link){
        self->node->slots[source->cell].view,
        {source->shift[0], source->shift[1], source->shift[2]},
    };
    self->source_count += k == 0 || source[-1].cell != source->cell;
  }
  return true;
}

static struct shipment *shipment_to(struct cell_actor *self, uint32_t node, struct error *error) {
  for (size_t k = 0; k < self->shipments.count; k++)
    if (self->shipments.items[k].node == node)
      return &self->shipments.items[k];
  const struct shipment shipment = {.node = node};
  if (!ARRAY_APPEND(&self->shipments, shipment, error))
    return NULL;
  return &self->shipments.items[self->shipments.count - 1];
}

/* A cell's images come one after another. */
static bool add_once(struct indices *cells, uint32_t cell, struct error *error) {
  return (cells->count > 0 && cells->items[cells->count - 1] == cell) ||
         ARRAY_APPEND(cells, cell, error);
}

static bool add_consumer(struct cell_actor *self, const struct contact *consumer,
                         struct error *error) {
  const struct node *node = self->node;
  struct region region = directory_region(&node->directory, consumer->cell);
  region.box = box_seen_from(&region.box, consumer->shift);
  if (!ARRAY_APPEND(&self->regions, region, error))
    return false;
  const uint32_t owner = node->slots[consumer->cell].owner;
  if (owner == node->rank)
    return add_once(&self->local_consumers, consumer->cell, error);
  struct shipment *shipment = shipment_to(self, owner, error);
  return shipment && ARRAY_APPEND(&shipment->regions, region, error) &&
         add_once(&shipment->consumers, consumer->cell, error);
}

bool exchange_plan(struct cell_actor *self, struct error *error) {
  const struct node *node = self->node;
  struct query query = {&node->directory, &node->model, node->round.now, &self->sources, error};
  if (self->due && (!directory_sources(&query, self->id) || !link_sources(self, error)))
    return false;
  query.found = &self->consumers;
  if (!directory_consumers(&query, self->id))
    return false;
  for (size_t k = 0; k < self->consumers.count; k++)
    if (!add_consumer(self, &self->consumers.items[k], error))
      return false;
  return true;
}

static bool tell_local_consumers(const struct cell_actor *self, enum message_kind kind,
                                 bool incomplete, struct error *error) {
  for (size_t k = 0; k < self->local_consumers.count; k++)
    if (!node_send(self->node, self->local_consumers.items[k], kind, self->id, incomplete, error))
      return false;
  return true;
}

bool exchange_positions(struct cell_actor *self, struct error *error) {
  struct node *node = self->node;
  const struct view *view = &self->cell.view;
  /* If it was due only in an earlier round, its supports are final already. */
  const struct summary *summary = &node->directory.cells[self->id].summary;
  const float active_reach = self->due ? summary->due_reach : summary->reach;
  for (size_t k = 0; k < self->shipments.count; k++) {
    struct shipment *shipment = &self->shipments.items[k];
    if (!extract_choose(&shipment->extract, view, &shipment->regions, active_reach, error))
      return false;
    const struct packet_header header = {MESSAGE_POSITIONS, self->id,
                                         (uint32_t)shipment->consumers.count, false};
    uint8_t *motion = NULL;
    struct packet *packet = packet_compose(header, shipment->consumers.items,
                                           extract_motion_size(&shipment->extract), &motion, error);
    if (!packet)
      return false;
    extract_write_motion(&shipment->extract, view, motion);
    node_post(node, shipment->node, packet);
  }
  return tell_local_consumers(self, MESSAGE_POSITIONS, false, error);
}

bool exchange_densities(struct cell_actor *self, struct error *error) {
  const bool incomplete = self->report.notes.outgrown > 0;
  for (size_t k = 0; k < self->shipments.count; k++) {
    const struct shipment *shipment = &self->shipments.items[k];
    const struct packet_header header = {MESSAGE_DENSITIES, self->id, 0, incomplete};
    uint8_t *state = NULL;
    struct packet *packet =
        packet_compose(header, NULL, extract_state_size(&shipment->extract), &state, error);
    if (!packet)
      return false;
    extract_write_state(&shipment->extract, &self->cell.view, state);
    node_post(self->node, shipment->node, packet);
  }
  return tell_local_consumers(self, MESSAGE_DENSITIES, incomplete, error);
}

/* Counts the blocks' wakes for one source, and copies them if there is somewhere to. */
static size_t collect_wakes(const struct cell_actor *self, uint32_t source, struct wake *wakes) {
  size_t count = 0;
  for (size_t b = 0; b < self->blocks.count; b++) {
    const struct link_wakes *found = &self->blocks.items[b].wakes;
    for (size_t k = 0; k < found->count; k++) {
      if (self->sources.items[found->items[k].link].cell != source)
        continue;
      if (wakes)
        wakes[count] = found->items[k].wake;
      count++;
    }
  }
  return count;
}

bool exchange_releases(struct cell_actor *self, struct error *error) {
  for (size_t k = 0; k < self->sources.count; k++) {
    const uint32_t source = self->sources.items[k].cell;
    if (k > 0 && self->sources.items[k - 1].cell == source)
      continue;
    struct message *release =
        message_create(MESSAGE_RELEASE, self->id, collect_wakes(self, source, NULL), error);
    if (!release)
      return false;
    if (release->wake_count > 0)
      collect_wakes(self, source, release->wakes);
    actor_send(self->node->slots[source].actor, &release->envelope);
  }
  return true;
}

bool exchange_translate(const struct cell_actor *self, struct message *release,
                        struct error *error) {
  const struct indices *sent = NULL;
  for (size_t k = 0; k < self->shipments.count; k++)
    if (self->shipments.items[k].node == release->sender)
      sent = &self->shipments.items[k].extract.particles;
  for (size_t k = 0; k < release->wake_count; k++) {
    struct wake *wake = &release->wakes[k];
    if (!sent || wake->particle >= sent->count)
      return fail(error, "node %u woke a particle that cell %u had not sent it", release->sender,
                  self->id);
    wake->particle = sent->items[wake->particle];
  }
  return true;
}

void exchange_clear(struct cell_actor *self) {
  for (size_t k = 0; k < self->shipments.count; k++) {
    free(self->shipments.items[k].consumers.items);
    free(self->shipments.items[k].regions.items);
    extract_free(&self->shipments.items[k].extract);
  }
  for (size_t k = 0; k < self->blocks.count; k++)
    free(self->blocks.items[k].wakes.items);
  self->shipments.count = self->blocks.count = 0;
  self->sources.count = self->links.count = self->source_count = 0;
  self->consumers.count = self->local_consumers.count = self->regions.count = 0;
}
