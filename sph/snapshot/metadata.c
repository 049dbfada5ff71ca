#include "sph/snapshot/metadata.h"

#include "sph/cosmology/background.h"
#include "sph/params/used.h"
#include "sph/snapshot/columns.h"
#include "sph/snapshot/cosmology.h"
#include "sph/snapshot/hydro_scheme.h"
#include "sph/snapshot/units.h"

#include <math.h>

static const double GIGAYEAR = 3.15576e16; /* Julian, in s */

struct named_number {
  const char *name;
  double value;
};

static void put_counts(struct object group, const struct snapshot_header *header, uint32_t file) {
  int64_t here[PARTICLE_TYPES];
  uint32_t low[PARTICLE_TYPES], high[PARTICLE_TYPES];
  const double masses[PARTICLE_TYPES] = {0};
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    here[type] = (int64_t)header_particles_in(header, file, type);
    low[type] = (uint32_t)header->total[type];
    high[type] = (uint32_t)(header->total[type] >> 32);
  }
  put_array(group, "NumPart_ThisFile", H5T_NATIVE_INT64, PARTICLE_TYPES, here);
  put_array(group, "NumPart_Total", H5T_NATIVE_UINT32, PARTICLE_TYPES, low);
  put_array(group, "NumPart_Total_HighWord", H5T_NATIVE_UINT32, PARTICLE_TYPES, high);
  put_array(group, "MassTable", H5T_NATIVE_DOUBLE, PARTICLE_TYPES, masses);
}

static void put_swift_header(struct object group, const struct snapshot_header *header,
                             uint32_t file, const double box[3]) {
  const bool joined = file == JOINED_FILE;
  int32_t can_have[PARTICLE_TYPES];
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    can_have[type] = header_has_type(header, type);
  /* This names the layout: it is how yt recognises it. The program is named in /Code. */
  put_text(group, "Code", "SWIFT");
  put_text(group, "RunName", "Troupe simulation");
  put_text(group, "OutputType", "FullVolume");
  put_text(group, "SelectOutput",
           header->selection.file ? header->selection.section : DEFAULT_SELECTION);
  put_array(group, "BoxSize", H5T_NATIVE_DOUBLE, 3, box);
  put_array(group, "TotalNumberOfParticles", H5T_NATIVE_INT64, PARTICLE_TYPES, header->total);
  put_array(group, "CanHaveTypes", H5T_NATIVE_INT32, PARTICLE_TYPES, can_have);
  put_double(group, "Time", header_stored_time(header));
  const struct moment moment = moment_at(header->params, header->time);
  put_double(group, "Redshift", moment.redshift);
  put_double(group, "Scale-factor", moment.scale_factor);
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
  const struct cosmology *cosmology = &header->params->cosmology;
  const struct named_number reals[] = {
      {"BoxSize", side},
      {"Time", header_stored_time(header)},
      {"Redshift", moment_at(header->params, header->time).redshift},
      {"Omega0", omega_matter(cosmology)},
      {"OmegaBaryon", cosmology->omega_b},
      {"OmegaLambda", cosmology->omega_lambda},
      {"HubbleParam", cosmology->h > 0 ? cosmology->h : 1}};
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

/* Where Gadget-4 keeps them, and where pynbody learns that the values hold factors of a and h. */
static void put_gadget_cosmology(struct object group, const struct cosmology *cosmology) {
  /* yt takes exactly 0 for a static run. The header, which it overrides with these, keeps the 0. */
  const double lambda = cosmology->omega_lambda != 0 ? cosmology->omega_lambda : 1e-30;
  const struct named_number reals[] = {{"Omega0", omega_matter(cosmology)},
                                       {"OmegaBaryon", cosmology->omega_b},
                                       {"OmegaLambda", lambda},
                                       {"HubbleParam", cosmology->h}};
  for (size_t i = 0; i < sizeof reals / sizeof *reals; i++)
    put_scalar(group, reals[i].name, H5T_NATIVE_DOUBLE, &reals[i].value);
  put_scalar(group, "ComovingIntegrationOn", H5T_NATIVE_INT32, &(int32_t){1});
}

/* pynbody looks for these only among the parameters. Without a time it gives the age of a universe,
 * even for a run that has none. It wraps any box that it finds, and only as a cube. */
static void put_time_and_box(struct object group, const struct snapshot_header *header,
                             const double box[3]) {
  const struct params *params = header->params;
  const double seconds =
      moment_at(params, header->time).time * params->units.length / params->units.velocity;
  put_scalar(group, "Time_GYR", H5T_NATIVE_DOUBLE, &(double){seconds / GIGAYEAR});
  if (params->input.periodic && box[0] == box[1] && box[0] == box[2])
    put_scalar(group, "BoxSize", H5T_NATIVE_DOUBLE, box);
}

/* Without this former key of SWIFT's, yt 4.1 takes the run for a static one. */
static void put_omega_matter(struct object group, const struct cosmology *cosmology) {
  char text[32];
  snprintf(text, sizeof text, "%.15g", omega_matter(cosmology));
  put_text(group, "Cosmology:Omega_m", text);
}

static void put_code(struct object group, const struct snapshot_header *header) {
  /* swiftsnap opens nothing else. */
  put_text(group, "Code", header_is_gadget(header) ? "Troupe" : "SWIFT");
  put_text(group, "Program", "Troupe");
  put_text(group, "Code Version", TROUPE_VERSION);
  put_text(group, "Git Revision", "Troupe " TROUPE_VERSION);
  put_text(group, "Git Branch", "Troupe");
  put_text(group, "Git Date", "unknown");
  put_text(group, "Compiler Name", "C11");
  put_text(group, "Compiler Version", __VERSION__);
  put_text(group, "MPI library", "None");
}

struct parameter_writer {
  struct params_visitor visitor;
  struct object group;
};

static void put_parameter(struct params_visitor *visitor, const char *name, const char *value) {
  put_text(((struct parameter_writer *)visitor)->group, name, value);
}

/* What readers of SWIFT's files look up to learn which physics a run has. */
static void put_swift_groups(struct hdf5_writer *hdf5, const struct snapshot_header *header) {
  const struct params *params = header->params;
  put_units(writer_group(hdf5, "InternalCodeUnits"), &params->units);
  writer_group(hdf5, "SubgridScheme");
  writer_group(hdf5, "GravityScheme");
  const struct object policy = writer_group(hdf5, "Policy");
  put_integer(policy, "hydro", header_has_type(header, GAS_TYPE));
  put_integer(policy, "self gravity", params->physics.self_gravity);
  put_integer(policy, "external gravity", params->physics.external_gravity);
  put_integer(policy, "cosmological integration", params->physics.cosmology);
}

static void link_type_names(struct hdf5_writer *hdf5, const struct snapshot_header *header) {
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    if (!header_has_type(header, type))
      continue;
    char name[32];
    snprintf(name, sizeof name, "%sParticles", swift_type_names[type]);
    writer_note(hdf5, H5Lcreate_soft(columns_of(header, type).group, hdf5->file, name, H5P_DEFAULT,
                                     H5P_DEFAULT));
  }
}

bool metadata_write(struct hdf5_writer *hdf5, const struct snapshot_header *header, uint32_t file,
                    struct error *error) {
  const struct params *params = header->params;
  struct kernel kernel;
  if (!kernel_init(&kernel, params->sph.kernel, header->dimension, error))
    return false;
  double box[3];
  header_choose_box(header, box);
  for (size_t axis = 0; axis < 3; axis++)
    box[axis] *= to_snapshot_units(header, (struct field_unit){.length = 1, .scale = 1});

  const struct object top = writer_group(hdf5, "Header"), units = writer_group(hdf5, "Units");
  put_counts(top, header, file);
  put_units(units, &params->snapshots.units);
  put_code(writer_group(hdf5, "Code"), header);
  put_hydro_scheme(writer_group(hdf5, "HydroScheme"), params, &kernel);
  put_integer(writer_group(hdf5, "RuntimePars"), "PeriodicBoundariesOn", params->input.periodic);
  struct parameter_writer parameters = {{put_parameter}, writer_group(hdf5, "Parameters")};
  params_visit(params, &parameters.visitor);
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    if (header_has_type(header, type))
      writer_group(hdf5, columns_of(header, type).group);

  if (header_is_gadget(header)) {
    put_gadget_header(top, header, file, box);
    put_gadget_units(units, &params->snapshots.units);
    put_gadget_units(parameters.group, &params->snapshots.units);
    put_time_and_box(parameters.group, header, box);
    if (params->physics.cosmology)
      put_gadget_cosmology(parameters.group, &params->cosmology);
  } else {
    put_swift_header(top, header, file, box);
    put_swift_groups(hdf5, header);
    link_type_names(hdf5, header);
    if (params->physics.cosmology)
      put_omega_matter(parameters.group, &params->cosmology);
  }
  if (!header_is_gadget(header) || params->physics.cosmology)
    put_cosmology(writer_group(hdf5, "Cosmology"), header);
  return true;
}
