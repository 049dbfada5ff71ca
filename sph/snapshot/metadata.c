#include "sph/snapshot/metadata.h"

#include <math.h>

enum {
  PARTICLE_TYPES = 6
};

struct named_number {
  const char *name;
  double value;
};

const char *const kernel_titles[KERNEL_KINDS] = {
    [KERNEL_CUBIC_SPLINE] = "Cubic spline (M4)",
    [KERNEL_QUARTIC_SPLINE] = "Quartic spline (M5)",
    [KERNEL_QUINTIC_SPLINE] = "Quintic spline (M6)",
    [KERNEL_WENDLAND_C2] = "Wendland C2",
    [KERNEL_WENDLAND_C4] = "Wendland C4",
    [KERNEL_WENDLAND_C6] = "Wendland C6",
};

uint64_t particles_in_file(const struct snapshot_header *header, uint32_t file) {
  if (file == JOINED_FILE || header->files == 1)
    return header->total;
  uint64_t count = 0;
  for (size_t i = 0; i < header->cell_count; i++)
    if (header->cells[i].file == file)
      count += header->cells[i].count;
  return count;
}

static bool is_gadget(const struct snapshot_header *header) {
  return header->params->snapshots.format == SNAPSHOT_GADGET;
}

/* Readers divide by the box's sides, so an axis without one is given one. */
static void choose_box(const struct snapshot_header *header, double box[3]) {
  double reach = 0;
  for (size_t i = 0; i < header->cell_count; i++)
    for (uint32_t axis = 0; axis < header->dimension && header->cells[i].count; axis++)
      reach = fmax(reach, fmax(-header->cells[i].low[axis], header->cells[i].high[axis]));
  const double fallback = reach > 0 ? 2 * reach : 1;
  for (uint32_t axis = 0; axis < 3; axis++)
    box[axis] = header->box[axis] > 0 ? header->box[axis] : axis > 0 ? box[0] : fallback;
}

static void put_counts(struct object group, const struct snapshot_header *header, uint32_t file) {
  const int64_t here[PARTICLE_TYPES] = {(int64_t)particles_in_file(header, file)};
  const uint32_t low[PARTICLE_TYPES] = {(uint32_t)header->total};
  const uint32_t high[PARTICLE_TYPES] = {(uint32_t)(header->total >> 32)};
  const double masses[PARTICLE_TYPES] = {0};
  put_array(group, "NumPart_ThisFile", H5T_NATIVE_INT64, PARTICLE_TYPES, here);
  put_array(group, "NumPart_Total", H5T_NATIVE_UINT32, PARTICLE_TYPES, low);
  put_array(group, "NumPart_Total_HighWord", H5T_NATIVE_UINT32, PARTICLE_TYPES, high);
  put_array(group, "MassTable", H5T_NATIVE_DOUBLE, PARTICLE_TYPES, masses);
}

static void put_swift_header(struct object group, const struct snapshot_header *header,
                             uint32_t file, const double box[3]) {
  const bool joined = file == JOINED_FILE;
  const int64_t totals[PARTICLE_TYPES] = {(int64_t)header->total};
  const int32_t can_have[PARTICLE_TYPES] = {1};
  /* This names the layout: it is how yt recognises it. The program is named in /Code. */
  put_text(group, "Code", "SWIFT");
  put_text(group, "RunName", "Troupe simulation");
  put_text(group, "OutputType", "FullVolume");
  put_text(group, "SelectOutput", "Default");
  put_array(group, "BoxSize", H5T_NATIVE_DOUBLE, 3, box);
  put_array(group, "TotalNumberOfParticles", H5T_NATIVE_INT64, PARTICLE_TYPES, totals);
  put_array(group, "CanHaveTypes", H5T_NATIVE_INT32, PARTICLE_TYPES, can_have);
  put_double(group, "Time", header->time);
  put_double(group, "Redshift", 0);
  put_double(group, "Scale-factor", 1);
  put_integer(group, "Dimension", (int32_t)header->dimension);
  put_integer(group, "Flag_Entropy_ICs", 0);
  put_integer(group, "NumPartTypes", PARTICLE_TYPES);
  put_integer(group, "NumFilesPerSnapshot", joined ? 1 : (int32_t)header->files);
  put_integer(group, "ThisFile", joined ? 0 : (int32_t)file);
  put_integer(group, "Virtual", joined);
}

static void put_gadget_header(struct object group, const struct snapshot_header *header,
                              uint32_t file, const double box[3]) {
  double side = 0;
  for (uint32_t axis = 0; axis < 3; axis++)
    side = fmax(side, axis < header->dimension ? box[axis] : 0);
  const struct named_number reals[] = {{"BoxSize", side},  {"Time", header->time},
                                       {"Redshift", 0},    {"Omega0", 0},
                                       {"OmegaLambda", 0}, {"HubbleParam", 1}};
  const struct {
    const char *name;
    uint32_t value;
  } integers[] = {{"NumFilesPerSnapshot", file == JOINED_FILE ? 1 : header->files},
                  {"Dimension", header->dimension},
                  {"Flag_Entropy_ICs", 0},
                  {"Flag_DoublePrecision", 1}};
  for (size_t i = 0; i < sizeof reals / sizeof *reals; i++)
    put_scalar(group, reals[i].name, H5T_NATIVE_DOUBLE, &reals[i].value);
  for (size_t i = 0; i < sizeof integers / sizeof *integers; i++)
    put_scalar(group, integers[i].name, H5T_NATIVE_INT32, &integers[i].value);
  /* Gadget's one number cannot describe a box that is not a cube. */
  put_array(group, "BoxSides", H5T_NATIVE_DOUBLE, 3, box);
}

static void put_units(struct object group, const struct unit_system *units) {
  put_double(group, "Unit mass in cgs (U_M)", units->mass);
  put_double(group, "Unit length in cgs (U_L)", units->length);
  put_double(group, "Unit time in cgs (U_t)", units->length / units->velocity);
  put_double(group, "Unit current in cgs (U_I)", units->current);
  put_double(group, "Unit temperature in cgs (U_T)", units->temperature);
}

static void put_gadget_units(struct object group, const struct unit_system *units) {
  const double time = units->length / units->velocity;
  put_scalar(group, "UnitMass_in_g", H5T_NATIVE_DOUBLE, &units->mass);
  put_scalar(group, "UnitLength_in_cm", H5T_NATIVE_DOUBLE, &units->length);
  put_scalar(group, "UnitVelocity_in_cm_per_s", H5T_NATIVE_DOUBLE, &units->velocity);
  put_scalar(group, "UnitTime_in_s", H5T_NATIVE_DOUBLE, &time);
}

static void put_code(struct object group) {
  put_text(group, "Code", "Troupe");
  put_text(group, "Code Version", TROUPE_VERSION);
  put_text(group, "Git Revision", "Troupe " TROUPE_VERSION);
  put_text(group, "Git Branch", "Troupe");
  put_text(group, "Git Date", "unknown");
  put_text(group, "Compiler Name", "C11");
  put_text(group, "Compiler Version", __VERSION__);
  put_text(group, "MPI library", "None");
}

/* A constant viscosity and no conduction, in the terms from which swiftsimio makes captions. */
static void put_dissipation(struct object group, double alpha) {
  const struct named_number numbers[] = {{"Alpha viscosity", alpha},
                                         {"Alpha viscosity (min)", alpha},
                                         {"Alpha viscosity (max)", alpha},
                                         {"Beta viscosity", 3},
                                         {"Viscosity decay length [internal units]", 0},
                                         {"Diffusion alpha", 0},
                                         {"Diffusion alpha (min)", 0},
                                         {"Diffusion alpha (max)", 0},
                                         {"Diffusion beta", 0}};
  put_text(group, "Viscosity Model", "Monaghan with the Balsara switch");
  put_text(group, "Thermal Conductivity Model", "No treatment");
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
    put_double(group, numbers[i].name, numbers[i].value);
}

static void put_hydro_scheme(struct object group, const struct params *params,
                             const struct kernel *kernel) {
  put_text(group, "Scheme", "Density-energy SPH (Troupe)");
  put_text(group, "Equation of state", "Ideal gas");
  put_text(group, "Kernel function", kernel_titles[kernel->kind]);
  put_integer(group, "Dimension", (int32_t)kernel->dimension);
  put_integer(group, "Max ghost iterations", (int32_t)params->sph.max_ghost_iterations);
  put_double(group, "Kernel gamma", kernel->shape.support_per_h);
  put_double(group, "Kernel eta", params->sph.resolution_eta);
  put_double(group, "Kernel target N_ngb", params->sph.neighbours);
  put_double(group, "Kernel delta N_ngb",
             params->sph.neighbours * kernel->dimension * params->sph.h_tolerance);
  put_double(group, "Smoothing length tolerance", params->sph.h_tolerance);
  put_double(group, "Adiabatic index", params->sph.gamma);
  put_dissipation(group, params->sph.viscosity_alpha);
  put_double(group, "CFL parameter", params->sph.cfl_condition);
  put_double(group, "Hydrogen mass fraction", params->sph.h_mass_fraction);
}

struct parameter_writer {
  struct params_visitor visitor;
  struct object group;
};

static bool put_parameter(struct params_visitor *visitor, const char *name, const char *value) {
  put_text(((struct parameter_writer *)visitor)->group, name, value);
  return true;
}

/* What readers of SWIFT's files look up to learn that a run has no other physics. */
static void put_swift_groups(struct hdf5_writer *hdf5, const struct params *params) {
  put_units(writer_group(hdf5, "InternalCodeUnits"), &params->units);
  writer_group(hdf5, "SubgridScheme");

  const struct object policy = writer_group(hdf5, "Policy");
  put_integer(policy, "hydro", 1);
  put_integer(policy, "cosmological integration", 0);

  const struct object cosmology = writer_group(hdf5, "Cosmology");
  put_integer(cosmology, "Cosmological run", 0);
  const char *const ones[] = {"Scale-factor", "h"};
  const char *const zeros[] = {"Redshift", "H0 [internal units]", "Omega_b", "Omega_cdm",
                               "Omega_m",  "Omega_lambda",        "Omega_r", "w_0",
                               "w_a"};
  for (size_t i = 0; i < sizeof ones / sizeof *ones; i++)
    put_double(cosmology, ones[i], 1);
  for (size_t i = 0; i < sizeof zeros / sizeof *zeros; i++)
    put_double(cosmology, zeros[i], 0);
}

bool metadata_write(struct hdf5_writer *hdf5, const struct snapshot_header *header, uint32_t file,
                    struct error *error) {
  const struct params *params = header->params;
  struct kernel kernel;
  if (!kernel_init(&kernel, params->sph.kernel, header->dimension, error))
    return false;
  double box[3];
  choose_box(header, box);

  const struct object top = writer_group(hdf5, "Header"), units = writer_group(hdf5, "Units");
  put_counts(top, header, file);
  put_units(units, &params->units);
  put_code(writer_group(hdf5, "Code"));
  put_hydro_scheme(writer_group(hdf5, "HydroScheme"), params, &kernel);
  put_integer(writer_group(hdf5, "RuntimePars"), "PeriodicBoundariesOn", params->input.periodic);
  struct parameter_writer parameters = {{put_parameter}, writer_group(hdf5, "Parameters")};
  params_visit(params, &parameters.visitor);
  writer_group(hdf5, "PartType0");

  if (is_gadget(header)) {
    put_gadget_header(top, header, file, box);
    put_gadget_units(units, &params->units);
    put_gadget_units(parameters.group, &params->units);
    return true;
  }
  put_swift_header(top, header, file, box);
  put_swift_groups(hdf5, params);
  return metadata_write_cells(hdf5, header, file, box, error);
}

bool metadata_has_field(const struct snapshot_header *header, enum field_name field) {
  return !snapshot_fields[field].derivative || header->params->snapshots.derivatives;
}

/* Doubles throughout: cgs values overflow a float, and a streamed file cannot change its mind. */
hid_t metadata_field_type(enum field_name field) {
  return field == FIELD_IDS ? H5T_NATIVE_UINT64 : H5T_NATIVE_DOUBLE;
}

static void put_field_units(struct object dataset, const struct snapshot_header *header,
                            const struct field_unit *unit) {
  const struct unit_system *units = &header->params->units;
  const double density = unit->density + unit->density_per_gamma * header->params->sph.gamma;
  const double mass = unit->mass + density, length = unit->length - header->dimension * density;
  /* Summed as logarithms, since a single power can overflow where the product does not. */
  const double to_cgs =
      (double)expl(mass * logl(units->mass) + (length + unit->time) * logl(units->length) -
                   unit->time * logl(units->velocity));
  put_double(dataset, "U_M exponent", mass);
  put_double(dataset, "U_L exponent", length);
  put_double(dataset, "U_t exponent", unit->time);
  put_double(dataset, "U_I exponent", 0);
  put_double(dataset, "U_T exponent", 0);
  put_double(dataset, "h-scale exponent", 0);
  /* The scale factor is 1, but swiftsimio refuses to mix lengths that scale differently. */
  put_double(dataset, "a-scale exponent", unit->time == 0 ? length : 0);
  put_double(dataset, "Conversion factor to CGS (not including cosmological corrections)", to_cgs);
  put_double(dataset, "Conversion factor to physical CGS (including cosmological corrections)",
             to_cgs);
}

struct object metadata_create_field(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                                    enum field_name field, uint64_t rows, hid_t properties) {
  const struct field *about = &snapshot_fields[field];
  char plural[64], singular[64];
  snprintf(plural, sizeof plural, "/PartType0/%s", about->name);
  snprintf(singular, sizeof singular, "/PartType0/%s",
           about->singular ? about->singular : about->name);
  const struct object dataset =
      writer_dataset(hdf5, is_gadget(header) ? singular : plural, metadata_field_type(field), rows,
                     about->width, properties);
  put_text(dataset, "Description", about->description);
  put_field_units(dataset, header, &about->unit);
  if (!about->singular)
    return dataset;
  /* Readers that walk a file see a hard-linked dataset under one name only, maybe not Gadget's. */
  if (is_gadget(header))
    writer_note(hdf5, H5Lcreate_soft(singular, hdf5->file, plural, H5P_DEFAULT, H5P_DEFAULT));
  else
    writer_note(hdf5,
                H5Lcreate_hard(hdf5->file, plural, hdf5->file, singular, H5P_DEFAULT, H5P_DEFAULT));
  return dataset;
}
