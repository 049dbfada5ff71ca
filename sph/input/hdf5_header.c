#include "sph/input/hdf5_header.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
  MAX_VALUES = 16
};

/* An attribute of any numeric type, scalar or array. Values beyond `count` are 0. */
struct numbers {
  size_t count;
  double values[MAX_VALUES];
};

bool hdf5_has(hid_t file, const char *group, const char *name) {
  return file >= 0 && H5Aexists_by_name(file, group, name, H5P_DEFAULT) > 0;
}

/* An absent attribute has a count of 0. */
static bool read_numbers(hid_t file, const char *group, const char *name, struct numbers *numbers,
                         struct error *error) {
  *numbers = (struct numbers){0};
  if (!hdf5_has(file, group, name))
    return true;
  const hid_t attribute = H5Aopen_by_name(file, group, name, H5P_DEFAULT, H5P_DEFAULT);
  const hid_t space = H5Aget_space(attribute);
  const hssize_t count = H5Sget_simple_extent_npoints(space);
  bool ok = count >= 0 && count <= MAX_VALUES &&
            H5Aread(attribute, H5T_NATIVE_DOUBLE, numbers->values) >= 0;
  H5Sclose(space);
  H5Aclose(attribute);
  for (size_t k = 0; k < MAX_VALUES; k++)
    ok = ok && isfinite(numbers->values[k]);
  if (!ok)
    return reject(error, "%s/%s must be a finite number, or a short list of them", group, name);
  numbers->count = (size_t)count;
  return true;
}

static bool read_counts(hid_t file, const char *name, double limit, struct numbers *numbers,
                        struct error *error) {
  if (!read_numbers(file, "Header", name, numbers, error))
    return false;
  for (size_t k = 0; k < numbers->count; k++) {
    const double value = numbers->values[k];
    if (value < 0 || value > limit || value != floor(value))
      return reject(error, "Header/%s cannot be %.17g", name, value);
  }
  return true;
}

static bool read_population(hid_t file, struct input_contents *contents, struct error *error) {
  struct numbers here, total, high, files;
  if (!read_counts(file, "NumPart_ThisFile", 0x1p62, &here, error) ||
      !read_counts(file, "NumPart_Total", 0x1p62, &total, error) ||
      !read_counts(file, "NumPart_Total_HighWord", UINT32_MAX, &high, error) ||
      !read_counts(file, "NumFilesPerSnapshot", UINT32_MAX, &files, error))
    return false;
  contents->count = (uint64_t)here.values[contents->type];
  contents->total = (uint64_t)total.values[contents->type] | (uint64_t)high.values[contents->type]
                                                                 << 32;
  contents->files = (uint32_t)fmax(files.values[0], 1);
  for (uint32_t type = 0; type < MAX_VALUES; type++) {
    char group[16];
    snprintf(group, sizeof group, "PartType%u", type);
    const bool unlisted = here.count == 0 && H5Lexists(file, group, H5P_DEFAULT) > 0;
    contents->types |= (uint32_t)(here.values[type] > 0 || total.values[type] > 0 || unlisted)
                       << type;
  }
  return true;
}

double hdf5_number(hid_t file, const char *group, const char *name, double otherwise) {
  struct numbers numbers;
  struct error ignored;
  const bool found = read_numbers(file, group, name, &numbers, &ignored) && numbers.count > 0;
  return found ? numbers.values[0] : otherwise;
}

void hdf5_text(hid_t file, const char *group, const char *name, char *text, size_t size) {
  text[0] = '\0';
  if (!hdf5_has(file, group, name))
    return;
  const hid_t attribute = H5Aopen_by_name(file, group, name, H5P_DEFAULT, H5P_DEFAULT);
  const hid_t space = H5Aget_space(attribute), type = H5Tcopy(H5T_C_S1);
  if (H5Sget_simple_extent_npoints(space) != 1 || H5Tset_size(type, size) < 0 ||
      H5Aread(attribute, type, text) < 0)
    text[0] = '\0';
  H5Tclose(type);
  H5Sclose(space);
  H5Aclose(attribute);
}

/* Gadget-4 and Arepo keep the options that they were built with in /Config. */
static bool read_dimension(hid_t file, struct input_contents *contents, struct error *error) {
  contents->states_dimension = true;
  if (contents->dimension)
    return true;
  struct numbers dimension;
  if (!read_counts(file, "Dimension", UINT32_MAX, &dimension, error))
    return false;
  if (dimension.count) {
    contents->dimension = (uint32_t)dimension.values[0];
  } else if (hdf5_has(file, "Config", "ONEDIMS")) {
    contents->dimension = 1;
  } else if (hdf5_has(file, "Config", "TWODIMS")) {
    contents->dimension = 2;
  } else {
    contents->dimension = 3;
    contents->states_dimension = false;
  }
  return (contents->dimension >= 1 && contents->dimension <= 3) ||
         reject(error, "Header/Dimension must be 1, 2 or 3, not %u", contents->dimension);
}

/* Gadget-4 halves a side so many times, and Arepo multiplies it. */
static void stretch_box(hid_t file, struct input_contents *contents) {
  static const char *const halvings[] = {"LONG_X_BITS", "LONG_Y_BITS", "LONG_Z_BITS"};
  static const char *const factors[] = {"LONG_X", "LONG_Y", "LONG_Z"};
  for (size_t axis = 0; axis < 3; axis++) {
    const double factor = hdf5_number(file, "Config", factors[axis], 0);
    const double stretch =
        factor > 0 ? factor : exp2(-hdf5_number(file, "Config", halvings[axis], 0));
    contents->box[axis] *= stretch;
    contents->states_shape |= stretch != 1;
  }
}

static bool read_box(hid_t file, struct input_contents *contents, struct error *error) {
  /* Troupe's snapshots in Gadget's layout keep the sides of a box that is not a cube apart. */
  const char *sides = hdf5_has(file, "Header", "BoxSides") ? "BoxSides" : "BoxSize";
  struct numbers box;
  if (!read_numbers(file, "Header", sides, &box, error))
    return false;
  /* A script for 3D that was made from one for 2D may still give the two sides of a square. */
  if (box.count == 2 && contents->states_dimension && box.values[0] == box.values[1])
    box.values[box.count++] = box.values[0];
  for (size_t axis = 0; axis < 3; axis++)
    contents->box[axis] = box.values[box.count == 1 ? 0 : axis];
  contents->states_shape = box.count > 1;
  if (box.count == 1)
    stretch_box(file, contents);
  if (box.count > 3 || (box.count > 1 && box.count < contents->dimension))
    return reject(error, "Header/BoxSize has %zu values in %u dimensions%s", box.count,
                  contents->dimension, box.count < 3 ? "; see InitialConditions:dimension" : "");
  return true;
}

/* Gives three zeros if the group has none of the names. If `lenient`, the length is enough. */
static bool read_unit_triple(hid_t file, const char *group, const char *const names[3],
                             bool lenient, double units[3], struct error *error) {
  struct numbers found[3];
  for (size_t k = 0; k < 3; k++)
    if (!read_numbers(file, group, names[k], &found[k], error))
      return false;
  for (size_t k = 0; k < 3; k++) {
    units[k] = found[k].values[0];
    if (lenient && (found[k].count == 0 || found[1].count == 0))
      units[k] = found[1].count > 0;
    if (!lenient && units[k] <= 0 && found[0].count + found[1].count + found[2].count > 0)
      return reject(error, "%s/%s is missing or not positive", group, names[k]);
  }
  return true;
}

static herr_t note_unit(hid_t group, const char *name, const H5A_info_t *info, void *contents) {
  (void)group, (void)info;
  char *noted = ((struct input_contents *)contents)->unknown_unit;
  if (strcasestr(name, "unit") && strcasestr(name, "length"))
    snprintf(noted, UNIT_NAME_SIZE, "%s", name);
  return noted[0] != '\0';
}

static bool read_units(hid_t file, bool lenient, struct input_contents *contents,
                       struct error *error) {
  static const char *const swift[] = {"Unit mass in cgs (U_M)", "Unit length in cgs (U_L)",
                                      "Unit time in cgs (U_t)"};
  static const char *const others[][3] = {
      {"UnitMass_in_g", "UnitLength_in_cm", "UnitVelocity_in_cm_per_s"},
      {"UnitMass_In_CGS", "UnitLength_In_CGS", "UnitVelocity_In_CGS"},
      {"UnitMass_in_cgs", "UnitLength_in_cgs", "UnitVelocity_in_cgs"}};
  static const char *const groups[] = {"Units", "Parameters", "Header"};
  double units[3] = {0};
  if (!read_unit_triple(file, "Units", swift, lenient, units, error))
    return false;
  if (units[2] > 0)
    units[2] = units[1] / units[2];
  for (size_t spelling = 0; spelling < 3; spelling++)
    for (size_t k = 0; k < 3 && units[0] == 0; k++)
      if (!read_unit_triple(file, groups[k], others[spelling], lenient, units, error))
        return false;
  for (size_t k = 0; k < 3 && units[0] == 0; k++)
    H5Aiterate_by_name(file, groups[k], H5_INDEX_NAME, H5_ITER_INC, NULL, note_unit, contents,
                       H5P_DEFAULT);
  contents->units = (struct unit_system){units[0], units[1], units[2], 1, 1};
  return true;
}

/* No attribute says which smoothing length a file holds, but only Gadget's family writes these. A
 * wrong guess costs a few iterations in the first step. */
static bool is_from_gadget(hid_t file) {
  return hdf5_has(file, "Parameters", "UnitLength_in_cm") ||
         hdf5_has(file, "Header", "UnitLength_in_cm") ||
         hdf5_has(file, "Header", "UnitLength_In_CGS") ||
         (hdf5_has(file, "Header", "HubbleParam") &&
          !hdf5_has(file, "Units", "Unit length in cgs (U_L)"));
}

static void read_circumstances(hid_t file, struct input_contents *contents) {
  double flag = hdf5_number(file, "Header", "ComovingIntegrationOn", NAN);
  flag = hdf5_number(file, "Parameters", "ComovingIntegrationOn", flag);
  flag = hdf5_number(file, "Cosmology", "Cosmological run", flag);
  contents->states_comoving = !isnan(flag);
  contents->says_comoving = contents->states_comoving && flag != 0;
  contents->omega = hdf5_number(file, "Header", "Omega0", 0);
  contents->time = hdf5_number(file, "Header", "Time", 0);
  contents->redshift = hdf5_number(file, "Header", "Redshift", 0);
  contents->states_redshift = hdf5_has(file, "Header", "Redshift");
  contents->is_own = hdf5_has(file, "Code", "Program");
  contents->hubble = fmax(hdf5_number(file, "Header", "HubbleParam", 0),
                          hdf5_number(file, "Parameters", "HubbleParam", 0));
  contents->gamma = fmax(hdf5_number(file, "HydroScheme", "Adiabatic index", 0),
                         hdf5_number(file, "Config", "GAMMA", 0));
}

static bool read_table(hid_t file, struct input_contents *contents, struct error *error) {
  struct numbers masses, entropy;
  if (!read_numbers(file, "Header", "MassTable", &masses, error))
    return false;
  contents->common_mass = masses.values[contents->type];
  if (!read_numbers(file, "Header", "Flag_Entropy_ICs", &entropy, error))
    return false;
  contents->energy_is_entropy = entropy.values[0] != 0;
  return true;
}

bool hdf5_header_read(hid_t file, bool lenient, struct input_contents *contents,
                      struct error *error) {
  if (!lenient && H5Lexists(file, "Header", H5P_DEFAULT) <= 0)
    return reject(error, "the group Header is missing");
  if ((!read_population(file, contents, error) && !lenient) ||
      !read_dimension(file, contents, error) || (!read_box(file, contents, error) && !lenient) ||
      (!read_units(file, lenient, contents, error) && !lenient) ||
      (!read_table(file, contents, error) && !lenient))
    return false;
  contents->smoothing_is_support = is_from_gadget(file);
  read_circumstances(file, contents);
  return true;
}

/* Takes the first of `count` names that the dataset has a number for. */
static bool read_any(hid_t file, const char *dataset, const char *const *names, size_t count,
                     double *value) {
  double found = NAN;
  for (size_t k = 0; k < count && isnan(found); k++)
    found = hdf5_number(file, dataset, names[k], NAN);
  *value = isnan(found) ? 0 : found;
  return !isnan(found);
}

/* In the words of Gadget-4 and Arepo, of Gadget-3, and of SWIFT. Scripts that write input for SWIFT
 * fill in its attributes, which it does not read, so those count only in its snapshots. */
void hdf5_factors_read(hid_t file, size_t slot, struct input_contents *contents) {
  static const char *const of_a[] = {"a_scaling", "aexp-scale-exponent", "a-scale exponent"};
  static const char *const of_h[] = {"h_scaling", "h-scale-exponent", "h-scale exponent"};
  static const char *const to_cgs[] = {
      "to_cgs", "CGSConversionFactor",
      "Conversion factor to CGS (not including cosmological corrections)"};
  const bool is_snapshot = contents->says_comoving ||
                           (contents->redshift > 0 && hdf5_has(file, "Header", "Scale-factor"));
  const size_t spellings = is_snapshot ? 3 : 2;
  struct stated_factors *stated = &contents->stated[slot];
  const char *name = contents->names[slot];
  stated->has_a = read_any(file, name, of_a, spellings, &stated->of_a);
  stated->has_h = read_any(file, name, of_h, spellings, &stated->of_h);
  read_any(file, name, to_cgs, contents->units.length > 0 ? 2 : 3, &stated->to_cgs);
  stated->to_cgs = fmax(stated->to_cgs, 0);
}

static herr_t print_option(hid_t group, const char *name, const H5A_info_t *info, void *stream) {
  (void)info;
  double value = 0;
  if (read_any(group, ".", &name, 1, &value))
    fprintf(stream, "%s=%.17g\n", name, value);
  else
    fprintf(stream, "%s\n", name);
  return 0;
}

void hdf5_options(hid_t file, char *text, size_t size) {
  FILE *stream = file >= 0 ? fmemopen(text, size - 1, "w") : NULL;
  if (!stream)
    return;
  H5Aiterate_by_name(file, "Config", H5_INDEX_NAME, H5_ITER_INC, NULL, print_option, stream,
                     H5P_DEFAULT);
  fclose(stream);
}
