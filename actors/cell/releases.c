/* A cell's releases of its sources, and the effects that come with those of its consumers. */
#include "actors/cell/cell_actor.h"
#include "actors/cell/proxy.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>

/* Marks an effect's particle as one of the whole cell's extract. */
static const uint32_t OF_WHOLE = 1U << 31;

void exchange_clear_blocks(struct cell_actor *self) {
  for (size_t k = 0; k < self->blocks.count; k++) {
    struct block_results *results = &self->blocks.items[k].results;
    free(results->effects.items);
    free(results->lacking.items);
    free(results->paused.items);
    kept_lists_free(results->lists);
  }
  if (self->kept_lists > 0)
    atomic_fetch_sub(&self->node->kept_lists, self->kept_lists);
  self->kept_lists = 0;
  self->blocks.count = 0;
}

/* Leaves the blocks' effects in `sorted` by link, with those of link k from ends[k - 1] to ends[k].
 */
static bool sort_effects(const struct cell_actor *self, size_t *ends, struct effects *sorted,
                         struct error *error) {
  const struct block_task *first = self->blocks.items, *end = first + self->blocks.count;
  for (const struct block_task *block = first; block < end; block++)
    for (size_t k = 0; k < block->results.effects.count; k++)
      ends[block->results.effects.items[k].link]++;
  for (size_t link = 0; link < self->sources.count; link++) {
    const size_t count = ends[link];
    ends[link] = sorted->count;
    sorted->count += count;
  }
  if (!ARRAY_RESERVE(sorted, sorted->count, error))
    return false;
  for (const struct block_task *block = first; block < end; block++)
    for (size_t k = 0; k < block->results.effects.count; k++) {
      const struct link_effect *found = &block->results.effects.items[k];
      struct effect *effect = &sorted->items[ends[found->link]++];
      *effect = found->effect;
      if (self->demands.sources.count > 0 && demand_covers(self, found->link))
        effect->particle |= OF_WHOLE;
    }
  return true;
}

static bool release_source(const struct cell_actor *self, const struct cell_slot *source,
                           const struct effects *sorted, size_t first, size_t end,
                           struct error *error) {
  if (first == end) {
    if (source->cell)
      cell_actor_tell(source->cell, (struct readiness){TOPIC_RELEASE, false});
    else
      proxy_release(CONTAINER_OF(source->actor, struct proxy, actor));
    return true;
  }
  struct message *release = message_create(
      (struct message){.kind = MESSAGE_RELEASE, .sender = self->id, .effect_count = end - first},
      error);
  if (!release)
    return false;
  for (size_t k = first; k < end; k++)
    release->effects[k - first] = sorted->items[k];
  actor_send(source->actor, &release->envelope);
  return true;
}

bool exchange_releases(struct cell_actor *self, struct error *error) {
  const struct contact *sources = self->sources.items;
  const size_t links = self->sources.count;
  struct effects sorted = {0};
  size_t *ends = links > 0 ? allocate(links, sizeof *ends, error) : NULL;
  bool ok = links == 0 || (ends && sort_effects(self, ends, &sorted, error));
  exchange_clear_blocks(self);
  for (size_t link = 0, first = 0; ok && link < links; link++) {
    if (link + 1 < links && sources[link + 1].cell == sources[link].cell)
      continue;
    ok = release_source(self, &self->node->slots[sources[link].cell], &sorted, first, ends[link],
                        error);
    first = ends[link];
  }
  free(ends);
  free(sorted.items);
  return ok;
}

/* A woken particle wakes its own neighbours when it is next active. In the first step that happens
 * at once, in further rounds, so that a run begins with every step within the limit. */
static bool must_be_passed_on(const struct node *node, const struct effect *effect) {
  return node->round.now == node->round.began && effect->kind == EFFECT_WAKE &&
         effect->amount + LIMITER_BINS < node->model.top_bin;
}

/* Another node knows the particles by their places in the extracts that it was sent. */
static bool renumber(const struct cell_actor *self, const struct shipment *shipment,
                     uint32_t *particle) {
  const struct extract *sent = *particle & OF_WHOLE ? &self->whole : &shipment->extract;
  const uint32_t place = *particle & ~OF_WHOLE;
  if (place >= sent->particles.count)
    return false;
  *particle = sent->particles.items[place];
  return true;
}

bool exchange_take_effects(struct cell_actor *self, const struct message *release,
                           struct error *error) {
  const struct shipment *shipment = exchange_shipment(self, release->sender);
  const bool has_chosen_steps = !(self->walk.unfinished & STAGE(RELEASE));
  self->report.changed = true;
  for (size_t k = 0; k < release->effect_count; k++) {
    struct effect effect = release->effects[k];
    if (release->packet && !(shipment && renumber(self, shipment, &effect.particle)))
      return fail(error, "node %u woke a particle that cell %u had not sent it", release->sender,
                  self->id);
    self->repeats |= must_be_passed_on(self->node, &effect);
    if (!(has_chosen_steps && effect_is_void(&self->cell, &effect)) &&
        !ARRAY_APPEND(&self->effects, effect, error))
      return false;
  }
  return true;
}
