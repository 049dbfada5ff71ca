/* Whom a cell deals with in a round, and what it sends them. A local consumer is told, and
 * reads the view in place. Another node gets the particles within reach, unless it has to demand
 * them. */
#include "actors/cell/cell_actor.h"
#include "actors/node/post.h"
#include "sph/base/memory.h"

#include <stdlib.h>

/* The first loop looks no farther than the consumer's own reach, and so need not wait for a source
 * that only reaches it. Most of a clump can then begin before other nodes' thin gas has come. */
static bool is_near(const struct node *node, const struct summary *consumer,
                    const struct summary *source, const double shift[3]) {
  if (consumer->due_reach >= source->reach)
    return true;
  const struct region region = {box_seen_from(&consumer->due, shift), consumer->due_reach};
  const struct box box = moving_box_at(&node->model, &source->bounds, node->round.now);
  return region_touches(&region, box.low, box.high, 0);
}

static bool link_sources(struct cell_actor *self, struct error *error) {
  if (!ARRAY_RESERVE(&self->links, self->sources.count, error))
    return false;
  uint32_t last_near = UINT32_MAX;
  for (size_t k = 0; k < self->sources.count; k++) {
    const struct contact *source = &self->sources.items[k];
    const bool near =
        is_near(self->node, &self->listing->summary, &source->listing->summary, source->shift);
    self->links.items[self->links.count++] = (struct link){
        near ? self->node->slots[source->cell].view : NULL,
        {source->shift[0], source->shift[1], source->shift[2]},
    };
    self->source_count += k == 0 || source[-1].cell != source->cell;
    self->near_count += near && source->cell != last_near;
    last_near = near ? source->cell : last_near;
    if (near && !demand_note_gap(self, (uint32_t)k, error))
      return false;
  }
  return true;
}

static void link_far_sources(struct cell_actor *self) {
  for (size_t k = 0; k < self->links.count; k++)
    if (!self->links.items[k].view)
      self->links.items[k].view = self->node->slots[self->sources.items[k].cell].view;
}

struct shipment *exchange_shipment(const struct cell_actor *self, uint32_t node) {
  for (size_t k = 0; k < self->shipments.count; k++)
    if (self->shipments.items[k].node == node)
      return &self->shipments.items[k];
  return NULL;
}

static struct shipment *shipment_to(struct cell_actor *self, uint32_t node, struct error *error) {
  struct shipment *found = exchange_shipment(self, node);
  if (found)
    return found;
  if (self->shipments.count < self->shipments_made)
    self->shipments.count++;
  else if (ARRAY_APPEND(&self->shipments, (struct shipment){0}, error))
    self->shipments_made++;
  else
    return NULL;
  struct shipment *shipment = &self->shipments.items[self->shipments.count - 1];
  shipment->node = node;
  return shipment;
}

static bool add_consumer(struct cell_actor *self, const struct contact *consumer,
                         struct error *error) {
  const struct node *node = self->node;
  struct region region = summary_due(&consumer->listing->summary);
  region.box = box_seen_from(&region.box, consumer->shift);
  if (!ARRAY_APPEND(&self->regions, region, error))
    return false;
  const uint32_t owner = node->slots[consumer->cell].owner;
  const struct summary *own = &self->listing->summary, *other = &consumer->listing->summary;
  const bool near = is_near(node, other, own, consumer->shift);
  if (owner == node->rank)
    return readers_add(&self->local_consumers, consumer->cell, near, error);
  struct shipment *shipment = shipment_to(self, owner, error);
  const bool is_withheld = demand_applies(node, other, own, consumer->shift);
  return shipment && (is_withheld || ARRAY_APPEND(&shipment->regions, region, error)) &&
         readers_add(&shipment->consumers, consumer->cell, near, error);
}

bool exchange_plan(struct cell_actor *self, struct error *error) {
  const struct node *node = self->node;
  const struct summary *summary = &self->listing->summary;
  struct query query = {&node->directory, &node->model, node->round.now, &self->sources, error};
  if (self->due && (!directory_sources(&query, summary_due(summary)) || !link_sources(self, error)))
    return false;
  query.found = &self->consumers;
  if (!directory_consumers(&query, summary_all(&node->model, summary, node->round.now)))
    return false;
  for (size_t k = 0; k < self->consumers.count; k++)
    if (!add_consumer(self, &self->consumers.items[k], error))
      return false;
  return true;
}

static bool choose_extract(const struct cell_actor *self, struct shipment *shipment,
                           struct error *error) {
  /* If it was due only in an earlier round, its supports are final already. */
  const struct summary *summary = &self->listing->summary;
  const float active_reach = self->due ? summary->due_reach : summary->reach;
  return extract_choose(&shipment->extract, &self->cell.view, &shipment->regions, active_reach,
                        error);
}

static void mark_near(const struct readers *readers, uint32_t *consumers) {
  for (size_t k = 0; k < readers->near.count; consumers++)
    if (*consumers == readers->near.items[k]) {
      *consumers |= NEAR_CONSUMER;
      k++;
    }
}

static bool ship(const struct cell_actor *self, const struct shipment *shipment,
                 enum message_kind kind, struct readiness ready, struct error *error) {
  const struct model *model = &self->node->model;
  const bool is_supply = kind == MESSAGE_SUPPLY;
  const struct extract *extract = is_supply ? &self->whole : &shipment->extract;
  const struct readers *readers = &shipment->consumers;
  const size_t consumers = ready.topic == 0 && !is_supply ? readers->all.count : 0;
  uint8_t *bytes = NULL;
  struct packet *packet = packet_compose(
      (struct packet_header){kind, self->id, (uint32_t)consumers, ready}, readers->all.items,
      extract_most_size(extract, model, ready.topic), &bytes, error);
  if (!packet)
    return false;
  if (consumers > 0)
    mark_near(readers, (uint32_t *)(packet->bytes + sizeof(struct packet_header)));
  bytes += extract_write(extract, &self->cell.view, model, ready.topic, bytes);
  packet->size = (size_t)(bytes - packet->bytes);
  /* An idle cell's drift has what all loops read. */
  const bool follows_loop = ready.topic > 0 && self->due && !is_supply;
  node_post_in_batch(self->node, shipment->node,
                     follows_loop ? POST_AFTER_LOOPS : POST_AFTER_DRIFTS, self->worker, packet);
  return true;
}

/* A demand follows the news that the loop's part of the view is ready, so no task changes that. */
bool exchange_supply(struct cell_actor *self, const struct message *demand, struct error *error) {
  const struct shipment *shipment = exchange_shipment(self, demand->sender);
  if (!shipment || demand->ready.topic >= self->node->model.loop_count)
    return fail(error, "node %u demanded cell %u out of turn", demand->sender, self->id);
  if (self->whole.particles.count == 0 &&
      !extract_choose(&self->whole, &self->cell.view, NULL, 0, error))
    return false;
  return ship(self, shipment, MESSAGE_SUPPLY, demand->ready, error);
}

bool exchange_ready(struct cell_actor *self, uint32_t loop, bool incomplete, struct error *error) {
  const struct readiness ready = {(uint16_t)loop, incomplete};
  for (size_t k = 0; k < self->shipments.count; k++) {
    struct shipment *shipment = &self->shipments.items[k];
    if ((loop == 0 && !choose_extract(self, shipment, error)) ||
        !ship(self, shipment, MESSAGE_READY, ready, error))
      return false;
  }
  atomic_store_explicit(&self->announced, loop + 1, memory_order_relaxed);
  cell_actor_tell_all(self->node, readers_in(&self->local_consumers, loop), ready);
  if (loop == 1)
    link_far_sources(self);
  return true;
}

void exchange_clear(struct cell_actor *self) {
  for (size_t k = 0; k < self->shipments.count; k++) {
    struct shipment *shipment = &self->shipments.items[k];
    readers_clear(&shipment->consumers);
    shipment->regions.count = 0;
    shipment->extract.particles.count = shipment->extract.leaf_sizes.count = 0;
    shipment->is_released = false;
  }
  exchange_clear_blocks(self);
  extract_free(&self->whole);
  self->demands = (struct demands){.gaps = self->demands.gaps, .sources = self->demands.sources};
  self->demands.gaps.count = self->demands.sources.count = 0;
  free(self->effects.items);
  self->effects = (struct effects){0};
  self->shipments.count = 0;
  self->sources.count = self->links.count = self->source_count = self->near_count = 0;
  self->consumers.count = self->regions.count = 0;
  readers_clear(&self->local_consumers);
}

void exchange_free(struct cell_actor *self) {
  exchange_clear(self);
  for (size_t k = 0; k < self->shipments_made; k++) {
    readers_free(&self->shipments.items[k].consumers);
    free(self->shipments.items[k].regions.items);
    extract_free(&self->shipments.items[k].extract);
  }
  free(self->shipments.items);
  free(self->sources.items);
  free(self->links.items);
  free(self->consumers.items);
  readers_free(&self->local_consumers);
  free(self->regions.items);
  free(self->demands.gaps.items);
  free(self->demands.sources.items);
}
