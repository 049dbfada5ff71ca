#include "sph/cell/cell.h"
#include "sph/physics/timestep.h"

bool cell_kick(struct cell *cell, const struct model *model, tick_t now, struct error *error) {
  const struct source_rates *sources = cell_source_rates(cell, model);
  for (uint32_t index = 0; index < cell->node_count;) {
    const struct view_node *shown = &cell->view.nodes[index];
    for (uint64_t rest = shown->awake; rest; rest &= rest - 1) {
      const size_t i = shown->span.first + lowest_bit(rest);
      struct particle *p = &cell->particles.items[i];
      const struct forces forces = {.fields = particles_fields(model, &cell->particles, i),
                                    .sources = sources ? &sources[i] : NULL};
      particle_fetch_ahead(p);
      if (!particle_end_step(model, p, &forces, &p->bin, error))
        return false;
    }
    index = shown->time == now ? index + 1 : shown->span.skip;
  }
  return true;
}
