#include "actors/debug/follow.h"

#include "actors/cell/cell_actor.h"
#include "actors/node/reduce.h"

#include <inttypes.h>
#include <stdlib.h>

struct news {
  struct particle particle;
  uint32_t cell, node;
};

static const struct particle *particle_at(const struct node *node, uint32_t cell, size_t index) {
  const struct cell_actor *actor = cell < node->directory.count ? node->slots[cell].cell : NULL;
  return actor && index < actor->cell.particles.count ? &actor->cell.particles.items[index] : NULL;
}

/* NULL if it is on another node. */
static const struct particle *find(struct follow *self, const struct node *node) {
  const struct particle *p = particle_at(node, self->cell, self->index);
  if (p && p->id == self->id)
    return p;
  for (self->cell = 0; self->cell < node->directory.count; self->cell++)
    for (self->index = 0; (p = particle_at(node, self->cell, self->index)); self->index++)
      if (p->id == self->id)
        return p;
  return NULL;
}

bool follow_open(struct follow *self, struct node *node, uint64_t id, struct error *error) {
  *self = (struct follow){.id = id};
  bool found = find(self, node) != NULL;
  if (!node_any(node, &found, error))
    return false;
  if (!found)
    reject(error, "--follow: no %sparticle has the ID %" PRIu64,
           params_have_gravity(&node->params) ? "" : "gas ", id);
  return node_agree(node, found, error);
}

void follow_before_step(struct follow *self, const struct node *node) {
  const struct particle *p = find(self, node);
  self->bin = p ? p->bin : 0;
}

static void tell(const struct news *news, const struct node *node, struct progress *progress,
                 uint64_t step) {
  const struct model *model = &node->model;
  const struct particle *p = &news->particle;
  const tick_t now = node->round.now;
  const struct plain_particle plain = particle_to_plain(model, p, now);
  const struct moment moment = moment_at(&node->params, model_time(model, now));
  const tick_t next = min_whole(bin_next(p->bin, now), model->end);
  char of_type[128], of_expansion[64] = "";
  if (p->type == GAS_TYPE)
    snprintf(of_type, sizeof of_type, "u=%.9g du/dt=%.9g rho=%.9g h=%.9g", plain.energy,
             plain.energy_rate, plain.density, plain.smoothing_length);
  else
    snprintf(of_type, sizeof of_type, "type=%u", p->type);
  if (model->comoving)
    snprintf(of_expansion, sizeof of_expansion, " redshift=%.9g", moment.redshift);
  progress_note(progress, node,
                "follow id=%" PRIu64 " step=%" PRIu64 " time=%.17g event=%s cell=%u node=%u "
                "dt=%.9g next=%.17g x=%.17g,%.17g,%.17g v=%.9g,%.9g,%.9g a=%.9g,%.9g,%.9g "
                "%s%s",
                p->id, step, moment.time, p->start == now ? "active" : "woken", news->cell,
                news->node, plain.time_step, moment_at(&node->params, model_time(model, next)).time,
                plain.position[0], plain.position[1], plain.position[2], plain.velocity[0],
                plain.velocity[1], plain.velocity[2], plain.acceleration[0], plain.acceleration[1],
                plain.acceleration[2], of_type, of_expansion);
}

bool follow_after_step(struct follow *self, struct node *node, struct progress *progress,
                       uint64_t step, struct error *error) {
  const struct particle *p = find(self, node);
  const bool changed = p && (p->start == node->round.now || p->bin != self->bin);
  struct news own = {.cell = self->cell, .node = node->rank};
  if (changed)
    own.particle = *p;
  struct packet *all = node_gather(node, &own, changed ? sizeof own : 0, NULL, error);
  if (!all)
    return false;
  if (all->size > 0)
    tell((const struct news *)all->bytes, node, progress, step);
  free(all);
  return true;
}
