#include "actors/layout/survey.h"

#include "actors/layout/bisect.h"
#include "actors/layout/ids.h"
#include "actors/node/reduce.h"
#include "runtime/base/container.h"
#include "sph/base/elementary.h"
#include "sph/base/exact_sum.h"
#include "sph/base/memory.h"
#include "sph/cosmology/background.h"
#include "sph/gravity/fit.h"
#include "sph/physics/modules.h"

#include <stdlib.h>
#include <string.h>

struct extremes {
  struct box box;
  double mass, speed, energy; /* the largest */
  double lightest_gas;
  struct input_tally tally;
  struct population population; /* with self-gravity */
  struct exact_sum sampled_velocity[3], masses[PARTICLE_TYPES];
  uint64_t count, sampled;
};

/* Of the batches that one worker has read. Nothing that is made of them depends on their order. */
struct findings {
  struct extremes extremes;
  struct samples samples[KINDS];
};

struct survey {
  struct slice_reader reader;
  struct node *node;
  struct slice slice;
  uint32_t cell_particles;
  struct findings **by_worker, all;
  struct packets ids; /* by batch */
};

static struct findings no_findings(void) {
  return (struct findings){.extremes = {.box = box_empty(),
                                        .lightest_gas = INFINITY,
                                        .tally.bounds = box_empty(),
                                        .population = population_empty()}};
}

static void add_extremes(struct extremes *extremes, const struct params *params,
                         const struct plain_particle *plain) {
  box_add(&extremes->box, plain->position);
  extremes->mass = max_double(extremes->mass, plain->mass);
  extremes->energy = max_double(extremes->energy, plain->energy);
  if (plain->type == GAS_TYPE)
    extremes->lightest_gas = min_double(extremes->lightest_gas, plain->mass);
  if (params->physics.self_gravity)
    population_add(&extremes->population, plain);
  if (params->physics.cosmology)
    exact_sum_add(&extremes->masses[plain->type], plain->mass);
  const double *v = plain->velocity;
  extremes->speed =
      max_double(extremes->speed, max_double(fabs(v[0]), max_double(fabs(v[1]), fabs(v[2]))));
}

static bool add_sample(struct findings *findings, const struct plain_particle *plain,
                       struct error *error) {
  if (plain->type == GAS_TYPE) {
    findings->extremes.sampled++;
    for (size_t axis = 0; axis < 3; axis++)
      exact_sum_add(&findings->extremes.sampled_velocity[axis], plain->velocity[axis]);
  }
  const struct sample sample = {{plain->position[0], plain->position[1], plain->position[2]}, 0};
  return ARRAY_APPEND(&findings->samples[kind_of_type(plain->type)], sample, error);
}

static struct findings *findings_of(struct survey *survey, uint32_t worker, struct error *error) {
  struct findings **own = &survey->by_worker[worker];
  if (!*own && (*own = allocate_aligned(1, sizeof **own, error)))
    **own = no_findings();
  return *own;
}

static bool survey_batch(struct slice_reader *reader, const struct batch *batch, uint32_t worker,
                         struct error *error) {
  struct survey *survey = CONTAINER_OF(reader, struct survey, reader);
  struct findings *findings = findings_of(survey, worker, error);
  struct packet *packet = findings ? allocate_packet(batch->count * sizeof(uint64_t), error) : NULL;
  if (!packet)
    return false;
  survey->ids.items[survey->ids.count + batch->number] = packet;
  findings->extremes.count += batch->count;
  input_tally_join(&findings->extremes.tally, &batch->tally);
  for (size_t k = 0; k < batch->count; k++) {
    const struct plain_particle *plain = &batch->particles[k];
    ((uint64_t *)packet->bytes)[k] = plain->id;
    add_extremes(&findings->extremes, &survey->node->params, plain);
    if (grid_wants(plain->id, survey->cell_particles) && !add_sample(findings, plain, error))
      return false;
  }
  return true;
}

static void merge_extremes(void *value, const void *other_value, size_t size) {
  (void)size;
  struct extremes *extremes = value;
  const struct extremes *other = other_value;
  box_join(&extremes->box, other->box.low, other->box.high);
  extremes->mass = max_double(extremes->mass, other->mass);
  extremes->speed = max_double(extremes->speed, other->speed);
  extremes->energy = max_double(extremes->energy, other->energy);
  extremes->lightest_gas = min_double(extremes->lightest_gas, other->lightest_gas);
  population_join(&extremes->population, &other->population);
  input_tally_join(&extremes->tally, &other->tally);
  merge_sums(extremes->sampled_velocity, other->sampled_velocity, sizeof other->sampled_velocity);
  merge_sums(extremes->masses, other->masses, sizeof other->masses);
  extremes->count += other->count;
  extremes->sampled += other->sampled;
}

static bool read_slice(struct survey *survey, struct error *error) {
  bool read = true;
  while (read && survey->slice.next < survey->slice.end) {
    const size_t batches = slice_prepare(&survey->slice);
    /* NOLINTNEXTLINE(bugprone-sizeof-expression) */
    if (!ARRAY_RESERVE(&survey->ids, survey->ids.count + batches, error))
      return false;
    memset(survey->ids.items + survey->ids.count, 0, batches * sizeof(struct packet *));
    read = slice_read(survey->node, &survey->slice, &survey->reader, error);
    survey->ids.count += batches;
  }
  return read;
}

static void free_samples(struct findings *findings) {
  for (size_t kind = 0; kind < KINDS; kind++)
    free(findings->samples[kind].items);
}

static bool survey_slice(struct survey *survey, struct error *error) {
  const uint32_t workers = survey->node->workers;
  survey->by_worker = allocate(workers, sizeof(struct findings *), error);
  if (!survey->by_worker)
    return false;
  bool ok = read_slice(survey, error);
  for (uint32_t worker = 0; worker < workers; worker++) {
    struct findings *own = survey->by_worker[worker];
    if (!own)
      continue;
    merge_extremes(&survey->all.extremes, &own->extremes, sizeof own->extremes);
    for (size_t kind = 0; ok && kind < KINDS; kind++)
      ok = samples_append(&survey->all.samples[kind], own->samples[kind].items,
                          own->samples[kind].count, error);
    free_samples(own);
    free(own);
  }
  free(survey->by_worker);
  return ok;
}

static bool share_extremes(struct survey *survey, struct error *error) {
  struct node *node = survey->node;
  struct extremes *extremes = &survey->all.extremes;
  if (!node_reduce(node, all_nodes(node), extremes, sizeof *extremes, merge_extremes, error))
    return false;
  input_check_plausibility(survey->slice.input, &node->params,
                           survey->slice.gap ? NULL : &extremes->tally, &node->warnings);
  const struct input_header *header = input_header(survey->slice.input);
  double masses[PARTICLE_TYPES];
  for (size_t type = 0; type < PARTICLE_TYPES; type++)
    masses[type] = exact_sum_value(&extremes->masses[type]) *
                   ((double)header->count / (double)extremes->count);
  return survey->slice.gap ||
         node_agree(node, input_check_density(survey->slice.input, &node->params, masses, error),
                    error);
}

/* Masses are floats, in units of the heaviest. Only collisionless particles can do without one. */
static bool masses_fit(const struct survey *survey, struct error *error) {
  const struct extremes *extremes = &survey->all.extremes;
  const char *name = survey->node->params.input.file_name;
  if (extremes->mass == 0)
    return reject(error, "%s: Masses: all are 0; at least one must be positive", name);
  return extremes->lightest_gas / extremes->mass >= 0x1p-100 ||
         reject(error,
                "%s: Masses: the range from %g, in the gas, to %g is too wide. A particle of gas "
                "needs at least 1e-30 of the largest mass",
                name, extremes->lightest_gas, extremes->mass);
}

static double power_of_two_near(double value) {
  return ldexp(1, ilogb(value));
}

/* The geometric mean of the cells' sizes, which a few far particles cannot sway. */
static double typical_length(const struct grid *grid, double otherwise) {
  int64_t exponents = 0;
  int64_t count = 0;
  for (size_t k = 0; k < grid->cells.count; k++) {
    const struct grid_cell *cell = &grid->cells.items[k];
    exponents += cell->extent > 0 ? ilogb(cell->extent) * (int64_t)cell->samples : 0;
    count += cell->extent > 0 ? (int64_t)cell->samples : 0;
  }
  return count ? ldexp(1, (int)(exponents / count)) : power_of_two_near(otherwise);
}

/* What gravity, the expansion or an equation of state may make of particles that start cold. */
static double least_speed(const struct params *params, double length, double mass) {
  const double duration = params->physics.cosmology
                              ? 1 / background_hubble(&params->cosmology, params->time.end)
                              : params->time.end - params->time.begin;
  const double imposed = fmax(sqrt(params->eos.internal_energy),
                              fmax(params->eos.vacuum_sound_speed, params->eos.sound_speed));
  const bool attract = params->physics.self_gravity || params->physics.sinks;
  const double falling = attract ? sqrt(params->gravitational_constant * mass / length) : 0;
  bool is_pushed = params->physics.external_gravity || params->physics.cosmology ||
                   params->gravity.lambda_term != 0;
  FOR_EACH_MODULE (slot, &params->modules)
    is_pushed |= slot->module->add_kept_rates != NULL;
  return fmax(fmax(imposed, falling), is_pushed ? length / duration : 0);
}

static struct setting choose_setting(const struct survey *survey, const struct grid *grid) {
  const struct params *params = &survey->node->params;
  const struct input_header *header = input_header(survey->slice.input);
  const struct extremes *extremes = &survey->all.extremes;
  const double duration = params->time.end - params->time.begin;
  struct setting setting = {
      .particles = header->count,
      .dimension = header->dimension,
      .energy_is_entropy = header->energy_is_entropy,
      .extent = box_extent(&extremes->box),
      .tick = ldexp(duration, -TIMELINE_BINS),
  };
  for (size_t type = 0; type < PARTICLE_TYPES; type++)
    setting.of_type[type] = header->of_type[type];
  for (uint32_t axis = 0; axis < header->dimension; axis++)
    setting.extent = max_double(setting.extent, header->box[axis]);
  setting.extent = setting.extent > 0 ? setting.extent : 1;
  for (size_t axis = 0; axis < 3; axis++)
    setting.box[axis] = header->box[axis] > 0 ? header->box[axis] : setting.extent;

  for (size_t axis = 0; extremes->sampled > 0 && axis < 3; axis++)
    setting.bulk_velocity[axis] = exact_sum_value(&extremes->sampled_velocity[axis]) /
                                  (double)extremes->sampled *
                                  (params->physics.cosmology ? params->cosmology.a_begin : 1);

  const double length = typical_length(grid, setting.extent);
  const double density =
      extremes->mass * survey->cell_particles / portable_pow(length, header->dimension);
  const double energy =
      extremes->energy *
      (header->energy_is_entropy ? portable_pow(density, params->sph.gamma - 1) : 1);
  const double floor = params_energy_at(params, params->sph.minimal_temperature);
  const double speed =
      max_double(max_double(extremes->speed, sqrt(max_double(energy, floor))),
                 least_speed(params, length, extremes->mass * survey->cell_particles));
  /* The unit is well below the fastest speed, because cold gas needs more room than hot. */
  setting.scales = (struct scales){length, power_of_two_near(extremes->mass),
                                   power_of_two_near(speed > 0 ? speed / 1024 : length / duration)};
  return setting;
}

bool survey_input(struct node *node, struct slice slice, struct setting *setting, struct grid *grid,
                  struct error *error) {
  struct survey survey = {
      .reader = {survey_batch, .tallies = true},
      .node = node,
      .slice = slice,
      .cell_particles = model_cell_particles(&node->params, input_header(slice.input)->count),
      .all = no_findings(),
  };
  const bool surveyed = node_agree(node, survey_slice(&survey, error), error) &&
                        ids_differ(node, &survey.ids, error) && share_extremes(&survey, error) &&
                        node_agree(node, masses_fit(&survey, error), error) &&
                        bisect_grid(node, survey.all.samples, input_header(slice.input)->of_type,
                                    survey.cell_particles, grid, error);
  if (surveyed)
    *setting = choose_setting(&survey, grid);
  free_samples(&survey.all);
  packets_free(&survey.ids);
  if (!surveyed)
    return false;
  gravity_fit_input(&node->params, &survey.all.extremes.population, setting, &node->warnings);
  const struct input_outline outline = {&node->params, setting, &survey.all.extremes.box,
                                        input_header(slice.input)->box[0] > 0, &node->warnings};
  return node_agree(node, modules_check_input(&outline, error), error);
}
