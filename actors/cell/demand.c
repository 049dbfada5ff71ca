/* A cell of thin gas has within its reach whole clumps that none of its particles' kernels touch.
 * Yet no tighter bound holds, since any smoothing length may grow to that reach. So a dense cell
 * *withholds* itself from a thin one on another node. If a search there does get to it, the density
 * loop pauses, and the thin cell *demands* the whole of it, for that loop and each later one. */
#include "actors/cell/cell_actor.h"
#include "actors/cell/proxy.h"
#include "runtime/base/container.h"

/* Between more similar cells, demands would be the rule. */
static const float LEAST_CONTRAST = 1.5F;

bool demand_applies(const struct node *node, const struct summary *consumer,
                    const struct summary *source, const double shift[3]) {
  /* A further round has settled particles, which no search vouches for. The reach of a few due
   * particles is tight, and their step too short to wait. */
  if (node->round.activation == ACTIVATE_NONE || 2 * consumer->due_count < consumer->count ||
      consumer->due_reach < LEAST_CONTRAST * source->reach)
    return false;
  const struct region own = summary_all(&node->model, source, node->round.now);
  const struct box seen = box_seen_from(&consumer->due, shift);
  return !region_touches(&own, seen.low, seen.high, 0);
}

bool demand_note_gap(struct cell_actor *self, uint32_t link, struct error *error) {
  const struct node *node = self->node;
  const struct contact *source = &self->sources.items[link];
  const struct summary *summary = &source->listing->summary;
  const double *shift = source->shift;
  if (node->slots[source->cell].cell ||
      !demand_applies(node, &self->listing->summary, summary, shift))
    return true;
  const struct box box = moving_box_at(&node->model, &summary->bounds, node->round.now);
  const struct gap gap = {box_seen_from(&box, (double[3]){-shift[0], -shift[1], -shift[2]}), link};
  return ARRAY_APPEND(&self->demands.gaps, gap, error);
}

bool demand_is_due(const struct cell_actor *self) {
  for (size_t k = 0; self->demands.gaps.count > 0 && k < self->blocks.count; k++)
    if (self->blocks.items[k].results.lacking.count > 0)
      return true;
  return false;
}

bool demand_covers(const struct cell_actor *self, uint32_t link) {
  return self->links.items[link].view != self->node->slots[self->sources.items[link].cell].view;
}

/* Turns the links to all its images to the whole cell. */
static bool add_source(struct cell_actor *self, uint32_t source, struct error *error) {
  const struct proxy *proxy = CONTAINER_OF(self->node->slots[source].actor, struct proxy, actor);
  for (size_t link = 0; link < self->links.count; link++)
    if (self->sources.items[link].cell == source)
      self->links.items[link].view = &proxy->whole;
  return ARRAY_APPEND(&self->demands.sources, source, error);
}

static bool close_gaps(struct cell_actor *self, struct error *error) {
  for (size_t b = 0; b < self->blocks.count; b++) {
    struct indices *lacking = &self->blocks.items[b].results.lacking;
    while (lacking->count > 0) {
      const uint32_t link = lacking->items[--lacking->count];
      if (!demand_covers(self, link) && !add_source(self, self->sources.items[link].cell, error))
        return false;
    }
  }
  struct gaps *gaps = &self->demands.gaps;
  size_t kept = 0;
  for (size_t k = 0; k < gaps->count; k++)
    if (!demand_covers(self, gaps->items[k].link))
      gaps->items[kept++] = gaps->items[k];
  gaps->count = kept;
  return true;
}

bool demand_sources(struct cell_actor *self, uint32_t loop, bool *waits, struct error *error) {
  struct demands *demands = &self->demands;
  if (demand_is_due(self) && !close_gaps(self, error))
    return false;
  const size_t first = demands->made[loop];
  demands->made[loop] = demands->sources.count;
  *waits = first < demands->sources.count;
  if (*waits)
    countdown_expect(&self->countdown, loop, demands->sources.count - first);
  for (size_t k = first; k < demands->sources.count; k++)
    node_send(self->node, self->node->slots[demands->sources.items[k]].actor,
              (struct message){
                  .kind = MESSAGE_DEMAND, .sender = self->id, .ready.topic = (uint16_t)loop});
  return true;
}
