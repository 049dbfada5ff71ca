#include "sph/snapshot/column_dataset.h"

#include "sph/snapshot/units.h"

#include <math.h>

hid_t column_type(const struct column *column) {
  return column->dataset.common == FIELD_IDS ? H5T_NATIVE_UINT64 : H5T_NATIVE_DOUBLE;
}

/* In the words of Gadget-3, without which pynbody gives energies the velocities' factor of a. */
static void put_gadget_factors(struct object dataset, struct unit_powers powers,
                               struct cosmic_powers cosmic, double to_cgs) {
  char unit[128];
  snprintf(unit, sizeof unit, "U_M^%.17g U_L^%.17g U_V^%.17g [cgs]", powers.mass,
           powers.length + powers.time, 0 - powers.time);
  put_text(dataset, "VarDescription", unit);
  put_scalar(dataset, "CGSConversionFactor", H5T_NATIVE_DOUBLE, &to_cgs);
  put_scalar(dataset, "aexp-scale-exponent", H5T_NATIVE_DOUBLE, &cosmic.scale);
  put_scalar(dataset, "h-scale-exponent", H5T_NATIVE_DOUBLE, &cosmic.hubble);
}

static void put_field_units(struct object dataset, const struct snapshot_header *header,
                            const struct field_unit *unit) {
  const struct unit_system *units = &header->params->snapshots.units;
  const struct unit_powers powers =
      unit_powers_of(*unit, header->dimension, header->params->sph.gamma);
  const double to_cgs = unit_size(powers, units->mass, units->length, units->velocity);
  put_double(dataset, "U_M exponent", powers.mass);
  put_double(dataset, "U_L exponent", powers.length);
  put_double(dataset, "U_t exponent", powers.time);
  put_double(dataset, "U_I exponent", 0);
  put_double(dataset, "U_T exponent", 0);
  const struct cosmic_powers cosmic = cosmic_powers_of(header, *unit);
  const bool comoving = header->params->physics.cosmology;
  if (comoving && header_is_gadget(header))
    put_gadget_factors(dataset, powers, cosmic, to_cgs);
  put_double(dataset, "h-scale exponent", cosmic.hubble);
  put_double(dataset, "a-scale exponent", cosmic.scale);
  put_double(dataset, "Conversion factor to CGS (not including cosmological corrections)", to_cgs);
  put_double(dataset, "Conversion factor to physical CGS (including cosmological corrections)",
             comoving ? to_cgs * exp(header->time * cosmic.scale) *
                            pow(header->params->cosmology.h, cosmic.hubble)
                      : to_cgs);
}

struct object column_create(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                            const char *group, const struct column *column, uint64_t rows,
                            hid_t properties) {
  const struct field *about = column->dataset.about;
  char plural[128], singular[128];
  snprintf(plural, sizeof plural, "/%s/%s", group, about->dataset);
  snprintf(singular, sizeof singular, "/%s/%s", group,
           about->singular ? about->singular : about->dataset);
  const struct object dataset =
      writer_dataset(hdf5, header_is_gadget(header) ? singular : plural, column_type(column), rows,
                     column->width, properties);
  const char *fallback = about->name ? about->name : about->dataset;
  put_text(dataset, "Description", about->description ? about->description : fallback);
  put_field_units(dataset, header, &column->unit);
  if (!about->singular)
    return dataset;
  /* Readers that walk a file see a hard-linked dataset under one name only, maybe not Gadget's. */
  if (header_is_gadget(header))
    writer_note(hdf5, H5Lcreate_soft(singular, hdf5->file, plural, H5P_DEFAULT, H5P_DEFAULT));
  else
    writer_note(hdf5,
                H5Lcreate_hard(hdf5->file, plural, hdf5->file, singular, H5P_DEFAULT, H5P_DEFAULT));
  return dataset;
}
