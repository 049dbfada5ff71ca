#include "sph/snapshot/expansion.h"

#include "sph/snapshot/units.h"

#include <math.h>

/* Gadget-2 does not say, but it writes a redshift only then, and the scale factor as the time. */
static bool is_comoving_gadget(const struct hdf5_reader *reader, double time) {
  const double redshift = reader_number(reader, "Header", "Redshift", NAN);
  const bool looks_so =
      fabs(time * (1 + redshift) - 1) < 1e-4 && reader_number(reader, "Header", "Omega0", 0) > 0;
  return reader_number(reader, "Parameters", "ComovingIntegrationOn", looks_so) != 0;
}

bool expansion_read(const struct hdf5_reader *reader, struct snapshot *snapshot,
                    struct error *error) {
  const bool is_swift = reader_has(reader, "Header", "Scale-factor");
  snapshot->comoving = reader_number(reader, "Cosmology", "Cosmological run",
                                     !is_swift && is_comoving_gadget(reader, snapshot->time)) != 0;
  snapshot->scale_factor = 1;
  if (!snapshot->comoving)
    return true;
  snapshot->scale_factor = reader_number(reader, "Header", "Scale-factor", snapshot->time);
  const double h = reader_number(reader, "Header", "HubbleParam",
                                 reader_number(reader, "Parameters", "HubbleParam", 1));
  snapshot->gadget_h = is_swift ? 0 : h;
  return (snapshot->scale_factor > 0 && h > 0 && isfinite(snapshot->scale_factor + h)) ||
         reject(error, "%s is cosmological, but its scale factor is %g and its h is %g",
                reader->path, snapshot->scale_factor, h);
}

static double standard_factor(const struct snapshot *snapshot, struct field_unit unit) {
  const struct cosmic_powers stored = gadget_powers_of(unit, snapshot->dimension, snapshot->gamma);
  return pow(snapshot->scale_factor, stored.scale - comoving_power(unit, snapshot->gamma)) *
         pow(snapshot->gadget_h, stored.hubble);
}

void expansion_standardise(struct snapshot *snapshot) {
  if (snapshot->gadget_h == 0)
    return;
  for (enum field_name field = 0; field < FIELD_COUNT; field++) {
    const struct field *about = &common_fields[field];
    if (about->derive || field == FIELD_IDS || field == FIELD_TIME_STEPS)
      continue;
    const double factor = standard_factor(snapshot, about->unit);
    for (size_t i = 0; i < snapshot->count; i++)
      for (uint32_t k = 0; k < field_width(about); k++)
        ((double *)snapshot_field_address(snapshot, field, i))[k] *= factor;
  }
  for (size_t axis = 0; axis < 3; axis++)
    snapshot->box[axis] /= snapshot->gadget_h;
  snapshot->gadget_h = 0;
}
