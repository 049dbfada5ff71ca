/* The sinks' keys, fields and outputs. */
#include "sph/modules/sinks/sinks.h"

#include "sph/physics/softening.h"

#include <stdlib.h>

#define SINK_KEY(name)                                                                             \
  .section = "Sinks", .key = #name, .type = PARAM_REAL, .offset = offsetof(struct sinks, name)

extern const struct module sinks_module;

static const struct param keys[] = {
    {SINK_KEY(accretion_radius), .range = &range_positive,
     .help = "A sink takes all gas within 0.8 of this, and the bound gas within all of it."},
    {SINK_KEY(creation_density), .range = &range_positive, .derived = "never",
     .restart_may_change = true,
     .help = "Denser gas becomes a sink, if it is bound and collapsing."},
    {SINK_KEY(forcing_density), .range = &range_positive, .derived = "never",
     .restart_may_change = true,
     .help =
         "Denser gas need not be bound or collapsing. A warm core that is resolved is neither."},
    {SINK_KEY(softening), .range = &range_positive, .derived = "a third of the accretion radius",
     .help = "A sink's pull is Newton's beyond three times this."},
    {SINK_KEY(merge_radius), .range = &range_not_negative, .fallback = "0",
     .restart_may_change = true, .help = "Two bound sinks merge within this distance."},
    {0},
};

#define OF_SINKS .types = 1 << SINK_TYPE
#define ENERGY .mass = 1, .length = 2, .time = -2
#define SPIN .mass = 1, .length = 2, .time = -1

static const struct field field_table[] = {
    {.name = "spin",
     .dataset = "SwallowedAngularMomentum",
     .width = 3,
     .unit = {SPIN},
     OF_SINKS,
     .description = "Angular momentum of what has been swallowed, about the sink",
     .read = true,
     .inherited = true},
    {.name = "gas_swallows",
     .dataset = "NumberOfGasSwallows",
     OF_SINKS,
     .read = true,
     .description = "Gas particles in the sink",
     .never_negative = true,
     .inherited = true},
    {.name = "sink_swallows",
     .dataset = "NumberOfSinkSwallows",
     OF_SINKS,
     .read = true,
     .description = "Other sinks that have merged into it",
     .never_negative = true,
     .inherited = true},
    {.name = "accreted_energy", .inherited = true},
    {.name = "mass_remainder"},
    {.name = "sink_birth"},
    {.name = "sink_depth"},
    {.name = "sink_torque", .width = 3, .inherited = true},
    {.name = "sink_gain"},
    {0},
};

static bool check_keys(const void *values, struct error *error) {
  const struct sinks *self = values;
  return self->forcing_density == 0 ||
         (self->creation_density > 0 && self->creation_density <= self->forcing_density) ||
         reject(error, "Sinks:forcing_density needs a Sinks:creation_density that is no higher");
}

static bool check_input(const void *values, const char *section, const struct input_outline *input,
                        struct error *error) {
  const struct sinks *self = values;
  const struct setting *setting = input->setting;
  const double radius = fmax(self->accretion_radius, self->merge_radius);
  for (size_t axis = 0; input->params->input.periodic && axis < setting->dimension; axis++)
    if (2 * radius > setting->box[axis] *
                         (input->params->physics.cosmology ? input->params->cosmology.a_begin : 1))
      return reject(error, "%s: a radius of %g is over half of the periodic box", section, radius);
  if (setting->of_type[SINK_TYPE] == 0 && self->creation_density == 0)
    warn(input->warnings, "--sinks has no effect: the input has no particles of type 3, and "
                          "Sinks:creation_density is not given");
  return true;
}

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  struct sinks *self = values;
  const struct scales *scales = &model->setting.scales;
  self->constant = params->gravitational_constant * scales->mass /
                   (scales->length * scales->velocity * scales->velocity);
  self->support =
      (self->softening > 0 ? SUPPORT_PER_SOFTENING * self->softening : self->accretion_radius) /
      scales->length;
  self->may_exist = model->setting.of_type[SINK_TYPE] > 0 || self->creation_density > 0;
  self->scales = *scales;
  self->gravity_unit = params->gravitational_constant * scales->mass;
  self->first_field = modules_find(&model->modules, &sinks_module)->first_field;
  self->space = space_of(model);
  /* Their cubes must fit a float. */
  const double radius = self->accretion_radius / scales->length;
  if (fmin(radius, self->support) < LEAST_SUPPORT || fmax(radius, self->support) > MOST_SUPPORT)
    return reject(error,
                  "Sinks: the accretion radius or the softening is out of all proportion to the "
                  "particles, which lie in groups about %g wide",
                  scales->length);
  return !model->gravity.self || !params->input.periodic || far_images_create(self, error);
}

static void shape_gravity(const void *values, struct gravity_model *gravity) {
  const struct sinks *self = values;
  gravity->untreed_types |= 1 << SINK_TYPE;
  gravity->largest_physical[SINK_TYPE] = self->support;
  gravity->comoving[SINK_TYPE] = INFINITY;
  gravity->own_steps = false; /* a pull that is held would count swallowed gas twice */
}

static void release(void *values) {
  struct sinks *self = values;
  free(self->far_images);
  free(self->copies.items);
  free(self->bodies.items);
}

static struct central_mass heaviest(const void *values) {
  const struct sinks *self = values;
  struct central_mass centre = {.may_come = self->may_exist, .time = self->now};
  for (size_t k = 0; k < self->bodies.count; k++) {
    const struct body *sink = &self->bodies.items[k];
    const double gravity = sink->mass * self->gravity_unit;
    if (gravity <= centre.gravity)
      continue;
    centre.gravity = gravity;
    for (size_t axis = 0; axis < 3; axis++) {
      centre.position[axis] = sink->position[axis] * self->scales.length;
      centre.velocity[axis] = (float)sink->velocity[axis];
    }
  }
  return centre;
}

static double accreted(const void *values, const struct module_particle *particle) {
  const struct scales *scales = &((const struct sinks *)values)->scales;
  return particle->fields[SINK_ACCRETED_ENERGY] * scales->mass * scales->velocity *
         scales->velocity;
}

static double spin(const struct sinks *self, const struct module_particle *particle, size_t axis) {
  const struct scales *scales = &self->scales;
  return particle->fields[SINK_SPIN + axis] * scales->mass * scales->length * scales->velocity;
}

static double spin_x(const void *values, const struct module_particle *particle) {
  return spin(values, particle, 0);
}

static double spin_y(const void *values, const struct module_particle *particle) {
  return spin(values, particle, 1);
}

static double spin_z(const void *values, const struct module_particle *particle) {
  return spin(values, particle, 2);
}

static const struct module_column columns[] = {
    {"accreted", "Energy that has gone into sinks", {ENERGY}, accreted, BOOKED_AS_LOSS},
    {"spin_x", "Spin of the sinks about x", {SPIN}, spin_x, BOOKED_AS_SPIN_X},
    {"spin_y", "Spin of the sinks about y", {SPIN}, spin_y, BOOKED_AS_SPIN_Y},
    {"spin_z", "Spin of the sinks about z", {SPIN}, spin_z, BOOKED_AS_SPIN_Z},
    {0},
};

static const struct between_steps between_steps = {sinks_take_stock, sinks_give_forces,
                                                   sinks_swallow};

const struct module sinks_module = {
    .keys = keys,
    .values_size = sizeof(struct sinks),
    .on = ON_WITH_FLAG,
    .flag = "--sinks",
    .softened_types = 1 << SINK_TYPE,
    .fields = field_table,
    .columns = columns,
    .check_keys = check_keys,
    .check_input = check_input,
    .prepare = prepare,
    .shape_gravity = shape_gravity,
    .release = release,
    .between_steps = &between_steps,
    .central_mass = heaviest,
    .add_potential = sinks_add_potential,
    .advice = ". If that is near a sink, raise Sinks:accretion_radius, softening or merge_radius. "
              "If it is in a clump that should be a sink, give Sinks:forcing_density"};
