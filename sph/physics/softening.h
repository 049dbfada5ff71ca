/* A particle's mass is spread as Wendland's C2 kernel. A pair uses the wider of their two fixed
 * supports, unless both are gas and the softening is adaptive. The tree cannot know their new H, so
 * it gives such a pair the target's `tree support`. That lies within H, where loops over neighbours
 * can make up the difference: see sph/modules/adaptive_softening/. */
#pragma once

#include "sph/physics/modules.h"
#include "sph/physics/particle.h"

/* A Plummer sphere of the softening length has the same central potential. */
#define SUPPORT_PER_SOFTENING 3

/* The cube of a support must fit a float. */
#define LEAST_SUPPORT 1e-11
#define MOST_SUPPORT 1e11

/* What stand for 1 / r^3 in the pull and 1 / r in the potential. */
static inline double softened_pull(double r, double support) {
  const double q = r / support, length = max_double(r, support);
  return (q < 1 ? 14 + q * q * (-84 + q * (140 + q * (-90 + q * 21))) : 1) /
         (length * length * length);
}

static inline double softened_depth(double r, double support) {
  const double q = r / support;
  return (q < 1 ? 3 + q * q * (-7 + q * q * (21 + q * (-28 + q * (15 - 3 * q)))) : 1) /
         max_double(r, support);
}

/* A zoom's dark matter. */
enum {
  FINE_TYPE = 1,
  BACKGROUND_TYPE = 2
};

static inline bool has_own_softening(const struct params *params, uint32_t type) {
  return params->gravity.softening[type] > 0 || params->gravity.comoving_softening[type] > 0;
}

static inline bool softening_follows_mass(const struct params *params,
                                          const struct setting *setting, uint32_t type) {
  const bool is_coarse = type == BACKGROUND_TYPE || (setting->coarse_types >> type & 1);
  return params->physics.cosmology && is_coarse && !has_own_softening(params, type);
}

static inline bool softening_is_from_module(const struct params *params, uint32_t type) {
  FOR_EACH_MODULE (slot, &params->modules)
    if (slot->module->softened_types >> type & 1)
      return true;
  return false;
}

/* What the tree takes for the particle's mass. */
static inline float source_mass(const struct model *model, const struct particle *p) {
  return model->gravity.untreed_types >> p->type & 1 ? 0 : p->mass;
}

/* The fixed support. */
static inline float softening_of(const struct model *model, const struct particle *p,
                                 double scale_factor) {
  const double support = softening_of_type(model, p->type, scale_factor);
  return support > 0 ? (float)support : p->own_softening;
}

static inline bool is_adaptive(const struct model *model, const struct particle *p) {
  return model->gravity.adaptive.on && p->type == GAS_TYPE;
}

static inline float adaptive_support(const struct model *model, float support) {
  return min_float(max_float(support, model->gravity.adaptive.least), model->gravity.adaptive.most);
}

/* The support that limits the step, and that snapshots show, if the particle has this H. */
static inline float own_softening_of(const struct model *model, const struct particle *p,
                                     float support, double scale_factor) {
  return is_adaptive(model, p) ? adaptive_support(model, support)
                               : softening_of(model, p, scale_factor);
}
