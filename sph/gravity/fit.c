#include "sph/gravity/fit.h"

#include "sph/physics/self_gravity.h"
#include "sph/physics/softening.h"

struct population population_empty(void) {
  struct population population;
  for (size_t type = 0; type < PARTICLE_TYPES; type++)
    population.types[type] = (struct type_range){box_empty(), INFINITY, 0};
  return population;
}

void population_add(struct population *population, const struct plain_particle *plain) {
  struct type_range *range = &population->types[plain->type];
  box_add(&range->box, plain->position);
  range->lightest = min_double(range->lightest, plain->mass);
  range->heaviest = max_double(range->heaviest, plain->mass);
}

void population_join(struct population *population, const struct population *other) {
  for (size_t type = 0; type < PARTICLE_TYPES; type++) {
    struct type_range *range = &population->types[type];
    const struct type_range *more = &other->types[type];
    box_join(&range->box, more->box.low, more->box.high);
    range->lightest = min_double(range->lightest, more->lightest);
    range->heaviest = max_double(range->heaviest, more->heaviest);
  }
}

struct fitting {
  const struct params *params;
  const struct type_range *types;
  struct setting *setting;
  struct warnings *warnings;
  struct box bounds; /* of all types */
};

/* The type's widest at the start, from where a comoving one can only shrink. */
static struct softening first_softening(const struct fitting *self, uint32_t type) {
  const struct params *params = self->params;
  if (softening_follows_mass(params, self->setting, type))
    return (struct softening){
        params->gravity.background_ratio *
            background_spacing(&params->cosmology, self->types[type].heaviest),
        "softening_ratio_background"};
  struct softening softening = given_softening(params, type, false);
  if (!params->physics.cosmology)
    return softening;
  const double widest = softening.length / params->cosmology.a_begin;
  softening = given_softening(params, type, true);
  softening.length = fmin(softening.length, widest);
  return softening;
}

/* Beyond a tenth of a periodic box, the kernel nears its own images. */
static void check_softenings(const struct fitting *self) {
  const double extent = box_extent(&self->bounds), side = self->setting->box[0];
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    if (self->setting->of_type[type] == 0 || softening_is_from_module(self->params, type))
      continue;
    const struct softening softening = first_softening(self, type);
    const bool fills_box = self->params->input.periodic && softening.length > side / 10;
    if (!fills_box && !(extent > 0 && softening.length > extent / 2))
      continue;
    warn(self->warnings,
         "Gravity:%s gives type %u a softening of %g, where %s only %g, so much of gravity is "
         "lost. Is it in the run's unit of length?",
         softening.key, type, softening.length,
         fills_box ? "the periodic box's side is" : "the particles span",
         fills_box ? side : extent);
    return;
  }
}

/* Stars are no heavier than the dark matter, and black holes are a tiny share of the mass. */
static bool looks_coarse(const struct fitting *self, uint32_t type) {
  const uint64_t *counts = self->setting->of_type;
  const double ratio = self->types[type].lightest / self->types[FINE_TYPE].lightest;
  return counts[type] >= 16 && ratio > 1.9 &&
         (double)counts[type] * ratio > 0.05 * (double)counts[FINE_TYPE];
}

/* A zoom's coarse particles may be in any type. If they surround the fine ones there is no doubt,
 * and they are softened as type 2 is. */
static void find_coarse_types(const struct fitting *self) {
  const struct params *params = self->params;
  const struct type_range *fine = &self->types[FINE_TYPE];
  if (fine->lightest == 0)
    return;
  const double fine_softening = first_softening(self, FINE_TYPE).length;
  if (fine->heaviest > 7 * fine->lightest && !has_own_softening(params, FINE_TYPE))
    warn(self->warnings,
         "type 1 has masses from %g to %g, which all get a softening of %g. Move a zoom's coarse "
         "particles to type 2, or confirm it with Gravity:softening_type_1",
         fine->lightest, fine->heaviest, fine_softening);
  for (uint32_t type = BACKGROUND_TYPE + 1; type < PARTICLE_TYPES; type++) {
    const struct type_range *range = &self->types[type];
    if (!looks_coarse(self, type) || softening_is_from_module(params, type) ||
        has_own_softening(params, type) ||
        first_softening(self, type).length > 1.2 * fine_softening)
      continue;
    if (params->gravity.background_ratio > 0 &&
        box_extent(&range->box) > 1.25 * box_extent(&fine->box))
      self->setting->coarse_types |= (uint8_t)(1U << type);
    else
      warn(self->warnings,
           "type %u seems to hold a zoom's coarse particles, with %.3g times the mass of type 1's "
           "or more, but gets the baryons' softening. Give Gravity:softening_type_%u and "
           "comoving_softening_type_%u",
           type, range->lightest / fine->lightest, type, type);
  }
}

static void check_origin(const struct fitting *self) {
  const double *shift = self->params->input.shift;
  const struct box *bounds = &self->bounds;
  double middle[3], farthest = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    middle[axis] = box_middle(bounds, axis);
    farthest = fmax(farthest, fabs(middle[axis]));
  }
  if (farthest > 0.49 * box_extent(bounds))
    warn(self->warnings,
         "Gravity:comoving_background pushes away from the origin, but the particles lie around "
         "(%g, %g, %g), so they will drift as a whole. To centre them, set "
         "InitialConditions:shift: [%g, %g, %g]",
         middle[0], middle[1], middle[2], shift[0] - middle[0], shift[1] - middle[1],
         shift[2] - middle[2]);
}

void gravity_fit_input(const struct params *params, const struct population *population,
                       struct setting *setting, struct warnings *warnings) {
  struct fitting self = {params, population->types, setting, warnings, box_empty()};
  for (size_t type = 0; type < PARTICLE_TYPES; type++)
    box_join(&self.bounds, self.types[type].box.low, self.types[type].box.high);
  if (params->physics.self_gravity && params->physics.cosmology && setting->of_type[FINE_TYPE] > 0)
    find_coarse_types(&self);
  if (params->physics.self_gravity)
    check_softenings(&self);
  if (params_have_comoving_background(params))
    check_origin(&self);
}
