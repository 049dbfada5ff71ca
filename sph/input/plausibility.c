/* Files do not say everything, and what is assumed in its place can be wrong without any error. */
#include "sph/input/input.h"
#include "sph/input/internal.h"

#include <inttypes.h>
#include <math.h>

struct evidence {
  const struct input *input;
  const struct params *params;
  const struct input_tally *tally;
  struct warnings *warnings;
  const char *name;
  double span[3];
};

static void check_units(const struct evidence *e) {
  const struct input_contents *contents = &e->input->set->contents;
  const double *scale = e->input->scale;
  const struct unit_system *units = &e->input->units;
  if (contents->unknown_unit[0] && units->length == 0)
    warn(e->warnings,
         "%s: the attribute '%s' is not read, so the values are taken to be in the run's units. "
         "Make InternalUnitSystem the file's units, if it is not",
         e->name, contents->unknown_unit);
  if (scale[FIELD_MASSES] == 1 && scale[FIELD_COORDINATES] == 1 && scale[FIELD_VELOCITIES] == 1)
    return;
  const char *lacking = units->mass == 0       ? "masses"
                        : units->length == 0   ? "lengths"
                        : units->velocity == 0 ? "velocities"
                                               : NULL;
  if (lacking)
    warn(e->warnings,
         "%s: some datasets state their units, and are converted, but none does for the %s, which "
         "are taken to be in the run's. Make InternalUnitSystem the file's units, if it is not",
         e->name, lacking);
  else if (!e->params->given.units)
    warn(
        e->warnings,
        "%s has its own units, but the parameters have no InternalUnitSystem, so the run is in cgs "
        "and lasts %g s. For the file's units, give that section UnitMass_in_cgs: %.7g, "
        "UnitLength_in_cgs: %.7g and UnitVelocity_in_cgs: %.7g",
        e->name, e->params->time.end - e->params->time.begin, units->mass, units->length,
        units->velocity);
}

/* Either may be left over from before a script converted the values. */
static void check_dataset_units(const struct evidence *e, const struct input_contents *own) {
  const double speed = own->units.velocity;
  const double headers[READ_FIELDS] = {[FIELD_COORDINATES] = own->units.length,
                                       [FIELD_VELOCITIES] = speed,
                                       [FIELD_MASSES] = own->units.mass,
                                       [FIELD_ENERGIES] =
                                           own->energy_is_entropy ? 0 : speed * speed};
  for (size_t field = 0; field < READ_FIELDS; field++) {
    const double stated = own->stated[field].to_cgs;
    if (stated > 0 && headers[field] > 0 && fabs(stated / headers[field] - 1) > 1e-3)
      warn(
          e->warnings,
          "%s: %s states a unit (to_cgs) of %g in cgs, but the file's units give %g, which is used",
          e->name, own->names[field], stated, headers[field]);
  }
}

static void check_gamma(const struct evidence *e) {
  const double stated = e->input->set->contents.gamma, used = e->params->sph.gamma;
  if (!e->params->given.gamma && stated > 1 && fabs(stated - used) > 1e-3)
    warn(e->warnings,
         "%s was written with an adiabatic index of %g, but SPH:gamma is not given, and is %g",
         e->name, stated, used);
}

/* The mean density shows whether factors of h are right, but nothing does for those of a. */
static void check_velocities(const struct evidence *e) {
  const bool has_h = e->input->stated[FIELD_COORDINATES].has_h
                         ? e->input->stated[FIELD_COORDINATES].of_h != 0
                         : e->params->input.cleanup_h_factors;
  if (has_h && !e->params->input.cleanup_velocity_factors &&
      !e->input->stated[FIELD_VELOCITIES].has_a)
    warn(e->warnings,
         "%s has Gadget's factors of h, so its velocities may have Gadget's factor of sqrt(a) too. "
         "If so, set InitialConditions:cleanup_velocity_factors: 1",
         e->name);
}

/* A run that goes on from its own snapshot may keep the keys that its first input needed. */
static void check_powers(const struct evidence *e) {
  const struct stated_factors *length = &e->input->stated[FIELD_COORDINATES];
  const struct stated_factors *velocity = &e->input->stated[FIELD_VELOCITIES];
  const double h = cosmic_stated_h(e->input, e->params);
  if (length->of_h != 0 && h != 1 && fabs(h / e->params->cosmology.h - 1) > 1e-3)
    warn(e->warnings, "%s is converted with its own HubbleParam, %g, but Cosmology:h is %g",
         e->name, h, e->params->cosmology.h);
  if (e->input->set->contents.is_own)
    return;
  if (e->params->input.cleanup_h_factors && length->has_h && (length->of_h != -1 || h == 1) &&
      e->params->cosmology.h != 1)
    warn(e->warnings,
         "%s states that its lengths hold h^%g, with h = %g, so "
         "InitialConditions:cleanup_h_factors is not used",
         e->name, length->of_h, h);
  if (e->params->input.cleanup_velocity_factors && velocity->has_a && velocity->of_a != 0.5)
    warn(e->warnings,
         "%s states that its velocities hold a^%g, so InitialConditions:cleanup_velocity_factors "
         "is not used",
         e->name, velocity->of_a);
}

static void check_energies(const struct evidence *e) {
  if (e->tally->replaced > 0)
    warn(e->warnings,
         "%s: SPH:initial_temperature has replaced the energies of %" PRIu64 " particles. Unlike "
         "Gadget's InitGasTemp, it does not only fill in those that are 0. To keep the file's "
         "energies, set it to 0, or set InitialConditions:keep_energies: 1",
         e->name, e->tally->replaced);
  const bool from_gadget = e->input->set->contents.smoothing_is_support;
  if (from_gadget && e->input->stored[GAS_TYPE] > 0 && e->params->eos.kind == EOS_IDEAL &&
      e->tally->warm == 0 && e->params->sph.minimal_temperature == 0)
    warn(e->warnings,
         "%s: every internal energy is 0, so the gas has no pressure. Gadget would fill in its "
         "InitGasTemp; here that is SPH:initial_temperature",
         e->name);
}

static void check_masses(const struct evidence *e, uint32_t type) {
  const struct mass_conflict *conflict = &e->tally->masses[type];
  const struct input_contents *contents = &e->input->sets[type].contents;
  if (conflict->count == 0)
    return;
  char own[64];
  snprintf(own, sizeof own, conflict->least < conflict->most ? "%g to %g" : "%g", conflict->least,
           conflict->most);
  warn(e->warnings,
       "%s: the header's MassTable gives type %u a mass of %g, but %s has %s for %" PRIu64
       " particles. %s",
       e->name, type, conflict->table, contents->names[FIELD_MASSES], own, conflict->count,
       contents->has_spare_masses
           ? "The table is used, as in Gadget. For the block, set the table to 0"
           : "The dataset is used, as in SWIFT, where Gadget would use the table. Remove the one "
             "that is wrong");
}

static bool is_flat(const struct evidence *e, size_t axis) {
  return e->span[axis] <= 1e-6 * fmax(e->span[0], fmax(e->span[1], e->span[2]));
}

static void check_dimension(const struct evidence *e) {
  const uint32_t used = e->input->header.dimension;
  const uint32_t filled = 3U - is_flat(e, 0) - is_flat(e, 1) - is_flat(e, 2);
  const bool in_order = filled == 1 ? !is_flat(e, 0) : is_flat(e, 2);
  if (!e->input->set->contents.states_dimension && e->input->stored[GAS_TYPE] > 0 &&
      !e->params->physics.self_gravity && filled < used && filled > 0)
    warn(e->warnings,
         "%s does not state its dimension, and runs in 3D, but its gas lies %s. For %uD, %sset "
         "InitialConditions:dimension: %u; to keep 3D, set it to 3",
         e->name, filled == 2 ? "in a plane" : "on a line", filled,
         in_order ? "" : "move it to the first axes and ", filled);
  for (uint32_t axis = used; axis < 3; axis++)
    if (e->span[axis] > 1e-2 * e->span[0]) {
      warn(e->warnings,
           "%s runs in %uD, which sets %c to 0, but its gas spans %g in %c. See "
           "InitialConditions:dimension",
           e->name, used, "xyz"[axis], e -> span[axis], "xyz"[axis]);
      return;
    }
}

/* A box centred on 0 is no wider than its side, and a few particles may have drifted out. */
static bool overflows_box(const struct evidence *e) {
  bool wider = false;
  for (uint32_t axis = 0; axis < e->input->header.dimension; axis++)
    wider |= e->span[axis] > 1.1 * e->input->tile[axis];
  return wider && e->tally->outside > e->input->header.stored / 20;
}

/* A cloud in an empty box lies in its middle or around 0, and not in the corner. */
static bool fills_only_a_corner(const struct evidence *e) {
  bool shorter = false;
  for (uint32_t axis = 0; axis < e->input->header.dimension; axis++) {
    const double low = e->tally->bounds.low[axis] + e->input->shift[axis];
    if (is_flat(e, axis))
      continue;
    if (fabs(low) > 0.2 * e->span[axis])
      return false;
    shorter |= low + e->span[axis] + fmax(low, 0) < 0.8 * e->input->tile[axis];
  }
  return shorter && !e->input->set->contents.states_shape;
}

static void check_box(const struct evidence *e) {
  const struct input *input = e->input;
  if (e->params->input.box_size[0] > 0 || (!input->periodic && input->replicate == 1))
    return;
  const bool overflows = overflows_box(e);
  if (overflows || fills_only_a_corner(e))
    warn(e->warnings,
         "%s: the gas spans %s, but the box is %s, so %s. Gadget keeps a box's shape out of most "
         "files: give the sides as InitialConditions:box_size: [x, y, z]",
         e->name, describe_sides(e->span, input->header.dimension, 3).text,
         describe_sides(input->tile, input->header.dimension, 6).text,
         overflows ? "the gas will overlap itself" : "much of it is empty");
}

void input_check_plausibility(const struct input *input, const struct params *params,
                              const struct input_tally *tally, struct warnings *warnings) {
  struct evidence evidence = {input, params, tally, warnings, input->set->name, {0}};
  check_units(&evidence);
  check_gamma(&evidence);
  for (size_t type = 0; type < PARTICLE_TYPES; type++)
    check_dataset_units(&evidence, &input->sets[type].contents);
  if (params->physics.cosmology) {
    check_velocities(&evidence);
    check_powers(&evidence);
  }
  if (!tally)
    return;
  for (size_t axis = 0; axis < 3; axis++)
    evidence.span[axis] = box_side(&tally->bounds, axis);
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    check_masses(&evidence, type);
  check_energies(&evidence);
  check_dimension(&evidence);
  check_box(&evidence);
}
