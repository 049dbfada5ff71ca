#include "sph/params/gadget.h"

#include "sph/base/temperature.h"
#include "sph/base/text.h"
#include "sph/params/gadget_leftovers.h"
#include "sph/params/reader.h"
#include "sph/params/value.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Gadget's own constants. The last two are its spline's support over Troupe's, at one softening,
 * and over h. */
static const struct composition GADGET_GAS = {.hydrogen = 0.76, .ionization_temperature = 1e4};
static const double SUPPORT_RATIO = 2.8 / 3, SUPPORT_PER_H = 1.825742;

struct translation {
  struct gadget_entries entries;
  const struct gadget_code *code;
  struct gadget_input input;
  struct gadget_build build;
  FILE *out;
  struct warnings *warnings;
  struct error *error; /* the first; the translation then runs on with zeros */
  bool failed, comoving, periodic, self_gravity, cools;
  struct unit_system units;
  double begin, end;
  double h_in_units; /* by which lengths are divided */
};

static void refuse(struct translation *self, const char *key, const char *cause) {
  const struct gadget_entry *entry = gadget_entries_take(&self->entries, key);
  if (!self->failed && entry)
    reject(self->error, "%s, line %zu: %s %s, not '%s'", self->entries.name, entry->line,
           entry->written, cause, entry->value);
  else if (!self->failed)
    reject(self->error, "%s: %s is missing, which %s needs", self->entries.name, key,
           self->code->name);
  self->failed = true;
}

static bool has(struct translation *self, const char *key) {
  return gadget_entries_take(&self->entries, key) != NULL;
}

static double number(struct translation *self, const char *key) {
  const struct gadget_entry *entry = gadget_entries_take(&self->entries, key);
  double value = 0;
  struct error cause;
  if (!entry || !text_parse_number(entry->value, strcspn(entry->value, "%;#"), &value, &cause))
    refuse(self, key, "must be a number");
  return value;
}

static double number_or(struct translation *self, const char *key, double otherwise) {
  return has(self, key) ? number(self, key) : otherwise;
}

static double positive(struct translation *self, const char *key) {
  const double value = number(self, key);
  if (!(value > 0))
    refuse(self, key, "must be above 0");
  return value;
}

/* GIZMO has defaults for keys that the others require. */
static bool takes_default(struct translation *self, const char *key) {
  return self->code == &gizmo && !has(self, key);
}

static double positive_or_gizmo(struct translation *self, const char *key, double otherwise) {
  return takes_default(self, key) ? otherwise : positive(self, key);
}

static const char *name(struct translation *self, const char *key) {
  const struct gadget_entry *entry = gadget_entries_take(&self->entries, key);
  if (entry && text_is_utf8(entry->value, strlen(entry->value)) &&
      strlen(entry->value) < PARAMS_TEXT_SIZE / 2)
    return entry->value;
  refuse(self, key, "must be a name in UTF-8, of at most 2047 bytes");
  return "";
}

static void section(struct translation *self, const char *title) {
  fprintf(self->out, "\n%s:\n", title);
}

static void put(struct translation *self, const char *key, double value) {
  fprintf(self->out, "  %s: %.15g\n", key, value);
}

static void put_name(struct translation *self, const char *key, const char *text) {
  fprintf(self->out, "  %s: ", key);
  text_print_quoted(self->out, text);
  fputc('\n', self->out);
}

static void remark(struct translation *self, const char *words) {
  fprintf(self->out, "  # %s\n", words);
}

/* A remark that the user must not miss. */
static void warn_of_guess(struct translation *self, const char *words) {
  remark(self, words);
  if (!self->failed)
    warn(self->warnings, "%s: %s", self->entries.name, words);
}

static void put_head(struct translation *self) {
  fprintf(self->out,
          "# Translated from %s. Save it as params.yml where it would run, and then:\n"
          "#   troupe run%s%s%s params.yml\n",
          self->code->name, self->self_gravity ? " --self-gravity" : "",
          self->comoving ? " --cosmology" : "", self->cools ? " --cooling" : "");
  if (self->build.source == BUILD_UNKNOWN)
    fprintf(self->out,
            "# Options that it was compiled with are not in its parameter file. This assumes\n"
            "# three dimensions, the cubic spline and %s gas with gamma = 5/3.\n",
            self->cools ? "ideal" : "adiabatic");
  else
    fprintf(self->out, "# Options that it was compiled with are taken from %s.\n",
            self->build.source == BUILD_OF_RUN ? "Config.sh" : "the input's /Config");
}

static void put_physics(struct translation *self) {
  const enum build_source source = self->build.source;
  section(self, "Physics");
  /* These codes are often built without gravity, but hardly for cosmology or without gas. */
  const bool may_lack_it = (self->code->asks_for_gravity || self->code == &gizmo) &&
                           !self->comoving && !self->input.lacks_gas;
  if (source == BUILD_UNKNOWN && self->self_gravity && may_lack_it)
    warn_of_guess(
        self, "Physics:self_gravity is a guess: it should be 0 if the code was built without "
              "SELFGRAVITY, or GIZMO with SELFGRAVITY_OFF. Its Config.sh beside this file would "
              "settle that");
  else if (source == BUILD_UNKNOWN && self->self_gravity)
    remark(self, "Unless the code was built without gravity.");
  if (source == BUILD_OF_INPUT && !self->self_gravity)
    warn_of_guess(self,
                  "Physics:self_gravity is 0, since the input's /Config has no SELFGRAVITY. If the "
                  "run's build has, put its Config.sh beside this file");
  put(self, "self_gravity", self->self_gravity);
  put(self, "cosmology", self->comoving);
  if (self->cools)
    put(self, "cooling", 1);
}

static void put_units(struct translation *self) {
  struct unit_system *units = &self->units;
  units->mass = positive_or_gizmo(self, "UnitMass_in_g", 1);
  units->length = positive_or_gizmo(self, "UnitLength_in_cm", 1);
  units->velocity = positive_or_gizmo(self, "UnitVelocity_in_cm_per_s", 1);
  section(self, "InternalUnitSystem");
  put(self, "UnitMass_in_cgs", units->mass);
  put(self, "UnitLength_in_cgs", units->length);
  put(self, "UnitVelocity_in_cgs", units->velocity);
  if (!self->self_gravity)
    return;
  const double given = number_or(self, "GravityConstantInternal", 0);
  section(self, "PhysicalConstants");
  put(self, "G",
      given != 0
          ? given
          : self->code->newton * units->mass / (units->length * units->velocity * units->velocity));
}

/* Only a key that is there is written. */
static void carry(struct translation *self, const char *from, const char *to, double factor) {
  if (has(self, from))
    put(self, to, factor * number(self, from));
}

/* Gadget-4 has units without h if HubbleParam is 1, and Hubble is then the whole constant. */
static void put_cosmology(struct translation *self) {
  const double usual = hubble_unit(&self->units), rate = number_or(self, "Hubble", usual) / usual;
  const bool is_usual = fabs(rate - 1) < 1e-3;
  self->h_in_units = positive(self, "HubbleParam");
  if (!is_usual && self->h_in_units != 1)
    refuse(self, "Hubble", "must be 100 km/s/Mpc in the file's units, unless HubbleParam is 1");
  const double baryons = number_or(self, "OmegaBaryon", 0);
  section(self, "Cosmology");
  put(self, "h", is_usual ? self->h_in_units : rate);
  put(self, "a_begin", self->begin);
  put(self, "a_end", self->end);
  put(self, "Omega_cdm", number(self, "Omega0") - baryons);
  put(self, "Omega_b", baryons);
  put(self, "Omega_lambda", number(self, "OmegaLambda"));
  carry(self, "OmegaRadiation", "Omega_r", 1);
  carry(self, self->code == &gizmo ? "DarkEnergyConstantW" : "DarkEnergyParam", "w_0", 1);
}

static double longest_step_of_gizmo(struct translation *self) {
  const double of_run = 1e-3 * self->end;
  if (number_or(self, "OutputListOn", 0) != 0)
    return of_run;
  return fmin(of_run, 1e-2 * (number(self, "TimeBetSnapshot") - self->comoving));
}

static void put_times(struct translation *self) {
  section(self, "TimeIntegration");
  if (!self->comoving) {
    put(self, "time_begin", self->begin);
    put(self, "time_end", self->end);
  }
  put(self, "dt_min", number_or(self, "MinSizeTimestep", 0));
  put(self, "dt_max",
      takes_default(self, "MaxSizeTimestep") ? longest_step_of_gizmo(self)
                                             : positive(self, "MaxSizeTimestep"));
}

static double softening(struct translation *self, uint32_t type, bool largest_physical) {
  static const char *const types[PARTICLE_TYPES] = {"Gas",   "Halo",  "Disk",
                                                    "Bulge", "Stars", "Bndry"};
  char key[64];
  const char *word = self->code->class_word;
  if (!word) {
    snprintf(key, sizeof key, "Softening%s%s", types[type], largest_physical ? "MaxPhys" : "");
    return number_or(self, key, 0) / self->h_in_units;
  }
  snprintf(key, sizeof key, "Softening%sOfPartType%u", word, type);
  if (!has(self, key))
    return 0;
  snprintf(key, sizeof key, "Softening%s%s%g", largest_physical ? "MaxPhys" : "Comoving", word,
           number(self, key));
  return (largest_physical && !self->comoving ? number_or(self, key, 0) : number(self, key)) /
         self->h_in_units;
}

/* In open space without comoving integration, all these codes add the push of dark energy. Their
 * Hubble constant is 100 km/s/Mpc, since h is in the units, unless Gadget-4's key gives another. */
static double lambda_term(struct translation *self) {
  const double hubble = number_or(self, "Hubble", hubble_unit(&self->units));
  return number_or(self, "OmegaLambda", 0) * hubble * hubble;
}

static void put_gravity(struct translation *self) {
  section(self, "Gravity");
  put(self, "eta", positive_or_gizmo(self, "ErrTolIntAccuracy", self->comoving ? 0.05 : 0.02));
  if (!self->comoving && !self->periodic && lambda_term(self) != 0)
    put(self, "lambda_term", lambda_term(self));
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    const double comoving = softening(self, type, false), largest = softening(self, type, true);
    /* Gadget's files give 0 for the types that they lack. */
    if (comoving == 0 || (self->comoving && largest == 0))
      continue;
    char key[64];
    snprintf(key, sizeof key, "softening_type_%u", type);
    put(self, key, self->comoving ? largest : comoving);
    snprintf(key, sizeof key, "comoving_softening_type_%u", type);
    if (self->comoving)
      put(self, key, comoving);
  }
}

static double gamma_of(const struct translation *self) {
  return self->build.gamma > 0 ? self->build.gamma : 5.0 / 3;
}

/* MinGasTemp is that of neutral gas at any temperature. Arepo has both keys, and prefers the
 * energy. */
static double least_energy(struct translation *self) {
  const double speed = self->units.velocity, given = number_or(self, "MinEgySpec", 0);
  const double kelvin = number_or(self, "MinGasTemp", 0);
  return given != 0 ? given * speed * speed
                    : energy_of_phase(kelvin, gamma_of(self), GADGET_GAS, false);
}

static void put_temperatures(struct translation *self) {
  const double initial = number_or(self, "InitGasTemp", 0), least = least_energy(self);
  struct composition gas = GADGET_GAS;
  put(self, "H_mass_fraction", gas.hydrogen);
  /* No temperature gives an energy between those of the two phases, so only the initial one stays.
   */
  if (temperature_at_energy(least, gamma_of(self), gas) == gas.ionization_temperature) {
    gas.ionization_temperature *= initial > gas.ionization_temperature ? 0.1 : 10;
    put(self, "H_ionization_temperature", gas.ionization_temperature);
  }
  put(self, "initial_temperature", initial);
  put(self, "minimal_temperature", temperature_at_energy(least, gamma_of(self), gas));
}

static void put_scheme(struct translation *self) {
  const struct gadget_code *code = self->code;
  if (!code->method) {
    remark(self, "Gadget's equations, but for the energy in place of the entropy.");
  } else {
    char words[256];
    snprintf(words, sizeof words,
             "%s solves for the gas with %s, and Troupe with SPH, which mixes less. See SPH:scheme",
             code->name, code->method);
    (self->input.lacks_gas ? remark : warn_of_guess)(self, words);
  }
  fputs("  scheme: minimal\n", self->out);
  /* Arepo's neighbours are not those of its hydrodynamics. */
  if (code == &arepo || takes_default(self, "DesNumNgb"))
    put(self, "resolution_eta", 1.2348);
  else
    put(self, "neighbours", positive(self, "DesNumNgb"));
  put(self, "CFL_condition", code->courant * positive_or_gizmo(self, "CourantFac", 0.4));
  if (!code->method || has(self, "ArtBulkViscConst"))
    put(self, "viscosity_alpha", number(self, "ArtBulkViscConst"));
}

static void put_gas(struct translation *self) {
  section(self, "SPH");
  put_scheme(self);
  if (self->build.gamma > 0)
    put(self, "gamma", self->build.gamma);
  if (self->self_gravity)
    put(self, "h_min_ratio", SUPPORT_RATIO * number_or(self, "MinGasHsmlFractional", 0));
  if (number_or(self, "MaxHsml", 0) > 0)
    carry(self, "MaxHsml", "h_max", 1 / (SUPPORT_PER_H * self->h_in_units));
  put_temperatures(self);
  const double sound = number_or(self, "IsoSoundSpeed", 0);
  if (sound == 0)
    return;
  gadget_entries_take(&self->build.options, "ISOTHERM_EQS");
  section(self, "EoS");
  fputs("  kind: isothermal\n", self->out);
  put(self, "isothermal_internal_energy", sound * sound / (gamma_of(self) - 1));
}

/* Codes without the key TreecoolFile look for a file of a fixed name. */
static void put_cooling(struct translation *self) {
  gadget_entries_take(&self->build.options, "COOLING");
  const char *background = has(self, "TreecoolFile") ? name(self, "TreecoolFile") : "TREECOOL";
  section(self, "Cooling");
  fputs("  kind: primordial\n", self->out);
  if (self->comoving)
    put_name(self, "uv_background", background);
  else
    remark(self, "Not carried over: the TREECOOL file, since Gadget has no background without "
                 "cosmology. As uv_background, it would give that of redshift 0.");
  if (self->code == &gizmo)
    warn_of_guess(self, "Cooling:kind is primordial, without GIZMO's self-shielding, metals or "
                        "molecules");
  const double h = number_or(self, "HubbleParam", 1);
  if (!self->comoving && h != 1 && h != 0)
    warn_of_guess(self, "cooling takes the units as they are given. Gadget's divides those of mass "
                        "and length by HubbleParam, even without cosmology");
}

static void put_box(struct translation *self) {
  const bool is_uncertain =
      number_or(self, "BoxSize", 0) != 0 && !has(self, "PeriodicBoundariesOn");
  if (is_uncertain && self->build.source == BUILD_UNKNOWN)
    warn_of_guess(
        self, "InitialConditions:periodic is a guess: it should be 1 only if the code was built "
              "with PERIODIC or BOX_PERIODIC. Its Config.sh beside this file would settle that");
  if (is_uncertain && self->build.source == BUILD_OF_INPUT && !self->periodic)
    warn_of_guess(
        self, "InitialConditions:periodic is 0 despite BoxSize, since the input's /Config has no "
              "PERIODIC. If the run's build has, put its Config.sh beside this file");
  put(self, "periodic", self->periodic);
  if (self->build.dimension > 0)
    put(self, "dimension", self->build.dimension);
  if (!self->periodic || !self->self_gravity)
    gadget_entries_take(&self->build.options, "GRAVITY_NOT_PERIODIC");
  if (!self->periodic)
    return;
  const double side = positive(self, "BoxSize") / self->h_in_units, *stretch = self->build.stretch;
  if (stretch[0] == stretch[1] && stretch[0] == stretch[2])
    put(self, "box_size", side * stretch[0]);
  else
    fprintf(self->out, "  box_size: [%.15g, %.15g, %.15g]\n", side * stretch[0], side * stretch[1],
            side * stretch[2]);
}

static void put_input(struct translation *self) {
  section(self, "InitialConditions");
  put_name(self, "file_name", name(self, "InitCondFile"));
  has(self, "ICFormat"); /* which the file itself shows */
  put_box(self);
  put(self, "keep_energies", self->code != &gizmo);
  if (!self->comoving)
    return;
  put(self, "cleanup_h_factors", self->h_in_units != 1);
  put(self, "cleanup_velocity_factors", 1);
}

static void put_snapshots(struct translation *self, const char *folder) {
  section(self, "Snapshots");
  if (number_or(self, "SnapFormat", 3) != 3)
    remark(self, "Not carried over: SnapFormat. Snapshots are in HDF5, Gadget's format 3.");
  fputs("  format: gadget\n", self->out);
  put_name(self, "subdir", folder);
  if (!takes_default(self, "SnapshotFileBase"))
    put_name(self, "basename", name(self, "SnapshotFileBase"));
  if (number_or(self, "NumFilesPerSnapshot", 1) > 1) {
    remark(self, "Not carried over: NumFilesPerSnapshot. Each node writes one file.");
    put(self, "distributed", 1);
  }
  put(self, "initial", 0);
  has(self, "OutputListFilename"), has(self, "TimeOfFirstSnapshot"), has(self, "TimeBetSnapshot");
  if (number_or(self, "OutputListOn", 0) != 0) {
    put(self, "output_list_on", 1);
    put_name(self, "output_list", name(self, "OutputListFilename"));
    fputs("  output_list_format: gadget\n", self->out);
  } else {
    put(self, self->comoving ? "scale_factor_first" : "time_first",
        takes_default(self, "TimeOfFirstSnapshot")
            ? self->begin
            : (self->comoving ? positive : number)(self, "TimeOfFirstSnapshot"));
    put(self, "delta_time", positive(self, "TimeBetSnapshot"));
  }
}

static void put_statistics(struct translation *self) {
  const double interval = number_or(self, "TimeBetStatistics", 0);
  section(self, "Statistics");
  put(self, self->comoving ? "scale_factor_first" : "time_first", self->begin);
  if (interval <= 0) {
    remark(self, "Without a TimeBetStatistics above 0, there are a hundred rows.");
  } else if (self->comoving) {
    remark(self, "As many rows as TimeBetStatistics gives, but evenly spaced in ln a.");
    put(self, "delta_time", pow(self->end / self->begin, interval / (self->end - self->begin)));
  } else {
    put(self, "delta_time", interval);
  }
}

static void put_restarts(struct translation *self, const char *folder) {
  section(self, "Restarts");
  char subdir[PARAMS_TEXT_SIZE];
  snprintf(subdir, sizeof subdir, "%s/restart", folder);
  put_name(self, "subdir", subdir);
  if (has(self, "CpuTimeBetRestartFile"))
    put(self, "delta_hours", number(self, "CpuTimeBetRestartFile") / 3600);
  put(self, "max_run_time", number_or(self, "TimeLimitCPU", 0) / 3600);
}

static bool is_periodic(struct translation *self) {
  if (has(self, "PeriodicBoundariesOn"))
    return number(self, "PeriodicBoundariesOn") != 0;
  if (number_or(self, "BoxSize", 0) == 0)
    return false;
  if (self->build.source != BUILD_UNKNOWN)
    return self->build.periodic;
  /* Gadget-4 refuses dark energy in a periodic box that does not expand. */
  return self->code != &gadget_4 || self->comoving || number_or(self, "OmegaLambda", 0) == 0;
}

/* Gadget-4 accepts a TreecoolFile only if it is built to cool. */
static bool is_cooled(struct translation *self) {
  if (self->input.lacks_gas || number_or(self, "IsoSoundSpeed", 0) != 0)
    return false;
  const bool is_built_for_it = gadget_entries_have(&self->build.options, "COOLING");
  if (self->build.source == BUILD_OF_RUN && !is_built_for_it)
    return false;
  return number_or(self, "CoolingOn",
                   is_built_for_it || gadget_entries_have(&self->entries, "TreecoolFile")) != 0;
}

static void translate(struct translation *self) {
  if (!takes_default(self, "ComovingIntegrationOn"))
    self->comoving = number(self, "ComovingIntegrationOn") != 0;
  if (self->comoving || !takes_default(self, "TimeBegin"))
    self->begin = (self->comoving ? positive : number)(self, "TimeBegin");
  self->periodic = is_periodic(self);
  /* GIZMO needs softenings unless it is built without gravity. */
  self->self_gravity = self->build.self_gravity &&
                       (self->code != &gizmo || gadget_entries_have(&self->entries, "Softening*"));
  self->cools = is_cooled(self);
  self->end = number(self, "TimeMax");
  if (!(self->end > self->begin))
    refuse(self, "TimeMax", "must be above TimeBegin");
  char folder[PARAMS_TEXT_SIZE / 2];
  const int length = snprintf(folder, sizeof folder, "%s", name(self, "OutputDir"));
  if (length > 1 && folder[length - 1] == '/')
    folder[length - 1] = '\0';
  put_head(self);
  put_physics(self);
  put_units(self);
  if (self->comoving)
    put_cosmology(self);
  put_times(self);
  if (self->self_gravity)
    put_gravity(self);
  put_gas(self);
  if (self->cools)
    put_cooling(self);
  put_input(self);
  put_snapshots(self, folder);
  put_statistics(self);
  put_restarts(self, folder);
  if (!self->failed)
    gadget_leftovers_print(&self->entries, &self->build.options, self->input.lacks_gas, self->out,
                           self->warnings);
}

static bool write_translation(struct translation *self, char **yaml) {
  size_t size = 0;
  self->out = open_memstream(yaml, &size);
  if (self->out)
    translate(self);
  if (!self->out || fclose(self->out) != 0)
    return fail(self->error, "out of memory while translating %s", self->entries.name);
  struct params params;
  return !self->failed &&
         (params_parse(&params, "its translation", *yaml, size, NULL, 0, NULL, self->error) ||
          reword(self->error, "%s: %s", self->entries.name, self->error->message));
}

static bool gather(struct translation *self, const char *path, gadget_probe *probe) {
  if (!gadget_entries_read(&self->entries, path, self->error))
    return false;
  self->code = gadget_code_of(&self->entries);
  const struct gadget_entry *input = gadget_entries_take(&self->entries, "InitCondFile");
  if (!input)
    return reject(self->error,
                  "%s: InitCondFile is missing, so this is no parameter file of Gadget's", path);
  probe(input->value, &self->input);
  return gadget_build_find(&self->build, self->code, path, &self->input, self->error);
}

char *params_from_gadget(const char *path, gadget_probe *probe, struct warnings *warnings,
                         struct error *error) {
  struct translation self = {.warnings = warnings, .error = error, .h_in_units = 1};
  char *yaml = NULL;
  const bool ok = gather(&self, path, probe) && write_translation(&self, &yaml);
  gadget_entries_free(&self.entries);
  gadget_entries_free(&self.build.options);
  if (ok)
    return yaml;
  free(yaml);
  return NULL;
}
