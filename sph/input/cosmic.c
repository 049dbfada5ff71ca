/* What cosmology adds to reading. The run wants comoving lengths and energies, peculiar velocities,
 * and no factors of h. */
#include "sph/base/elementary.h"
#include "sph/cosmology/background.h"
#include "sph/input/input.h"
#include "sph/input/internal.h"

#include <math.h>

static const double REDSHIFT_TOLERANCE = 1e-3, OMEGA_TOLERANCE = 1e-3;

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

void cosmic_split(const struct params *params, uint32_t type, size_t count,
                  struct plain_particle *particles) {
  const double baryons = params->cosmology.omega_b / omega_matter(&params->cosmology);
  double mass = 0, spacing = 0;
  for (struct plain_particle *p = particles; p < particles + count; p++) {
    p->id = 2 * p->id + (type == GAS_TYPE);
    if (type > 1)
      continue;
    spacing = p->mass == mass ? spacing : background_spacing(&params->cosmology, p->mass);
    mass = p->mass;
    p->mass *= type == GAS_TYPE ? baryons : 1 - baryons;
    p->smoothing_length = type == GAS_TYPE ? spacing : 0;
    for (size_t axis = 0; axis < 3; axis++)
      p->position[axis] += (type == GAS_TYPE ? baryons - 1 : baryons) * spacing / 2;
  }
}

static bool is_near(double ratio, double wanted) {
  return fabs(ratio / wanted - 1) < 0.01;
}

static const char *likely_cause(const struct params *params, double ratio) {
  const struct cosmology *cosmology = &params->cosmology;
  const double h = cosmology->h;
  if (!params->input.cleanup_h_factors && is_near(ratio, 1 / (h * h)))
    return "The file seems to hold factors of h: set InitialConditions:cleanup_h_factors: 1, and "
           "for Gadget's velocities cleanup_velocity_factors: 1";
  if (params->input.cleanup_h_factors && is_near(ratio, h * h))
    return "The file seems to hold no factors of h: set InitialConditions:cleanup_h_factors: 0";
  if (is_near(ratio, cosmology->omega_cdm / omega_matter(cosmology)))
    return "The file seems to lack the baryons: give it gas, or set Cosmology:Omega_b to 0";
  if (is_near(ratio, 1e9) || is_near(ratio, 1e-9) || is_near(ratio * h * h, 1e9) ||
      is_near(ratio * h * h, 1e-9))
    return "InternalUnitSystem:UnitLength_in_cgs seems to be kpc where the file has Mpc, or the "
           "reverse";
  return "Check the section Cosmology, InternalUnitSystem, the box's size and "
         "InitialConditions:cleanup_h_factors";
}

bool input_check_density(const struct input *input, const struct params *params,
                         const double masses[PARTICLE_TYPES], struct error *error) {
  if (!params->physics.cosmology || !params->physics.self_gravity || !params->input.periodic)
    return true;
  const double *box = input->header.box;
  const double critical =
      background_critical_density(&params->cosmology, 0) * box[0] * box[1] * box[2];
  double omega = 0;
  for (size_t type = 0; type < PARTICLE_TYPES; type++)
    omega += masses[type] / critical;
  const double wanted = omega_matter(&params->cosmology);
  if (fabs(omega - wanted) > OMEGA_TOLERANCE)
    return reject(
        error,
        "%s: the particles' mean density gives Omega_m = %.5g, but Omega_cdm + Omega_b is %.5g. %s",
        input->set->name, omega, wanted, likely_cause(params, omega / wanted));
  const double dark = masses[1] / critical;
  return masses[GAS_TYPE] == 0 || masses[2] + masses[3] + masses[5] > 0 ||
         fabs(dark - params->cosmology.omega_cdm) <= OMEGA_TOLERANCE ||
         reject(error,
                "%s: the particles give Omega_cdm = %.5g and Omega_b = %.5g, but the section "
                "Cosmology has %.5g and %.5g",
                input->set->name, dark, omega - dark, params->cosmology.omega_cdm,
                params->cosmology.omega_b);
}
