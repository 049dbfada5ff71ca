#include "sph/snapshot/caveats.h"

#include "sph/snapshot/units.h"

#include <math.h>

/* In SWIFT's layout yt's domain begins at 0, and the file has no way to say otherwise. */
bool caveats_yt_misses_particles(const struct snapshot_header *header) {
  if (header_is_gadget(header) || header->params->input.periodic || header->dimension < 3)
    return false;
  const struct cell_outline outline = header_outline(header);
  double box[3];
  header_choose_box(header, box);
  for (size_t axis = 0; axis < 3; axis++)
    if (outline.low[axis] < 0 || outline.high[axis] >= box[axis])
      return true;
  return false;
}

static bool differs_from_run(const struct snapshot_header *header, struct field_unit unit) {
  return fabs(to_snapshot_units(header, unit) - 1) > 1e-4;
}

/* It takes /InternalCodeUnits for the datasets' units. */
static bool pynbody_mistakes_units(const struct snapshot_header *header) {
  return !header_is_gadget(header) && header->dimension == 3 &&
         (differs_from_run(header, (struct field_unit){.mass = 1}) ||
          differs_from_run(header, (struct field_unit){.length = 1}) ||
          differs_from_run(header, (struct field_unit){.time = 1}));
}

/* It takes "H0 [internal units]" to be in the snapshot's units. */
static bool swiftsimio_mistakes_hubble(const struct snapshot_header *header) {
  return !header_is_gadget(header) && header->params->physics.cosmology &&
         differs_from_run(header, (struct field_unit){.time = 1});
}

void caveats_warn(const struct snapshot_header *header, const char *path,
                  struct warnings *warnings) {
  if (caveats_yt_misses_particles(header))
    warn(warnings, "%s " YT_MISSES_PARTICLES, path);
  if (pynbody_mistakes_units(header))
    warn(warnings,
         "%s has units of its own, which pynbody silently takes for the run's. For pynbody, set "
         "Snapshots:format: gadget, or leave out Snapshots:UnitLength_in_cgs and its siblings",
         path);
  if (swiftsimio_mistakes_hubble(header))
    warn(warnings,
         "%s has another unit of time than the run, so swiftsimio's metadata.cosmology has a wrong "
         "H0. "
         "For that, keep the run's ratio of Snapshots:UnitLength_in_cgs to UnitVelocity_in_cgs",
         path);
}
