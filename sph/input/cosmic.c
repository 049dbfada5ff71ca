/* What cosmology adds to reading. The run wants comoving lengths and energies, peculiar velocities,
 * and no factors of h. */
#include "sph/base/elementary.h"
#include "sph/cosmology/matter.h"
#include "sph/input/input.h"
#include "sph/input/internal.h"

#include <math.h>

static const double REDSHIFT_TOLERANCE = 1e-3;

bool cosmic_check_start(const struct input *input, const struct params *params,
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

/* Gadget-4 states powers of h also in units without it, where its HubbleParam is 1. */
double cosmic_stated_h(const struct input *input, const struct params *params) {
  const double own = input->set->contents.hubble, h = params->cosmology.h;
  return own > 0 && fabs(own / h - 1) > 1e-6 ? own : h;
}

void cosmic_scales(const struct input *input, const struct params *params,
                   const struct stated_factors stated[READ_FIELDS], double scale[READ_FIELDS]) {
  const double a = params->cosmology.a_begin, gamma = params->sph.gamma;
  const struct stated_factors *length = &stated[FIELD_COORDINATES];
  /* Gadget's masses have the h of its lengths, and its MassTable states none. */
  const double per_h = length->has_h ? length->of_h : params->input.cleanup_h_factors ? -1 : 0;
  const double h = length->has_h ? cosmic_stated_h(input, params) : params->cosmology.h;
  /* The powers that make values physical: the run's, and the file's where it states none. */
  const double wanted[READ_FIELDS] = {
      [FIELD_COORDINATES] = 1, [FIELD_ENERGIES] = -3 * (gamma - 1), [FIELD_SMOOTHING_LENGTHS] = 1};
  const double of_a[READ_FIELDS] = {[FIELD_COORDINATES] = 1,
                                    [FIELD_VELOCITIES] =
                                        params->input.cleanup_velocity_factors ? 0.5 : 0,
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

bool input_check_density(const struct input *input, const struct params *params,
                         const double masses[PARTICLE_TYPES], struct error *error) {
  if (!params->physics.cosmology || !params->physics.self_gravity || !params->input.periodic)
    return true;
  return matter_check_density(&params->cosmology, input->header.box, masses,
                              params->input.cleanup_h_factors, error) ||
         reword(error, "%s: %s", input->set->name, error->message);
}
