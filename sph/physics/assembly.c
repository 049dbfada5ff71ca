#include "sph/physics/assembly.h"

#include "sph/physics/centre.h"
#include "sph/physics/modules.h"
#include "sph/physics/self_gravity.h"

#include <string.h>

/* Squares of scaled lengths must fit a float. */
static const double LONGEST_LENGTH = 1e17;
/* Float sums cannot settle a smoothing length more finely. */
static const double FINEST_TOLERANCE = 1e-6;

static void insert_before(struct scheme_loop *last, const struct scheme_loop *loop,
                          const struct module *module) {
  last[1] = *last;
  *last = *loop;
  last->awaits = last[1].awaits;
  last->module = module;
  last[1].awaits = loop->name;
}

uint32_t loops_of(const struct params *params, struct scheme_loop loops[MOST_LOOPS]) {
  memcpy(loops, params->scheme->loops, sizeof params->scheme->loops);
  uint32_t count = 0;
  while (count < MOST_LOOPS && loops[count].name)
    count++;
  FOR_EACH_MODULE (slot, &params->modules)
    for (const struct scheme_loop *loop = slot->module->loops; loop && loop->name; loop++, count++)
      if (count < MOST_LOOPS)
        insert_before(&loops[count - 1], loop, slot->module);
  return count;
}

/* Once the modules have their places. */
static void place_loops(struct model *model) {
  for (struct scheme_loop *loop = model->loops; loop < model->loops + model->loop_count; loop++) {
    const struct module_slot *slot = modules_find(&model->modules, loop->module);
    loop->first_field = slot ? slot->first_field : 0;
    loop->values_offset = slot ? slot->offset : 0;
    for (const struct scheme_loop *earlier = model->loops; earlier < loop; earlier++)
      if (earlier->module == loop->module)
        loop->known_fields = earlier->shared_fields;
  }
}

static bool set_timeline(struct model *model, const struct params *params, struct error *error) {
  const struct setting *setting = &model->setting;
  model->time_begin = params->time.begin;
  if (model->comoving && !clock_init(&model->clock, &params->cosmology, setting->tick,
                                     setting->scales.length / setting->scales.velocity, error))
    return false;
  if ((params->time.end - params->time.begin) / setting->tick > LAST_TICK)
    return reject(error, "TimeIntegration:time_end: a run can be extended at most to %g",
                  model_time(model, (tick_t)LAST_TICK));
  model->end = model_tick(model, params->time.end);

  model->top_bin = TIMELINE_BINS;
  while (ldexp(setting->tick, model->top_bin) > params->time.dt_max) {
    if (model->top_bin == 0)
      return reject(error, "TimeIntegration:dt_max is below the time line's resolution, %g",
                    setting->tick);
    model->top_bin--;
  }
  return true;
}

static void set_smoothing(struct model *model, const struct params *params) {
  const struct kernel *kernel = &model->kernel;
  const double support_max = params->sph.h_max * kernel->shape.support_per_h;
  model->neighbours = (float)params->sph.neighbours;
  model->wanted_weight =
      (float)(params->sph.neighbours / (kernel_unit_volume(kernel) * kernel->shape.norm));
  model->own_weight = (float)(kernel_value(kernel, 0, 1) / kernel->shape.norm);
  model->tolerance = (float)fmax(params->sph.h_tolerance, FINEST_TOLERANCE);
  model->support_max = (float)fmin(support_max / model->setting.scales.length, LONGEST_LENGTH);
  model->max_iterations = params->sph.max_ghost_iterations;
}

/* The scheme's come first, since it numbers them from 0. */
static bool set_fields(struct model *model, const struct params *params, struct error *error) {
  static const struct field gravity = {.name = "gravity", .width = GRAVITY_FIELDS};
  uint32_t first;
  if (!model_add_fields(model, model->scheme->fields, model->scheme->field_count, &first, error))
    return false;
  return !params->physics.self_gravity ||
         model_add_fields(model, &gravity, 1, &model->first_gravity_field, error);
}

bool model_init(struct model *model, const struct params *params, const struct setting *setting,
                struct error *error) {
  const struct scales *scales = &setting->scales;

  *model = (struct model){
      .setting = *setting,
      .individual_steps = params->time.individual_steps,
      .sorted_pairs = params->scheduler.sorted_pairs,
      .cell_particles = model_cell_particles(params, setting->particles),
      .gamma = (float)params->sph.gamma,
      .courant = (float)params->sph.cfl_condition,
      .surface_advance = (float)(params->sph.cfl_condition *
                                 fmax(1.5, 4.5 * portable_log(params->sph.max_volume_change))),
      .scheme = params->scheme,
      .comoving = params->physics.cosmology,
      .growth_per_step = (float)(portable_log(params->sph.max_volume_change) / setting->dimension),
  };
  if (!kernel_init(&model->kernel, params->sph.kernel, setting->dimension, error))
    return false;
  if (setting->extent > scales->length * LONGEST_LENGTH / 100)
    return reject(error, "%s: the input spans %g, over 1e15 times the size of its typical part",
                  params->input.file_name, setting->extent);
  for (uint32_t axis = 0; params->input.periodic && axis < setting->dimension; axis++)
    model->period[axis] = setting->box[axis] / scales->length;
  for (size_t axis = 0; axis < 3; axis++)
    model->bulk_velocity[axis] = (float)(setting->bulk_velocity[axis] / scales->velocity);
  set_smoothing(model, params);
  model->loop_count = loops_of(params, model->loops);
  model->scheme->prepare(params, model, model->constants);
  if (!set_fields(model, params, error))
    return false;
  if (!set_timeline(model, params, error))
    return false;
  if (params->physics.self_gravity && !self_gravity_init(model, params, error))
    return false;
  model_begin_epoch(model, params, 0);
  if (!modules_prepare(model, params, error))
    return false;
  place_loops(model);
  modules_find_centre(model);
  return params->eos.kind != EOS_LOCALLY_ISOTHERMAL ||
         expect_centre(model, "EoS:kind: locally_isothermal", error);
}
