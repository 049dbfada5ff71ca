/* The factors that take a file's numbers into the run's units and conventions. */
#include "sph/base/elementary.h"
#include "sph/input/internal.h"

#include <math.h>

static const double REDSHIFT_TOLERANCE = 1e-3;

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
  if (contents->units.length > 0)
    return contents->units;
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
  else if (contents->units.length == 0 && stated[FIELD_ENERGIES].to_cgs > 0)
    scale[FIELD_ENERGIES] = unit_ratio(stated[FIELD_ENERGIES].to_cgs, to->velocity * to->velocity);
  scale[FIELD_SMOOTHING_LENGTHS] = length * params->input.smoothing_length_scaling / support_per_h;
}

/* Gadget-4 states powers of h also in units without it, where its HubbleParam is 1. */
double cosmic_stated_h(const struct input *input, const struct params *params) {
  const double own = input->set->contents.hubble, h = params->cosmology.h;
  return own > 0 && fabs(own / h - 1) > 1e-6 ? own : h;
}

/* From the stated powers of a and h, or else those that the parameters give. The run wants comoving
 * lengths and energies, peculiar velocities, and no factors of h. */
static void comoving_scales(const struct input *input, const struct params *params,
                            const struct stated_factors stated[READ_FIELDS],
                            double scale[READ_FIELDS]) {
  for (size_t field = 0; field < READ_FIELDS; field++)
    scale[field] = 1;
  if (!params->physics.cosmology)
    return;
  const double a = params->cosmology.a_begin, gamma = params->sph.gamma;
  const struct stated_factors *length = &stated[FIELD_COORDINATES];
  /* Gadget's masses have the h of its lengths, and its MassTable states none. */
  const double per_h = length->has_h ? length->of_h : params->input.cleanup_h_factors ? -1 : 0;
  const double h = length->has_h ? cosmic_stated_h(input, params) : params->cosmology.h;
  /* The powers that make values physical: the run's, and the file's where it states none. */
  const double wanted[READ_FIELDS] = {
      [FIELD_COORDINATES] = 1, [FIELD_ENERGIES] = -3 * (gamma - 1), [FIELD_SMOOTHING_LENGTHS] = 1};
  const double of_a[READ_FIELDS] = {
      [FIELD_COORDINATES] = 1,
      [FIELD_VELOCITIES] = params->input.cleanup_velocity_factors ? 0.5 : 0,
      [FIELD_ENERGIES] = params->input.arrays ? wanted[FIELD_ENERGIES] : 0,
      [FIELD_SMOOTHING_LENGTHS] = length->has_a ? length->of_a : 1};
  double of_h[READ_FIELDS] = {
      [FIELD_COORDINATES] = per_h, [FIELD_MASSES] = per_h, [FIELD_SMOOTHING_LENGTHS] = per_h};
  for (size_t field = 0; field < READ_FIELDS; field++) {
    const struct stated_factors *own = &stated[field];
    of_h[field] = own->has_h ? own->of_h : of_h[field];
    scale[field] = portable_pow(a, (own->has_a ? own->of_a : of_a[field]) - wanted[field]) *
                   portable_pow(own->has_h ? cosmic_stated_h(input, params) : h, of_h[field]);
  }
  if (input->header.energy_is_entropy)
    scale[FIELD_ENERGIES] = portable_pow(h, (3 * per_h - of_h[FIELD_MASSES]) * (gamma - 1));
}

static bool check_redshift(const struct input *input, const struct params *params,
                           struct error *error) {
  const struct input_contents *contents = &input->set->contents;
  const double stated = 1 / (1 + contents->redshift), a = params->cosmology.a_begin;
  /* Scripts that make input often leave a redshift of 0 in the header. */
  const bool is_snapshot = contents->says_comoving && input->stated[FIELD_COORDINATES].has_a;
  const bool is_stated = contents->states_redshift && (contents->redshift != 0 || is_snapshot);
  return !is_stated || fabs(stated / a - 1) <= REDSHIFT_TOLERANCE ||
         reject(error,
                "%s is at redshift %g, but Cosmology:a_begin is %g, which is redshift %g. Set "
                "a_begin to %.9g, unless the file is the wrong one",
                input->set->name, contents->redshift, a, 1 / a - 1, stated);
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
  return !params->physics.cosmology || check_redshift(input, params, error);
}
