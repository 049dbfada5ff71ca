/* The direct sums between the sinks and everything else. With self-gravity the tree pulls on the
 * sinks. Without it, they get the reaction of all particles, each time that they are active. */
#include "sph/modules/sinks/sinks.h"
#include "sph/modules/sinks/sums.h"

#include <stdlib.h>

/* Shares of times that limit a sink's step: Phantom's, one for a pair that is far from bound, and
 * the tree's usual. */
static const double PAIR_SHARE = 0.0125, FLYBY_SHARE = 0.05, SOFTENING_SHARE = 0.05 / 3;

struct forcing {
  struct cell_pass pass;
  const struct sinks *sinks;
  const struct whole_run *run;
  bool sinks_react; /* to the other particles, in this step */
};

static bool is_due(const struct cell_pass *pass, const struct summary *summary) {
  const struct forcing *forcing = (const struct forcing *)pass;
  return forcing->run->everyone || summary->next == forcing->sinks->now;
}

static bool pull_on_others(const struct cell_pass *pass, struct cell_visit *visit,
                           struct error *error) {
  const struct forcing *forcing = (const struct forcing *)pass;
  struct cell *cell = visit->cell;
  double *sums = forcing->sinks_react ? visit->sums : NULL;
  if (is_due(pass, visit->summary)) {
    if (!cell_make_room_for_rates(cell, error))
      return false;
    if (forcing->run->everyone || visit->summary->due_count == visit->summary->count)
      return sinks_sum_cell(forcing->sinks, forcing->run, cell, true, true, sums, error);
    if (!sinks_sum_cell(forcing->sinks, forcing->run, cell, false, true, NULL, error))
      return false;
  }
  return !sums || sinks_sum_cell(forcing->sinks, forcing->run, cell, true, false, sums, error);
}

static struct source_rates rates_of_sink(const struct sinks *self, const struct model *model,
                                         size_t own, const double *reaction) {
  const double support = self->support / model->epoch.scale_factor;
  double pull[3] = {0}, depth = 0, squared_rate = 0;
  for (size_t s = 0; s < self->bodies.count; s++) {
    if (s == own)
      continue;
    const struct body *other = &self->bodies.items[s];
    const struct body body = body_seen_from(self, &self->bodies.items[own], other);
    const double distance = sqrt(dot_product(body.position, body.position));
    const double inverse = 1 / max_double(distance, support);
    add_scaled(pull, self->gravity * other->mass,
               unit_field_at(self, body.position, distance, support).pull);
    depth += self->gravity * other->mass * inverse;
    squared_rate =
        max_double(squared_rate, dot_product(body.velocity, body.velocity) * inverse * inverse);
  }
  double step = FLYBY_SHARE / sqrt(squared_rate);
  if (depth > 0)
    step = min_double(step, PAIR_SHARE * sqrt(depth / dot_product(pull, pull)));
  if (reaction) {
    const double strength = self->gravity * sqrt(dot_product(reaction, reaction));
    step = min_double(step, sqrt(SOFTENING_SHARE * support / strength));
    add_scaled(pull, self->gravity, reaction);
  }
  return (struct source_rates){{(float)pull[0], (float)pull[1], (float)pull[2]},
                               .longest_step = (float)min_double(step, 1e38)};
}

/* The other particles' opening kicks had the reactions of the forces on what it last swallowed. */
static void apply_torque(float *fields, struct interval step) {
  for (size_t axis = 0; axis < 3; axis++) {
    fields[SINK_SPIN + axis] += (float)(fields[SINK_TORQUE + axis] * step.half_kick);
    fields[SINK_TORQUE + axis] = 0;
  }
}

static bool pull_on_sinks(const struct cell_pass *pass, struct cell_visit *visit,
                          struct error *error) {
  (void)error;
  const struct forcing *forcing = (const struct forcing *)pass;
  const struct sinks *self = forcing->sinks;
  const struct model *model = forcing->run->model;
  for (size_t s = 0; s < self->copies.count; s++) {
    const struct particle_copy *copy = &self->copies.items[s];
    if (copy->cell != visit->number)
      continue;
    const double *reaction = forcing->sinks_react ? pass->sums + s * REACTION_ROWS : NULL;
    cell_give_rates(visit->cell, model, copy->index, rates_of_sink(self, model, s, reaction));
    float *fields =
        particles_fields(model, &visit->cell->particles, copy->index) + self->first_field;
    fields[SINK_DEPTH] = reaction ? (float)(self->constant * reaction[3]) : 0;
    fields[SINK_GAIN] = 0;
    apply_torque(fields, since_start(model, &copy->particle, self->now));
  }
  return true;
}

bool sinks_give_forces(void *values, struct whole_run *run, struct error *error) {
  const struct sinks *self = values;
  if (self->bodies.count == 0)
    return true;
  const bool sinks_are_due =
      run->everyone || bin_is_active(self->copies.items[0].particle.bin, self->now);
  struct forcing forcing = {
      .sinks = self, .run = run, .sinks_react = sinks_are_due && !run->model->gravity.self};
  const size_t sum_count = forcing.sinks_react ? self->bodies.count * REACTION_ROWS : 0;
  double *sums = allocate(sum_count, sizeof *sums, error);
  forcing.pass = (struct cell_pass){.of_kind = {true, true},
                                    .wants = forcing.sinks_react ? NULL : is_due,
                                    .visit = pull_on_others,
                                    .sums = sums,
                                    .sum_count = sum_count};
  bool given = sums && run->pass(run, &forcing.pass, error);
  forcing.pass = (struct cell_pass){
      .of_kind[KIND_COLLISIONLESS] = true, .wants = is_due, .visit = pull_on_sinks, .sums = sums};
  given = given && (!sinks_are_due || run->pass(run, &forcing.pass, error));
  free(sums);
  run->gave_rates = true;
  return given;
}
