/* The density loop and the ghost in one: a particle's smoothing length is solved on the neighbour
 * list at hand, and the particle is searched for again only if it leaves that list behind. */
#include "sph/loops/sums.h"

#include <inttypes.h>

/* A search reaches this much beyond a good prediction, and beyond a mere guess. */
static const float PREDICTION_MARGIN = 1.015F, GUESS_MARGIN = 1.2F;
/* After a Newton step this small, the next evaluation is likely to be the last. */
static const float PROMISING_STEP = 0.015F;
/* An H this many times smaller than its team needs a nearer origin. */
static const float FINEST_SUPPORT = 300;

/* Newton's method on the weighted neighbour number, inside a bracket. */
struct solver {
  float support, low, high;
  float least;  /* 0, except in a pile that is coming apart */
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
static bool allow_for_twins(const struct density_loop *loop, const struct particle *p,
                            const struct neighbours *list, struct solver *solver,
                            struct error *error) {
  const struct model *model = loop->block->model;
  size_t twins = 0;
  for (size_t k = 0; k < list->count; k++) {
    const struct origin *origin = &loop->workspace->origins.items[list->offset[k] / RECORD_FLOATS];
    twins += list->distance_squared[k] == 0 && is_at(origin->source->motion.position, p->position);
  }
  if ((float)twins > roundf(model->neighbours))
    return refuse_pile(loop->block, p, twins, error);
  if (twins > 1 && (float)twins * model->own_weight > 0.999F * model->wanted_weight)
    solver->wanted = model->wanted_weight + (float)(twins - 1) * model->own_weight;
  return true;
}

static void adopt_sums(const struct model *model, struct particle *p, struct source_state *state,
                       const struct density_sums *sums, bool stopped) {
  const float per_mass = 1 / sums->mass.weight;
  const float slope = sums->mass.slope * per_mass;
  const float divergence = sums->divergence * per_mass; /* times H, as is the curl */
  const float x = sums->curl[0] * per_mass, y = sums->curl[1] * per_mass;
  const float z = sums->curl[2] * per_mass;
  /* An H that does not follow the density has no Omega term. */
  const bool follows = !stopped && slope > 0;
  p->kernel_mass = sums->mass.weight;
  p->omega = follows ? slope / (float)model->setting.dimension : 1;
  p->growth = follows ? divergence / (slope * p->support) : 0;
  if (model->setting.energy_is_entropy && p->start == 0) {
    const double density = particle_density(model, p, p->support);
    p->energy = (float)(p->energy * pow(density, model->gamma - 1.0) / (model->gamma - 1));
  }

  const float energy = kick_energy(model, p->energy, p->energy_rate * p->lag);
  const float speed = sound_speed(model, energy);
  const float shear = sqrtf(x * x + y * y + z * z) + 1e-4F * speed;
  p->balsara = fabsf(divergence) / max_float(fabsf(divergence) + shear, 1e-37F);
  if (model->viscosity_omega)
    p->balsara /= max_float(p->omega, 0.25F); /* a lone heavy particle has almost no Omega */
  state->kernel_mass = p->kernel_mass;
  state->pressure_term = pressure_term(model, p, energy, p->support);
  state->sound_speed = speed;
  state->balsara = p->balsara;
  state->support = p->support;
  state->unsettled = false;
}

static void note_unconverged(struct density_notes *notes, uint64_t id) {
  if (notes->unconverged < REPORTED_IDS)
    notes->unconverged_ids[notes->unconverged] = id;
  notes->unconverged++;
}

/* Iterates until the particle is settled, or needs another search. Returns whether `sums` hold. */
static bool solve(struct density_loop *loop, const struct tile *tile, uint32_t k,
                  struct density_sums *sums) {
  const struct model *model = loop->block->model;
  struct workspace *workspace = loop->workspace;
  struct solver *solver = &loop->solvers[tile->first + k];
  while (solver->support <= workspace->targets[tile->first + k].radius &&
         solver->support * FINEST_SUPPORT >= workspace->frame.extent) {
    workspace->counts.sums++;
    if (solver->promising) {
      sum_densities(workspace, &tile->lists[k], k, solver->support, sums);
      if (has_converged(model, solver, sums->number) || is_stopped(model, solver, sums->number) ||
          solver->iterations >= model->max_iterations)
        return true;
    } else {
      sums->number = sum_weights(workspace, &tile->lists[k], solver->support);
    }
    improve(loop->block, solver, sums->number);
  }
  return false;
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
  p->piled = solver->wanted != model->wanted_weight || (stopped && !capped);
  loop->notes->capped += capped;
  if (p->piled || (!capped && !has_converged(model, solver, sums->number)))
    note_unconverged(loop->notes, p->id);
  adopt_sums(model, p, &block->cell->view.sources[i].state, sums, stopped);
}

/* In stages, so that the processor overlaps the targets' chains of dependent operations. */
static bool visit_tile(struct interaction *self, const struct tile *tile, struct error *error) {
  struct density_loop *loop = (struct density_loop *)self;
  struct workspace *workspace = loop->workspace;
  struct solver *solvers = loop->solvers + tile->first;
  struct density_sums sums[TILE_TARGETS];
  for (uint32_t k = 0; k < tile->count; k++)
    sums[k].number = solvers[k].promising
                         ? (struct weight_sums){0}
                         : sum_weights(workspace, &tile->lists[k], solvers[k].support);

  for (uint32_t k = 0; k < tile->count; k++) {
    if (solvers[k].promising)
      continue;
    workspace->counts.sums++;
    const struct particle *p =
        &loop->block->cell->particles.items[workspace->targets[tile->first + k].particle];
    if (sums[k].number.weight > 1.02F * solvers[k].wanted &&
        !allow_for_twins(loop, p, &tile->lists[k], &solvers[k], error))
      return false;
    improve(loop->block, &solvers[k], sums[k].number);
  }

  bool solved[TILE_TARGETS];
  for (uint32_t k = 0; k < tile->count; k++)
    solved[k] = solve(loop, tile, k, &sums[k]);
  for (uint32_t k = 0; k < tile->count; k++)
    conclude(loop, tile->first + k, solved[k] ? &sums[k] : NULL);
  return true;
}

static void add_target(struct density_loop *loop, uint32_t i) {
  const struct block *block = loop->block;
  const struct model *model = block->model;
  const struct particle *p = &block->cell->particles.items[i];
  particle_fetch_ahead(p);
  /* A prediction is doubted by half of the change that it predicts. */
  const float doubt = fabsf(p->growth * p->lag);
  const bool guessed = block->now == 0 || p->piled;
  const float margin = guessed ? GUESS_MARGIN : min_float(PREDICTION_MARGIN + doubt, GUESS_MARGIN);
  const uint32_t k = loop->workspace->target_count++;
  loop->workspace->targets[k] = (struct target){i, min_float(margin * p->support, block->reach)};
  loop->solvers[k] = (struct solver){
      .support = p->support,
      /* Once a pile parts, the root is at its tiny width. A jump to there would end a long step
       * with a huge force, so H follows at the pace that the limit on volume changes allows. */
      .least = p->piled ? p->support / (1 + model->growth_per_step) : 0,
      .high = INFINITY,
      .wanted = model->wanted_weight,
      .promising = !guessed && doubt < model->tolerance / 2,
  };
}

static void list_targets(struct density_loop *loop) {
  const struct block *block = loop->block;
  const struct view *view = &block->cell->view;
  loop->workspace->target_count = 0;
  for (uint32_t index = block->branch; index < view->patches[block->branch].span.skip; index++) {
    const struct span span = view->patches[index].span;
    if (!span_is_leaf(span, index) || !view->patches[index].active)
      continue;
    for (uint32_t i = span.first; i < span.first + span.count; i++)
      if (view->sources[i].state.unsettled)
        add_target(loop, i);
  }
}

static void keep_unsolved(struct density_loop *loop) {
  struct workspace *workspace = loop->workspace;
  uint32_t count = 0;
  for (uint32_t k = 0; k < workspace->target_count; k++) {
    if (!loop->solvers[k].again)
      continue;
    const float radius = min_float(GUESS_MARGIN * loop->solvers[k].support, loop->block->reach);
    workspace->targets[count] = (struct target){workspace->targets[k].particle, radius};
    loop->solvers[k].promising = false;
    loop->solvers[count++] = loop->solvers[k];
  }
  workspace->target_count = count;
}

bool loop_density(const struct block *block, struct workspace *workspace,
                  struct density_notes *notes, struct error *error) {
  struct density_loop loop; /* not zeroed: most of it may go unused */
  loop.interaction = (struct interaction){.symmetric = false, .visit = visit_tile};
  loop.block = block;
  loop.workspace = workspace;
  loop.notes = notes;
  for (list_targets(&loop); workspace->target_count > 0; keep_unsolved(&loop))
    if (!traverse(block, workspace, &loop.interaction, error))
      return false;
  return true;
}

void density_notes_add(struct density_notes *total, const struct density_notes *part) {
  const uint64_t listed = min_whole(part->unconverged, REPORTED_IDS);
  for (uint64_t k = 0; k < listed; k++)
    note_unconverged(total, part->unconverged_ids[k]);
  total->unconverged += part->unconverged - listed;
  total->outgrown += part->outgrown;
  total->capped += part->capped;
}
