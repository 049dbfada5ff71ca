/* The factors that take a file's numbers into the run's units and conventions. */
#include "sph/base/elementary.h"
#include "sph/input/internal.h"

#include <math.h>

static void fill_in(struct stated_factors *stated, const struct stated_factors *other) {
  if (!stated->has_a)
    stated->of_a = other->of_a;
  if (!stated->has_h)
    stated->of_h = other->of_h;
  if (stated->to_cgs == 0)
    stated->to_cgs = other->to_cgs;
  stated->has_a |= other->has_a;
  stated->has_h |= other->has_h;
}

/* A cut-out of a snapshot may have lost all but its datasets' own factors. */
static struct unit_system units_of(const struct input_contents *contents,
                                   const struct stated_factors stated[READ_FIELDS]) {
  if (contents->unit_length > 0)
    return (struct unit_system){.mass = contents->unit_mass,
                                .length = contents->unit_length,
                                .velocity = contents->unit_velocity};
  return (struct unit_system){.mass = stated[FIELD_MASSES].to_cgs,
                              .length = stated[FIELD_COORDINATES].to_cgs,
                              .velocity = stated[FIELD_VELOCITIES].to_cgs};
}

/* Units that differ by rounding alone are the same, so that a snapshot reads back to its bits. */
static double unit_ratio(double stored, double wanted) {
  return stored == 0 || fabs(stored / wanted - 1) < 1e-14 ? 1 : stored / wanted;
}

static void unit_scales(const struct input *input, const struct params *params,
                        const struct stated_factors stated[READ_FIELDS], double support_per_h,
                        double scale[READ_FIELDS]) {
  const struct input_contents *contents = &input->set->contents;
  const struct unit_system from = units_of(contents, stated), *to = &params->units;
  const double mass = unit_ratio(from.mass, to->mass), length = unit_ratio(from.length, to->length);
  const double velocity = unit_ratio(from.velocity, to->velocity);
  double volume = 1;
  for (uint32_t axis = 0; axis < contents->dimension; axis++)
    volume *= length;
  scale[FIELD_MASSES] = mass;
  scale[FIELD_COORDINATES] = length;
  scale[FIELD_VELOCITIES] = velocity;
  scale[FIELD_ENERGIES] = velocity * velocity;
  if (input->header.energy_is_entropy)
    scale[FIELD_ENERGIES] *= 1 / portable_pow(mass / volume, params->sph.gamma - 1);
  else if (contents->unit_length == 0 && stated[FIELD_ENERGIES].to_cgs > 0)
    scale[FIELD_ENERGIES] = unit_ratio(stated[FIELD_ENERGIES].to_cgs, to->velocity * to->velocity);
  scale[FIELD_SMOOTHING_LENGTHS] = length * params->input.smoothing_length_scaling / support_per_h;
}

static void comoving_scales(const struct input *input, const struct params *params,
                            const struct stated_factors stated[READ_FIELDS],
                            double scale[READ_FIELDS]) {
  for (size_t field = 0; field < READ_FIELDS; field++)
    scale[field] = 1;
  if (params->physics.cosmology)
    cosmic_scales(input, params, stated, scale);
}

bool factors_plan(struct input *input, const struct params *params, struct error *error) {
  const struct input_contents *contents = &input->set->contents;
  struct kernel kernel;
  if (!kernel_init(&kernel, params->sph.kernel, contents->dimension, error))
    return false;
  const double support_per_h = contents->smoothing_is_support ? kernel.shape.support_per_h : 1;
  for (size_t type = 0; type < PARTICLE_TYPES; type++)
    for (size_t field = 0; field < READ_FIELDS && input->sets[type].contents.count > 0; field++)
      fill_in(&input->stated[field], &input->sets[type].contents.stated[field]);
  input->units = units_of(contents, input->stated);
  unit_scales(input, params, input->stated, support_per_h, input->scale);
  comoving_scales(input, params, input->stated, input->comoving_scale);

  for (size_t type = 0; type < PARTICLE_TYPES; type++) {
    struct stated_factors own[READ_FIELDS];
    for (size_t field = 0; field < READ_FIELDS; field++) {
      own[field] = input->sets[type].contents.stated[field];
      fill_in(&own[field], &input->stated[field]);
    }
    double units[READ_FIELDS], comoving[READ_FIELDS];
    unit_scales(input, params, own, support_per_h, units);
    comoving_scales(input, params, own, comoving);
    for (size_t field = 0; field < READ_FIELDS; field++)
      input->factor[type][field] = units[field] * comoving[field];
  }
  return true;
}
