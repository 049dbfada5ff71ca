#include "sph/snapshot/metadata.h"

#include "sph/cosmology/background.h"
#include "sph/params/used.h"
#include "sph/snapshot/columns.h"
#include "sph/snapshot/hydro_scheme.h"
#include "sph/snapshot/units.h"

#include <math.h>

static const double GIGAYEAR = 3.15576e16; /* Julian, in s */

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

static void put_gadget_universe(struct object group, const struct cosmology *cosmology,
                                double lambda) {
  put_scalar_double(group, "Omega0", omega_matter(cosmology));
  put_scalar_double(group, "OmegaBaryon", cosmology->omega_b);
  put_scalar_double(group, "OmegaLambda", lambda);
  put_scalar_double(group, "HubbleParam", cosmology->h > 0 ? cosmology->h : 1);
}

static void put_gadget_header(struct object group, const struct snapshot_header *header,
                              uint32_t file, const double box[3]) {
  double side = 0;
  for (uint32_t axis = 0; axis < 3; axis++)
    side = fmax(side, axis < header->dimension ? box[axis] : 0);
  const struct cosmology *cosmology = &header->params->cosmology;
  put_scalar_double(group, "BoxSize", side);
  put_scalar_double(group, "Time", header_stored_time(header));
  put_scalar_double(group, "Redshift", moment_at(header->params, header->time).redshift);
  put_gadget_universe(group, cosmology, cosmology->omega_lambda);
  put_scalar_integer(group, "NumFilesPerSnapshot", file == JOINED_FILE ? 1 : header->files);
  put_scalar_integer(group, "Dimension", header->dimension);
  put_scalar_integer(group, "Flag_Entropy_ICs", 0);
  put_scalar_integer(group, "Flag_DoublePrecision", 1);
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
  put_scalar_double(group, "UnitMass_in_g", units->mass);
  put_scalar_double(group, "UnitLength_in_cm", units->length);
  put_scalar_double(group, "UnitVelocity_in_cm_per_s", units->velocity);
  put_scalar_double(group, "UnitTime_in_s", units->length / units->velocity);
}

/* Where Gadget-4 keeps them, and where pynbody learns that the values hold factors of a and h. */
static void put_gadget_cosmology(struct object group, const struct cosmology *cosmology) {
  /* yt takes exactly 0 for a static run. The header, which it overrides with these, keeps the 0. */
  const double lambda = cosmology->omega_lambda != 0 ? cosmology->omega_lambda : 1e-30;
  put_gadget_universe(group, cosmology, lambda);
  put_scalar_integer(group, "ComovingIntegrationOn", 1);
}

/* pynbody looks for these only among the parameters. Without a time it gives the age of a universe,
 * even for a run that has none. It wraps any box that it finds, and only as a cube. */
static void put_time_and_box(struct object group, const struct snapshot_header *header,
                             const double box[3]) {
  const struct params *params = header->params;
  const double seconds =
      moment_at(params, header->time).time * params->units.length / params->units.velocity;
  put_scalar_double(group, "Time_GYR", seconds / GIGAYEAR);
  if (params->input.periodic && box[0] == box[1] && box[0] == box[2])
    put_scalar_double(group, "BoxSize", box[0]);
}

/* Without this former key of SWIFT's, yt 4.1 takes the run for a static one. */
static void put_omega_matter(struct object group, const struct cosmology *cosmology) {
  char text[32];
  snprintf(text, sizeof text, "%.15g", omega_matter(cosmology));
  put_text(group, "Cosmology:Omega_m", text);
}

/* With SWIFT's names. */
static void put_cosmology(struct object group, const struct snapshot_header *header) {
  const struct params *params = header->params;
  const struct cosmology *c = &params->cosmology; /* all 0 without cosmology */
  const bool comoving = params->physics.cosmology;
  const struct moment now = moment_at(params, header->time);
  put_integer(group, "Cosmological run", comoving);
  put_double(group, "Scale-factor", now.scale_factor);
  put_double(group, "Redshift", now.redshift);
  put_double(group, "h", comoving ? c->h : 1);
  put_double(group, "H0 [internal units]", c->h * hubble_unit(&params->units));
  put_double(group, "Omega_b", c->omega_b);
  put_double(group, "Omega_cdm", c->omega_cdm);
  put_double(group, "Omega_m", omega_matter(c));
  put_double(group, "Omega_lambda", c->omega_lambda);
  put_double(group, "Omega_r", c->omega_r);
  put_double(group, "w_0", c->w_0);
  put_double(group, "w_a", c->w_a);
  if (!comoving)
    return;
  put_double(group, "Omega_k", omega_curvature(c));
  put_double(group, "Omega_nu_0", 0);
  /* Omega_r is all the radiation. Unless told, swiftsimio adds three kinds of neutrino to it. */
  put_double(group, "N_eff", 0);
  put_double(group, "N_ur", 0);
  put_double(group, "a_beg", c->a_begin);
  put_double(group, "a_end", c->a_end);
  put_double(group, "w", c->w_0 + c->w_a * (1 - now.scale_factor));
  put_double(group, "H [internal units]", background_hubble(c, header->time));
  put_double(group, "Critical density [internal units]",
             background_critical_density(c, header->time));
  put_double(group, "Critical density at redshift zero [internal units]",
             background_critical_density(c, 0));
  put_double(group, "Universe age [internal units]", now.time);
  put_double(group, "Lookback time [internal units]", background_age(c, 0) - now.time);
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
  const struct object parameters = writer_group(hdf5, "Parameters");
  for (struct used_param used = {0}; params_next_used(params, &used);)
    put_text(parameters, used.name, used.value);
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    if (header_has_type(header, type))
      writer_group(hdf5, columns_of(header, type).group);

  if (header_is_gadget(header)) {
    put_gadget_header(top, header, file, box);
    put_gadget_units(units, &params->snapshots.units);
    put_gadget_units(parameters, &params->snapshots.units);
    put_time_and_box(parameters, header, box);
    if (params->physics.cosmology)
      put_gadget_cosmology(parameters, &params->cosmology);
  } else {
    put_swift_header(top, header, file, box);
    put_swift_groups(hdf5, header);
    link_type_names(hdf5, header);
    if (params->physics.cosmology)
      put_omega_matter(parameters, &params->cosmology);
  }
  if (!header_is_gadget(header) || params->physics.cosmology)
    put_cosmology(writer_group(hdf5, "Cosmology"), header);
  return true;
}
