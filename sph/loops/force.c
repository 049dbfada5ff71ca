/* The force loop, with the choice of time step and the limiter, which use the same neighbours. */
#include "sph/loops/sums.h"
#include "sph/memory.h"

struct force_loop {
  struct interaction interaction;
  const struct block *block;
  struct workspace *workspace;
  struct link_wakes *wakes;
};

/* The Courant condition, and the limit on the change of volume. */
static float longest_step(const struct model *model, const struct particle *p, float sound,
                          float signal_speed) {
  const float courant = model->courant * 2 * p->support / signal_speed;
  float growth = fabsf(p->growth);
  /* Where H is held at a limit, the expansion shows in the cooling instead. */
  if (growth == 0 && p->energy_rate < 0 && sound * sound > 0)
    growth = -p->energy_rate * model->gamma / (sound * sound * (float)model->setting.dimension);
  return min_float(courant, model->growth_per_step / growth);
}

static bool choose_bin(const struct model *model, struct particle *p, float sound,
                       float signal_speed, struct error *error) {
  const float everything = p->acceleration[0] + p->acceleration[1] + p->acceleration[2] +
                           p->energy_rate + p->energy + p->growth + signal_speed;
  if (!isfinite(everything))
    return fail(error, "a value is not finite: %s", particle_describe(model, p).text);

  const float step = longest_step(model, p, sound, signal_speed);
  if (step < model->dt_min)
    return fail(error, "a time step of %g is below TimeIntegration:dt_min: %s",
                step / model->tick * model->setting.tick, particle_describe(model, p).text);
  while (p->bin > 0 && model_elapsed(model, 0, bin_ticks(p->bin)) > step)
    p->bin--;
  return true;
}

static bool wake_neighbours(const struct force_loop *loop, const struct neighbours *list,
                            uint8_t longest, struct error *error) {
  for (size_t k = 0; k < list->count; k++) {
    struct origin *origin = &loop->workspace->origins.items[list->offset[k] / RECORD_FLOATS];
    if (origin->bin <= longest)
      continue;
    origin->bin = longest;
    const struct source *sources = loop->block->links[origin->link].view->sources;
    const struct link_wake wake = {origin->link, {(uint32_t)(origin->source - sources), longest}};
    if (!ARRAY_APPEND(loop->wakes, wake, error))
      return false;
  }
  return true;
}

static bool visit_tile(struct interaction *self, const struct tile *tile, struct error *error) {
  const struct force_loop *loop = (const struct force_loop *)self;
  const struct model *model = loop->block->model;
  const struct workspace *workspace = loop->workspace;
  struct force_sums sums[BUNCH_PARTICLES];
  for (uint32_t k = 0; k < tile->count; k += QUAD)
    sum_forces(workspace, &tile->lists[k], &sums[k]);

  for (uint32_t k = 0; k < tile->count; k++) {
    const uint32_t i = workspace->targets[tile->lists[k].target].particle;
    struct particle *p = &loop->block->cell->particles.items[i];
    for (size_t axis = 0; axis < 3; axis++)
      p->acceleration[axis] = sums[k].acceleration[axis];
    p->energy_rate = sums[k].energy_rate;

    /* The choice starts from the ceiling, since wakes may or may not have lowered p->bin yet. */
    const uint8_t woken_to = p->bin;
    const struct source_state *state = &loop->block->cell->view.sources[i].state;
    p->bin = state->bin;
    if (!choose_bin(model, p, state->sound_speed, sums[k].signal_speed, error))
      return false;
    const uint8_t longest = (uint8_t)(p->bin + LIMITER_BINS);
    p->bin = woken_to < p->bin ? woken_to : p->bin;
    if (model->individual_steps && longest < workspace->group.highest_bin &&
        !wake_neighbours(loop, &tile->lists[k], longest, error))
      return false;
  }
  return true;
}

bool loop_force(const struct block *block, struct workspace *workspace, struct link_wakes *wakes,
                struct error *error) {
  list_targets(block, workspace, false);
  workspace->counts.forces += workspace->target_count;
  struct force_loop loop = {{.symmetric = true, .visit = visit_tile}, block, workspace, wakes};
  return traverse(block, workspace, &loop.interaction, error);
}
