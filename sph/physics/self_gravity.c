#include "sph/physics/self_gravity.h"

#include "sph/physics/softening.h"

#include <inttypes.h>

struct softening given_softening(const struct params *params, uint32_t type, bool comoving) {
  struct softening found = {
      (comoving ? params->gravity.comoving_softening : params->gravity.softening)[type], ""};
  if (found.length > 0) {
    snprintf(found.key, sizeof found.key, "%ssoftening_type_%u", comoving ? "comoving_" : "", type);
    return found;
  }
  const bool is_dark = type == FINE_TYPE || type == BACKGROUND_TYPE;
  if (comoving)
    found.length =
        is_dark ? params->gravity.comoving_dm_softening : params->gravity.comoving_baryon_softening;
  else
    found.length = is_dark ? params->gravity.dm_softening : params->gravity.baryon_softening;
  snprintf(found.key, sizeof found.key, "%s_%s_softening", comoving ? "comoving" : "max_physical",
           is_dark ? "DM" : "baryon");
  return found;
}

static bool choose_support(struct model *model, const struct params *params, uint32_t type,
                           bool comoving, struct error *error) {
  const struct softening given = given_softening(params, type, comoving);
  const double support = SUPPORT_PER_SOFTENING * given.length / model->setting.scales.length;
  (comoving ? model->gravity.comoving : model->gravity.largest_physical)[type] = support;
  if (given.length == 0)
    return reject(error,
                  "Gravity:%s is missing, and there are %" PRIu64
                  " particles of type %u. Give it, or %ssoftening_type_%u",
                  given.key, model->setting.of_type[type], type, comoving ? "comoving_" : "", type);
  return (support > LEAST_SUPPORT && support < MOST_SUPPORT) ||
         reject(error,
                "Gravity: a softening of %g for type %u is out of all proportion to the particles, "
                "which lie in groups about %g wide",
                given.length, type, model->setting.scales.length);
}

static bool set_softening(struct model *model, const struct params *params, uint32_t type,
                          struct error *error) {
  struct gravity_model *gravity = &model->gravity;
  if (softening_is_from_module(params, type) && given_softening(params, type, false).length == 0 &&
      given_softening(params, type, true).length == 0)
    return true;
  if (softening_follows_mass(params, &model->setting, type)) {
    gravity->background_support =
        SUPPORT_PER_SOFTENING * params->gravity.background_ratio *
        background_spacing(&params->cosmology, model->setting.scales.mass) /
        model->setting.scales.length;
    return params->gravity.background_ratio > 0 ||
           reject(error, "Gravity:softening_ratio_background is missing, and there are particles "
                         "of type 2. Give it, or softening_type_2 and comoving_softening_type_2");
  }
  gravity->comoving[type] = INFINITY;
  return choose_support(model, params, type, false, error) &&
         (!model->comoving || choose_support(model, params, type, true, error));
}

/* The unit of speed follows the fastest or hottest particle, however weak that leaves gravity. */
static bool set_field_unit(struct model *model, const struct params *params, struct error *error) {
  const struct scales *scales = &model->setting.scales;
  const double strength = params->gravitational_constant * scales->mass /
                          (scales->length * scales->velocity * scales->velocity);
  if (!isnormal(strength))
    return reject(error,
                  "--self-gravity: with G = %g, masses of about %g and lengths of about %g, the "
                  "ratio of G M / L to the squared speeds is outside the range of 1e-308 to 1e308",
                  params->gravitational_constant, scales->mass, scales->length);
  model->gravity.field_unit = strength < 0x1p-60 ? ldexp(1, ilogb(strength)) : 1;
  model->gravity.constant = strength / model->gravity.field_unit;
  return true;
}

/* In comoving coordinates only the excess over the mean density pulls. A periodic box has that by
 * itself, and open space needs the push that cancels the mean. */
static double background_of(const struct params *params, const struct setting *setting) {
  if (!params->physics.cosmology)
    return params->input.periodic ? 0 : params->gravity.lambda_term;
  if (!params_have_comoving_background(params) || setting->predates_background)
    return 0;
  const double hubble = params->cosmology.hubble;
  return omega_matter(&params->cosmology) * hubble * hubble / 2;
}

bool self_gravity_init(struct model *model, const struct params *params, struct error *error) {
  const double *box = model->setting.box;
  if (model->setting.dimension != 3)
    return reject(error, "--self-gravity needs three dimensions, and the input is %uD",
                  model->setting.dimension);
  if (params->input.periodic && fabs(box[1] - box[0]) + fabs(box[2] - box[0]) > 1e-9 * box[0])
    return reject(error,
                  "--self-gravity needs a periodic box to be a cube, and this one is %g x %g x %g",
                  box[0], box[1], box[2]);
  model->gravity.self = true;
  model->gravity.background = background_of(params, &model->setting);
  /* A background cancels most of the pull, so the two must be found together. */
  model->gravity.own_steps =
      params->gravity.own_steps && model->individual_steps && model->gravity.background == 0;
  model->gravity.eta = (float)params->gravity.eta;
  model->gravity.force_error =
      (float)(params->gravity.force_error * fmin(1, params->gravity.epsilon_fmm / 0.001));
  /* In a periodic or expanding volume, most of the pulls cancel, so tolerances are tight. */
  const bool is_tight =
      params->input.periodic || model->comoving || model->gravity.force_error < 4e-4F;
  model->gravity.order = is_tight ? HIGH_ORDER : LOW_ORDER;
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    if (model->setting.of_type[type] > 0 && !set_softening(model, params, type, error))
      return false;
  return set_field_unit(model, params, error);
}
