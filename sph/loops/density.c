/* The density loop and the ghost in one: a particle's smoothing length is solved on the neighbour
 * list at hand, and the particle is searched for again only if it leaves that list behind. */
#include "sph/loops/density.h"

#include "sph/loops/gaps.h"
#include "sph/loops/sums.h"

#include <inttypes.h>

/* A search reaches this much beyond a good prediction, the input's H, and a mere guess. */
static const float PREDICTION_MARGIN = 1.015F, INPUT_MARGIN = 1.12F, GUESS_MARGIN = 1.2F;
/* After a Newton step this small, the next evaluation is likely to be the last. */
static const float PROMISING_STEP = 0.015F;
/* An H this many times smaller than its team needs a nearer origin. */
static const float FINEST_SUPPORT = 300;

/* Newton's method on the weighted neighbour number, inside a bracket. */
struct solver {
  float support, low, high;
  float least;  /* the model's, except in a pile that is coming apart */
  float wanted; /* more than the model's if particles at the same place hide the root */
  uint32_t iterations;
  bool promising, again;
};

struct density_loop {
  struct interaction interaction;
  const struct block *block;
  struct workspace *workspace;
  struct density_notes *notes;
  struct solver solvers[BLOCK_PARTICLES]; /* one for each target */
};

/* Both H and the neighbour number must be within the tolerance, as far as a float can place H. */
static bool has_converged(const struct model *model, const struct solver *solver,
                          struct weight_sums sums) {
  const float slope = min_float(sums.slope, (float)model->setting.dimension * solver->wanted);
  const float allowed = max_float(0.8F * model->tolerance * slope, 4e-7F * sums.slope);
  return fabsf(solver->wanted - sums.weight) <= allowed;
}

/* Whether the root lies beyond a limit on H. */
static bool is_stopped(const struct model *model, const struct solver *solver,
                       struct weight_sums sums) {
  return (solver->support >= model->support_max && sums.weight < solver->wanted) ||
         (solver->support <= solver->least && sums.weight > solver->wanted);
}

/* Whether more than the wanted weight lies in a clump far smaller than H. */
static bool is_in_clump(const struct solver *solver, struct weight_sums sums) {
  return sums.weight > solver->wanted && 16 * sums.slope < sums.weight;
}

static void improve(const struct block *block, struct solver *solver, struct weight_sums sums) {
  const struct model *model = block->model;
  const float support = solver->support;
  const float lack = solver->wanted - sums.weight;
  if (solver->iterations++ >= model->max_iterations || is_stopped(model, solver, sums)) {
    solver->promising = true;
    return;
  }
  solver->low = lack > 0 ? support : solver->low;
  solver->high = lack < 0 ? support : solver->high;

  /* The second term allows for the curvature of a weight that grows as H^d. */
  const float slope = sums.slope + (float)(model->setting.dimension - 1) / 2 * lack;
  const float step = lack / max_float(slope, max_float(lack, -2 * lack) + 1e-30F);
  float next = support + support * step;
  /* The slope tells how much smaller the clump is. A float must still hold the square of H. */
  if (is_in_clump(solver, sums) && support > 1e-15F)
    next = support * max_float(0.01F, 2 * sqrtf(sums.slope / sums.weight));
  if (next < solver->low || next > solver->high ||
      (solver->high < INFINITY && solver->low > 0 && solver->iterations % 4 == 0))
    next = (solver->low + solver->high) / 2;
  if (support < block->reach)
    next = min_float(next, block->reach);
  solver->support = min_float(max_float(next, solver->least), model->support_max);
  solver->promising = fabsf(solver->support - support) < PROMISING_STEP * support;
}

static bool is_at(const double a[3], const double b[3]) {
  return a[0] == b[0] && a[1] == b[1] && a[2] == b[2];
}

static bool is_level(const struct record *a, const struct record *b) {
  return a->position[0] == b->position[0] && a->position[1] == b->position[1] &&
         a->position[2] == b->position[2];
}

static bool refuse_pile(const struct block *block, const struct particle *p, size_t count,
                        struct error *error) {
  char ids[400] = "";
  size_t length = 0;
  const struct particles *particles = &block->cell->particles;
  for (size_t j = 0; j < particles->count && length + 24 < sizeof ids; j++)
    if (is_at(particles->items[j].position, p->position))
      length +=
          (size_t)snprintf(ids + length, sizeof ids - length, " %" PRIu64, particles->items[j].id);
  return (block->now == 0 ? reject : fail)(
      error, "%zu particles, more than the neighbour number, are at the same place as %s. IDs:%s%s",
      count, particle_describe(block->model, p).text, ids, length + 24 < sizeof ids ? "" : " ...");
}

/* Particles at one place can outweigh the neighbour number at any H. They then count as one. */
static bool allow_for_twins(struct density_loop *loop, const struct neighbours *list,
                            struct error *error) {
  const struct model *model = loop->block->model;
  const struct particle *p =
      &loop->block->cell->particles.items[loop->workspace->targets[list->target].particle];
  struct solver *solver = &loop->solvers[list->target];
  size_t twins = 0;
  const struct record *records = loop->workspace->records.items;
  for (size_t k = 0; k < list->count; k++) {
    const size_t number = list->offset[k] / RECORD_FLOATS;
    /* The first test tells a twin from a periodic image. */
    twins += is_level(&records[number], &records[list->target]) &&
             is_at(source_of(loop->block, &loop->workspace->origins.items[number])->motion.position,
                   p->position);
  }
  if ((float)twins > roundf(model->neighbours))
    return refuse_pile(loop->block, p, twins, error);
  if (twins > 1 && (float)twins * model->own_weight > 0.999F * model->wanted_weight)
    solver->wanted = model->wanted_weight + (float)(twins - 1) * model->own_weight;
  return true;
}

static void adopt_sums(const struct block *block, uint32_t i, const struct density_sums *sums,
                       bool stopped) {
  const struct model *model = block->model;
  struct particle *p = &block->cell->particles.items[i];
  p->kernel_mass = sums->mass.weight;
  if (model->setting.energy_is_entropy && p->start == 0)
    p->energy =
        (float)energy_from_entropy(model, p->energy, particle_density(model, p, p->support));

  if (p->start == 0)
    p->energy = max_float(p->energy, model->energy_floor);
  const float energy =
      model->eos.kind == EOS_IDEAL ? present_energy(model, p) : (float)eos_impose(model, p).energy;
  struct source_state *state = &block->cell->view.sources[i].state;
  state->kernel_mass = p->kernel_mass;
  state->sound_speed = sound_speed(model, energy);
  state->support = p->support;
  state->unsettled = false;
  struct active_particle active = block_particle(block, i);
  model->scheme->finish_density(&active, sums, !stopped);
  model->scheme->show(model, active.fields, energy, state);
}

static void conclude(struct density_loop *loop, uint32_t target, const struct density_sums *sums) {
  const struct block *block = loop->block;
  const struct model *model = block->model;
  const uint32_t i = loop->workspace->targets[target].particle;
  struct particle *p = &block->cell->particles.items[i];
  struct solver *solver = &loop->solvers[target];
  p->support = solver->support;
  solver->again = !sums && solver->support <= block->reach;
  if (!sums) {
    loop->notes->outgrown += !solver->again;
    return;
  }
  const bool stopped = is_stopped(model, solver, sums->number);
  const bool capped = stopped && sums->number.weight < solver->wanted;
  const bool floored = stopped && solver->support <= model->support_min;
  p->piled = solver->wanted != model->wanted_weight || (stopped && !capped && !floored);
  loop->notes->capped += capped;
  if (p->piled || (!capped && !floored && !has_converged(model, solver, sums->number)))
    density_notes_add_unconverged(loop->notes, p->id);
  adopt_sums(block, i, sums, stopped);
  struct view_node *leaf = &block->cell->view.nodes[loop->workspace->targets[target].leaf];
  leaf->support = max_float(leaf->support, p->support);
}

/* Returns whether the target's list still serves its new H. If not, it is done with for now. */
static bool try_another(struct density_loop *loop, uint32_t target, struct weight_sums sums) {
  const struct workspace *workspace = loop->workspace;
  struct solver *solver = &loop->solvers[target];
  improve(loop->block, solver, sums);
  const bool serves = solver->support <= workspace->targets[target].radius &&
                      solver->support * FINEST_SUPPORT >= workspace->group.extent;
  if (!serves)
    conclude(loop, target, NULL);
  return serves;
}

/* Sets of a tile's lists are masks. */
struct tile_solver {
  const struct tile *tile;
  uint32_t open, promising;
  float supports[BUNCH_PARTICLES];
};

static bool in_quad(uint32_t lists, uint32_t first) {
  return (lists >> first) & ((1U << QUAD) - 1);
}

static void note_progress(struct tile_solver *self, uint32_t k, const struct solver *solver,
                          bool open) {
  self->supports[k] = solver->support;
  self->open = (self->open & ~(1U << k)) | (uint32_t)open << k;
  self->promising = (self->promising & ~(1U << k)) | (uint32_t)solver->promising << k;
}

/* One iteration on the neighbour number alone, for those that are not yet promising. */
static bool approach(struct density_loop *loop, struct tile_solver *self, struct error *error) {
  const struct neighbours *lists = self->tile->lists;
  const uint32_t chosen = self->open & ~self->promising;
  struct trial_sums sums[BUNCH_PARTICLES];
  for (uint32_t k = 0; k < BUNCH_PARTICLES; k += QUAD)
    if (in_quad(chosen, k))
      sum_weights(loop->workspace, self->tile, k, &self->supports[k], &sums[k]);
  for (uint32_t rest = chosen; rest; rest &= rest - 1) {
    const uint32_t k = lowest_bit(rest);
    const struct solver *solver = &loop->solvers[lists[k].target];
    const bool heavy =
        sums[k].number.weight > 1.02F * solver->wanted || is_in_clump(solver, sums[k].number);
    if (sums[k].coincident > 1 && heavy && !allow_for_twins(loop, &lists[k], error))
      return false;
    note_progress(self, k, solver, try_another(loop, lists[k].target, sums[k].number));
  }
  loop->workspace->counts.density_sums += count_bits(chosen);
  return true;
}

/* One iteration with all the sums, which is the last for those that have converged. */
static void settle(struct density_loop *loop, struct tile_solver *self) {
  const struct model *model = loop->block->model;
  const uint32_t chosen = self->open;
  struct density_sums sums[BUNCH_PARTICLES];
  for (uint32_t k = 0; k < BUNCH_PARTICLES; k += QUAD)
    if (in_quad(chosen, k))
      sum_densities(loop->workspace, self->tile, k, &self->supports[k], &sums[k]);
  self->open = 0;
  for (uint32_t rest = chosen; rest; rest &= rest - 1) {
    const uint32_t k = lowest_bit(rest);
    const uint32_t target = self->tile->lists[k].target;
    const struct solver *solver = &loop->solvers[target];
    if (has_converged(model, solver, sums[k].number) || is_stopped(model, solver, sums[k].number) ||
        solver->iterations >= model->max_iterations)
      conclude(loop, target, &sums[k]);
    else
      note_progress(self, k, solver, try_another(loop, target, sums[k].number));
  }
  loop->workspace->counts.density_sums += count_bits(chosen);
}

/* In stages, so that the processor overlaps the targets' chains of dependent operations. */
static bool visit_tile(struct interaction *interaction, const struct tile *tile,
                       struct error *error) {
  struct density_loop *loop = (struct density_loop *)interaction;
  struct tile_solver self = {.tile = tile, .open = (1U << tile->count) - 1};
  for (uint32_t k = 0; k < BUNCH_PARTICLES; k++) {
    const struct solver *solver = &loop->solvers[tile->lists[k < tile->count ? k : 0].target];
    self.supports[k] = solver->support;
    self.promising |= (uint32_t)solver->promising << k;
  }
  relate_tile(loop->workspace, tile);
  while (self.open) {
    if ((self.open & ~self.promising) == 0)
      settle(loop, &self);
    else if (!approach(loop, &self, error))
      return false;
  }
  return true;
}

static void start_solver(const struct block *block, struct target *target, struct solver *solver) {
  const struct model *model = block->model;
  const struct particle *p = &block->cell->particles.items[target->particle];
  fetch_ahead(&p->support, 32 * sizeof *p);
  /* A prediction is uncertain by half of the change that it predicts. */
  const float uncertainty = fabsf(p->growth * p->lag);
  const bool guessed = block->now == 0 || p->piled;
  const float margin =
      min_float((guessed ? INPUT_MARGIN : PREDICTION_MARGIN) + uncertainty, GUESS_MARGIN);
  target->radius = min_float(margin * p->support, block->reach);
  *solver = (struct solver){
      .support = p->support,
      /* Once a pile parts, the root is at its tiny width. A jump to there would end a long step
       * with a huge force, so H follows at the pace that the limit on volume changes allows. */
      .least = p->piled ? p->support / (1 + model->growth_per_step) : model->support_min,
      .high = INFINITY,
      .wanted = model->wanted_weight,
      .promising = !guessed && uncertainty < model->tolerance / 2,
  };
}

static void keep_unsolved(struct density_loop *loop) {
  struct workspace *workspace = loop->workspace;
  uint32_t count = 0;
  for (uint32_t k = 0; k < workspace->target_count; k++) {
    if (!loop->solvers[k].again)
      continue;
    const float radius = min_float(GUESS_MARGIN * loop->solvers[k].support, loop->block->reach);
    workspace->targets[count] = workspace->targets[k];
    workspace->targets[count].radius = radius;
    loop->solvers[k].promising = false;
    loop->solvers[count++] = loop->solvers[k];
  }
  workspace->target_count = count;
}

struct paused_target {
  struct target target;
  struct solver solver;
};

static bool pause_targets(const struct density_loop *loop, struct block_results *results,
                          struct error *error) {
  const struct workspace *workspace = loop->workspace;
  if (!ARRAY_RESERVE(&results->paused, workspace->target_count, error))
    return false;
  for (uint32_t k = 0; k < workspace->target_count; k++)
    results->paused.items[k] = (struct paused_target){workspace->targets[k], loop->solvers[k]};
  results->paused.count = workspace->target_count;
  return true;
}

static void resume_targets(struct density_loop *loop, struct block_results *results) {
  struct workspace *workspace = loop->workspace;
  workspace->target_count = (uint32_t)results->paused.count;
  results->paused.count = 0;
  for (uint32_t k = 0; k < workspace->target_count; k++) {
    workspace->targets[k] = results->paused.items[k].target;
    loop->solvers[k] = results->paused.items[k].solver;
  }
}

static void start_targets(struct density_loop *loop) {
  struct workspace *workspace = loop->workspace;
  list_targets(loop->block, workspace, true);
  for (uint32_t k = 0; k < workspace->target_count; k++)
    start_solver(loop->block, &workspace->targets[k], &loop->solvers[k]);
}

bool loop_density(const struct block *block, struct workspace *workspace,
                  struct block_results *results, struct error *error) {
  struct density_loop loop; /* not zeroed: most of it may go unused */
  loop.interaction = (struct interaction){visit_tile, NULL};
  loop.block = block;
  loop.workspace = workspace;
  loop.notes = &results->notes;
  if (block->resumes)
    resume_targets(&loop, results);
  else
    start_targets(&loop);
  for (; workspace->target_count > 0; keep_unsolved(&loop)) {
    if (!gaps_find_reached(block, workspace, &results->lacking, error))
      return false;
    if (results->lacking.count > 0)
      return pause_targets(&loop, results, error);
    workspace->counts.density_searches += workspace->target_count;
    if (!traverse(block, workspace, &loop.interaction, error))
      return false;
  }
  return true;
}
