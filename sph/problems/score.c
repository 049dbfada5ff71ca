#include "sph/problems/score.h"

#include "sph/base/minmax.h"
#include "sph/problems/setup.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  /* A set-up's totals hardly change beyond this size, so it stands in for a larger one. */
  MODEL_PARTICLES = 200000
};

static const double ROUNDING = 1e-5; /* files hold floats */
/* With individual steps, a pair's kicks are not equal and opposite. */
static const double MOMENTUM_BOUND = 1e-3;
/* Gas that never moved has an amplitude error of 1, and must fail at any resolution. */
static const double MOST_AMPLITUDE_ERROR = 0.9;
/* So must gas that never stopped falling in. */
static const double MOST_INFLOW_ERROR = 0.8;

struct totals {
  double mass, bulk_velocity[3];
  double energy; /* in the frame of the bulk velocity, so that a fast flight hides no error */
};

bool measure_passes(const struct measure *measure) {
  return measure->error <= measure->bound;
}

bool score_passes(const struct score *score) {
  for (size_t i = 0; i < score->count; i++)
    if (!measure_passes(&score->measures[i]))
      return false;
  return true;
}

static struct totals sum_totals(const struct recipe *recipe, const struct plain_particle *particles,
                                size_t count) {
  /* Each pair's energy is in the potentials of both. */
  const double potential_share = recipe->self_gravity ? 0.5 : recipe->external_gravity;
  struct totals totals = {0};
  for (size_t i = 0; i < count; i++)
    totals.mass += particles[i].mass;
  for (size_t i = 0; !recipe->external_gravity && i < count; i++)
    for (uint32_t axis = 0; axis < 3; axis++)
      totals.bulk_velocity[axis] += particles[i].mass / totals.mass * particles[i].velocity[axis];
  for (size_t i = 0; i < count; i++) {
    const double speed = distance_between(particles[i].velocity, totals.bulk_velocity);
    totals.energy += particles[i].mass * (particles[i].energy + speed * speed / 2 +
                                          potential_share * particles[i].potential);
  }
  return totals;
}

bool snapshot_solution(struct solution *solution, const struct problem *problem,
                       const struct snapshot *snapshot, struct error *error) {
  struct problem_setting setting = {.dimension = snapshot->dimension, .gamma = snapshot->gamma};
  const struct totals totals = sum_totals(problem->recipe, snapshot->particles, snapshot->count);
  memcpy(setting.box, snapshot->box, sizeof setting.box);
  memcpy(setting.bulk_velocity, totals.bulk_velocity, sizeof setting.bulk_velocity);
  return solution_init(solution, problem, &setting, score_time(snapshot), error);
}

static double relative_error(double value, double right) {
  return fabs(value / right - 1);
}

static bool is_physical(const struct plain_particle *particle) {
  const double sum = distance_between(particle->position, particle->velocity) + particle->mass +
                     particle->energy + particle->density + particle->smoothing_length +
                     particle->potential;
  return isfinite(sum) && particle->mass > 0 &&
         (particle->density > 0 || particle->type != GAS_TYPE) && particle->energy >= 0;
}

/* Whether there is any point in measuring more. */
static void judge_sanity(struct score *score, const struct recipe *recipe,
                         const struct snapshot *snapshot) {
  size_t unphysical = 0;
  FOR_EACH_PARTICLE (p, snapshot)
    unphysical += !is_physical(p);
  score_add(score, "unphysical_particles", (double)unphysical, 0);
  if (recipe->parameters)
    return; /* they choose the box */
  double misfit = 0;
  for (uint32_t axis = 0; axis < snapshot->dimension; axis++)
    misfit += relative_error(snapshot->box[axis], recipe_side(recipe, axis));
  score_add(score, "box_size", misfit, ROUNDING);
}

static void judge_contrast(struct score *score, const struct recipe *recipe,
                           const struct snapshot *snapshot) {
  double least = INFINITY, most = 0;
  FOR_EACH_PARTICLE (p, snapshot) {
    least = fmin(least, p->smoothing_length);
    most = fmax(most, p->smoothing_length);
  }
  if (recipe->most_contrast > 0)
    score_add(score, "h_max_over_h_min", most / least, recipe->most_contrast);
  if (recipe->least_contrast > 0)
    score_add(score, "h_min_over_h_max", least / most, 1 / recipe->least_contrast);
}

/* Conservation alone would pass a run that lost track of its particles, or never moved them.
 * Returns whether the two have the same particles. */
static bool judge_particles(struct score *score, struct snapshot *snapshot,
                            struct snapshot *first) {
  qsort(snapshot->particles, snapshot->count, sizeof *snapshot->particles, compare_particle_ids);
  qsort(first->particles, first->count, sizeof *first->particles, compare_particle_ids);
  size_t i = 0, j = 0, matched = 0, unmoved = 0;
  while (i < snapshot->count && j < first->count) {
    const struct plain_particle *now = &snapshot->particles[i], *then = &first->particles[j];
    if (now->id == then->id) {
      matched++;
      unmoved += distance_between(now->position, then->position) == 0;
    }
    i += now->id <= then->id;
    j += then->id <= now->id;
  }
  score_add(score, "unmatched_ids", (double)(snapshot->count + first->count - 2 * matched), 0);
  score_add(score, "nothing_moved", unmoved == matched, 0);
  return matched == snapshot->count && matched == first->count;
}

static bool judge_totals(struct score *score, const struct problem *problem,
                         const struct snapshot *snapshot, const struct snapshot *first,
                         struct error *error) {
  const struct recipe *recipe = problem->recipe;
  const struct totals now = sum_totals(recipe, snapshot->particles, snapshot->count);
  const struct setup_request request = {.particles = min_whole(snapshot->count, MODEL_PARTICLES),
                                        .dimension = snapshot->dimension,
                                        .gamma = snapshot->gamma};
  struct setup setup;
  if (!setup_init(&setup, problem, &request, error))
    return false;
  struct totals start = sum_totals(recipe, setup.particles, setup.count);
  setup_free(&setup);
  if (recipe->parameters && first) /* they may not have been the defaults */
    start = sum_totals(recipe, first->particles, first->count);
  score_add(score, "mass", relative_error(now.mass, start.mass), ROUNDING);
  if (problem_is_comoving(problem))
    return true;

  /* Six standard deviations of the difference that another seed makes. */
  const double scatter = recipe->velocity_scatter,
               speed = sqrt(2 * fabs(start.energy) / start.mass);
  const double chance = 6 * sqrt(2 / (double)request.particles);
  double momentum_slack = chance * scatter / speed;
  double energy_slack = chance * sqrt(2.0 * snapshot->dimension) * pow(scatter / speed, 2) +
                        recipe->energy_scatter / sqrt((double)request.particles);
  const double energy_bound = recipe->variants[snapshot->dimension - 1].energy_bound;
  if (first) {
    const double implied = start.energy;
    start = sum_totals(recipe, first->particles, first->count);
    score_add(score, "initial_energy", relative_error(start.energy, implied),
              energy_bound + energy_slack);
    momentum_slack = energy_slack = 0;
  }
  if (!recipe->external_gravity && (first || !recipe->can_fly))
    score_add(score, "momentum", distance_between(now.bulk_velocity, start.bulk_velocity) / speed,
              MOMENTUM_BOUND + 1 / (double)snapshot->count + momentum_slack);
  score_add(score, "energy", relative_error(now.energy, start.energy), energy_bound + energy_slack);
  return true;
}

struct deviation {
  struct flow l1;
  double amplitude; /* how far from 1 the best-fitting multiple of the waves' velocities is */
};

static struct deviation measure_deviation(const struct solution *solution,
                                          const struct snapshot *snapshot) {
  struct flow sum = {0};
  double count = 0, overlap = 0, exact_square = 0;
  FOR_EACH_PARTICLE (particle, snapshot) {
    const struct profile_point point =
        solution_project(solution, particle->position, particle->velocity);
    if (!(solution->low < point.coordinate && point.coordinate < solution->high))
      continue;
    const struct flow exact = solution_at(solution, point.coordinate);
    const double pressure = (snapshot->gamma - 1) * particle->density * particle->energy;
    sum.density += fabs(particle->density - exact.density);
    sum.velocity += fabs(point.velocity - exact.velocity);
    sum.pressure += fabs(pressure - exact.pressure);
    const double change = exact.velocity - solution->inflow;
    overlap += (point.velocity - solution->inflow) * change;
    exact_square += change * change;
    count++;
  }
  return (struct deviation){{sum.density / count, sum.velocity / count, sum.pressure / count},
                            exact_square > 0 ? relative_error(overlap, exact_square) : 1};
}

static double bound_at(struct bound bound, double factor, double coarseness) {
  return (bound.floor + bound.slope * coarseness) * (factor > 0 ? factor : 1);
}

static void add_if_bounded(struct score *score, const char *name, double error, double bound) {
  if (bound > 0)
    score_add(score, name, error, bound);
}

static bool judge_profile(struct score *score, const struct problem *problem,
                          const struct snapshot *snapshot, struct error *error) {
  struct solution solution;
  if (!snapshot_solution(&solution, problem, snapshot, error))
    return false;
  const struct deviation deviation = measure_deviation(&solution, snapshot);
  const struct flow l1 = deviation.l1, scale = solution.scale;
  const double spacing = pow(snapshot->box[0] / (double)snapshot->count, 1.0 / snapshot->dimension);
  const double coarseness = spacing / solution.length;
  const double most_velocity_error =
      solution.inflow != 0 ? MOST_INFLOW_ERROR * fabs(solution.inflow) : INFINITY;
  if (isnan(l1.density))
    return fail(error, "no particle lies near the waves of %s at time %g", problem->name,
                score_time(snapshot));

  const struct variant *bounds = &problem->recipe->variants[snapshot->dimension - 1];
  const struct bound_factors factors = bounds->by_scheme[snapshot->scheme];
  add_if_bounded(score, "l1_density", l1.density,
                 scale.density * bound_at(bounds->density, factors.density, coarseness));
  add_if_bounded(score, "l1_velocity", l1.velocity,
                 fmin(scale.velocity * bound_at(bounds->velocity, factors.velocity, coarseness),
                      most_velocity_error));
  add_if_bounded(score, "l1_pressure", l1.pressure,
                 scale.pressure * bound_at(bounds->pressure, factors.pressure, coarseness));
  add_if_bounded(
      score, "amplitude", deviation.amplitude,
      fmin(bound_at(bounds->amplitude, factors.amplitude, coarseness), MOST_AMPLITUDE_ERROR));
  return true;
}

double score_time(const struct snapshot *snapshot) {
  return snapshot->comoving ? snapshot->scale_factor : snapshot->time;
}

static bool is_from_a_run(const struct problem *problem, const struct snapshot *snapshot) {
  return snapshot->has_density || problem->recipe->type != GAS_TYPE;
}

bool score_is_first(const struct problem *problem, const struct snapshot *snapshot) {
  return snapshot->count > 0 && is_from_a_run(problem, snapshot) &&
         fabs(score_time(snapshot) - problem->recipe->a_begin) <= 1e-9 * problem->recipe->a_begin;
}

bool score_snapshot(struct score *score, const struct problem *problem, struct snapshot *snapshot,
                    struct snapshot *first, struct error *error) {
  score->count = 0;
  if (!problem_can_be_judged(problem))
    return reject(
        error,
        "%s has no exact solution to judge it by; statistics.txt shows what the run has conserved",
        problem->name);
  if (snapshot->count == 0)
    return reject(error, "it holds no gas");
  if (snapshot->comoving != problem_is_comoving(problem))
    return fail(error, "it is %scosmological, so it is not a run of %s",
                snapshot->comoving ? "" : "not ", problem->name);
  if (!(score_time(snapshot) > problem->recipe->a_begin) || !is_from_a_run(problem, snapshot))
    return reject(error, "it is an initial state (time %g); verify a later snapshot",
                  score_time(snapshot));
  if (problem_flags(problem)[0] && !snapshot->comoving && snapshot->lacks[FIELD_POTENTIALS])
    return reject(error, "it has no Potentials, which the energy of %s needs", problem->name);
  if (!problem_has_dimension(problem, snapshot->dimension))
    return fail(error, "its dimension is %u, so it is not a run of %s", snapshot->dimension,
                problem->name);
  judge_sanity(score, problem->recipe, snapshot);
  if (!score_passes(score))
    return true;
  const bool is_matched = first && judge_particles(score, snapshot, first);
  judge_contrast(score, problem->recipe, first ? first : snapshot);
  if (!judge_totals(score, problem, snapshot, first, error))
    return false;
  if (problem->recipe->judge)
    problem->recipe->judge(score, snapshot, is_matched ? first : NULL);
  /* A run that has already failed keeps that verdict, even if it has no profile to measure. */
  return problem->profile == PROFILE_NONE || judge_profile(score, problem, snapshot, error) ||
         !score_passes(score);
}
