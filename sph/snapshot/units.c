#include "sph/snapshot/units.h"

#include <math.h>

struct cosmic_powers gadget_powers_of(struct field_unit unit, uint32_t dimension, double gamma) {
  const struct unit_powers powers = unit_powers_of(unit, dimension, gamma);
  const bool is_velocity = powers.length == 1 && powers.time == -1,
             is_energy = unit.scale_per_gamma != 0 && unit.density == 0;
  return (struct cosmic_powers){is_velocity ? 0.5 : comoving_power(unit, gamma) * !is_energy,
                                -(powers.mass + powers.length + powers.time)};
}

struct cosmic_powers cosmic_powers_of(const struct snapshot_header *header,
                                      struct field_unit unit) {
  const double gamma = header->params->sph.gamma;
  const struct unit_powers powers = unit_powers_of(unit, header->dimension, gamma);
  /* The scale factor is 1, but swiftsimio refuses to mix lengths that scale differently. */
  if (!header->params->physics.cosmology)
    return (struct cosmic_powers){powers.time == 0 ? powers.length : 0, 0};
  return header_is_gadget(header) ? gadget_powers_of(unit, header->dimension, gamma)
                                  : (struct cosmic_powers){comoving_power(unit, gamma), 0};
}

double to_snapshot_units(const struct snapshot_header *header, struct field_unit unit) {
  const struct params *params = header->params;
  const struct unit_system *from = &params->units, *to = &params->snapshots.units;
  const double factor =
      unit_size(unit_powers_of(unit, header->dimension, params->sph.gamma), from->mass / to->mass,
                from->length / to->length, from->velocity / to->velocity) *
      pow(from->temperature / to->temperature, unit.temperature);
  if (!params->physics.cosmology)
    return factor;
  const struct cosmic_powers stored = cosmic_powers_of(header, unit);
  return factor * exp(header->time * (comoving_power(unit, params->sph.gamma) - stored.scale)) /
         pow(params->cosmology.h, stored.hubble);
}

double header_stored_time(const struct snapshot_header *header) {
  const struct moment moment = moment_at(header->params, header->time);
  if (header_is_gadget(header) && header->params->physics.cosmology)
    return moment.scale_factor;
  return moment.time * to_snapshot_units(header, (struct field_unit){.time = 1});
}
