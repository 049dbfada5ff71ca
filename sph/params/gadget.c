#include "sph/params/gadget.h"

#include "sph/cosmology/background.h"
#include "sph/params/gadget_entries.h"
#include "sph/params/text.h"
#include "sph/params/value.h"
#include "sph/physics/temperature.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Gadget's own constants. The last is its spline's support over Troupe's, at one softening. */
static const double NEWTON_OF_GADGET_2 = 6.672e-8, NEWTON_OF_GADGET_4 = 6.6738e-8;
static const struct composition GADGET_GAS = {0.76, 1e4};
static const double SUPPORT_RATIO = 2.8 / 3;

struct translation {
  struct gadget_entries entries;
  FILE *out;
  struct error *error; /* the first; the translation then runs on with zeros */
  bool failed, is_version_4, comoving;
  struct unit_system units;
  double begin, end;
  double h_in_units; /* by which lengths are divided */
};

static void refuse(struct translation *self, const char *key, const char *cause) {
  const struct gadget_entry *entry = gadget_entries_take(&self->entries, key);
  if (!self->failed && entry)
    reject(self->error, "%s, line %zu: %s %s, not '%s'", self->entries.name, entry->line, key,
           cause, entry->value);
  else if (!self->failed)
    reject(self->error, "%s: %s is missing", self->entries.name, key);
  self->failed = true;
}

static bool has(struct translation *self, const char *key) {
  return gadget_entries_take(&self->entries, key) != NULL;
}

static double number(struct translation *self, const char *key) {
  const struct gadget_entry *entry = gadget_entries_take(&self->entries, key);
  double value = 0;
  struct error cause;
  if (!entry || !value_parse_number(entry->value, strcspn(entry->value, "%;"), &value, &cause))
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

static void put_name(struct translation *self, const char *key, const char *stem,
                     const char *suffix) {
  char text[PARAMS_TEXT_SIZE];
  snprintf(text, sizeof text, "%s%s", stem, suffix);
  fprintf(self->out, "  %s: ", key);
  text_print_quoted(self->out, text);
  fputc('\n', self->out);
}

static void remark(struct translation *self, const char *words) {
  fprintf(self->out, "  # %s\n", words);
}

static void put_head(struct translation *self) {
  fprintf(
      self->out,
      "# Translated from Gadget-%d. Save it as params.yml where Gadget would run, and then:\n"
      "#   troupe run --self-gravity%s params.yml\n"
      "# Options that Gadget was compiled with are not in its parameter file. This assumes\n"
      "# self-gravity, three dimensions, the cubic spline and adiabatic gas with gamma = 5/3.\n",
      self->is_version_4 ? 4 : 2, self->comoving ? " --cosmology" : "");
  section(self, "Physics");
  put(self, "self_gravity", 1);
  put(self, "cosmology", self->comoving);
}

static void put_units(struct translation *self) {
  struct unit_system *units = &self->units;
  section(self, "InternalUnitSystem");
  put(self, "UnitMass_in_cgs", units->mass = positive(self, "UnitMass_in_g"));
  put(self, "UnitLength_in_cgs", units->length = positive(self, "UnitLength_in_cm"));
  put(self, "UnitVelocity_in_cgs", units->velocity = positive(self, "UnitVelocity_in_cm_per_s"));
  const double given = number_or(self, "GravityConstantInternal", 0),
               in_cgs = self->is_version_4 ? NEWTON_OF_GADGET_4 : NEWTON_OF_GADGET_2;
  section(self, "PhysicalConstants");
  put(self, "G",
      given != 0 ? given
                 : in_cgs * units->mass / (units->length * units->velocity * units->velocity));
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
}

static void put_times(struct translation *self) {
  section(self, "TimeIntegration");
  if (!self->comoving) {
    put(self, "time_begin", self->begin);
    put(self, "time_end", self->end);
  }
  put(self, "dt_min", number_or(self, "MinSizeTimestep", 0));
  put(self, "dt_max", positive(self, "MaxSizeTimestep"));
}

static double softening(struct translation *self, uint32_t type, bool largest_physical) {
  static const char *const types[PARTICLE_TYPES] = {"Gas",   "Halo",  "Disk",
                                                    "Bulge", "Stars", "Bndry"};
  char key[64];
  if (!self->is_version_4) {
    snprintf(key, sizeof key, "Softening%s%s", types[type], largest_physical ? "MaxPhys" : "");
    return number_or(self, key, 0) / self->h_in_units;
  }
  snprintf(key, sizeof key, "SofteningClassOfPartType%u", type);
  if (!has(self, key))
    return 0;
  snprintf(key, sizeof key, "Softening%sClass%g", largest_physical ? "MaxPhys" : "Comoving",
           number(self, key));
  return (largest_physical && !self->comoving ? number_or(self, key, 0) : number(self, key)) /
         self->h_in_units;
}

static void put_gravity(struct translation *self) {
  section(self, "Gravity");
  put(self, "eta", positive(self, "ErrTolIntAccuracy"));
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

/* Gadget-2's floor is that of neutral gas at any temperature, and Gadget-4's is an energy. */
static double least_temperature(struct translation *self) {
  const double gamma = 5.0 / 3, speed = self->units.velocity;
  const double energy = self->is_version_4 ? number_or(self, "MinEgySpec", 0) * speed * speed
                                           : energy_of_phase(number_or(self, "MinGasTemp", 0),
                                                             gamma, GADGET_GAS.hydrogen, false);
  return temperature_at_energy(energy, gamma, GADGET_GAS);
}

static void put_gas(struct translation *self) {
  section(self, "SPH");
  remark(self, "Gadget's equations, but for the energy in place of the entropy.");
  fputs("  scheme: minimal\n", self->out);
  put(self, "neighbours", positive(self, "DesNumNgb"));
  put(self, "CFL_condition", positive(self, "CourantFac"));
  put(self, "viscosity_alpha", number(self, "ArtBulkViscConst"));
  put(self, "h_min_ratio", SUPPORT_RATIO * number_or(self, "MinGasHsmlFractional", 0));
  put(self, "H_mass_fraction", GADGET_GAS.hydrogen);
  put(self, "initial_temperature", number_or(self, "InitGasTemp", 0));
  put(self, "minimal_temperature", least_temperature(self));
}

static void put_input(struct translation *self) {
  section(self, "InitialConditions");
  put_name(self, "file_name", name(self, "InitCondFile"), "");
  has(self, "ICFormat"); /* which the file itself shows */
  const double side = number_or(self, "BoxSize", 0);
  if (!has(self, "PeriodicBoundariesOn"))
    remark(self, "Guessed from BoxSize: it should be 1 if Gadget was compiled with PERIODIC.");
  const bool periodic = number_or(self, "PeriodicBoundariesOn", side) != 0;
  put(self, "periodic", periodic);
  if (periodic)
    put(self, "box_size", positive(self, "BoxSize") / self->h_in_units);
  put(self, "keep_energies", 1);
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
  put_name(self, "subdir", folder, "");
  put_name(self, "basename", name(self, "SnapshotFileBase"), "");
  if (number_or(self, "NumFilesPerSnapshot", 1) > 1) {
    remark(self, "Not carried over: NumFilesPerSnapshot. Each node writes one file.");
    put(self, "distributed", 1);
  }
  put(self, "initial", 0);
  has(self, "OutputListFilename"), has(self, "TimeOfFirstSnapshot"), has(self, "TimeBetSnapshot");
  if (number_or(self, "OutputListOn", 0) != 0) {
    put(self, "output_list_on", 1);
    put_name(self, "output_list", name(self, "OutputListFilename"), "");
    fputs("  output_list_format: gadget\n", self->out);
  } else {
    put(self, self->comoving ? "scale_factor_first" : "time_first",
        (self->comoving ? positive : number)(self, "TimeOfFirstSnapshot"));
    put(self, "delta_time", positive(self, "TimeBetSnapshot"));
  }
}

static void put_statistics(struct translation *self) {
  const double interval = number_or(self, "TimeBetStatistics", 0);
  section(self, "Statistics");
  put(self, self->comoving ? "scale_factor_first" : "time_first", self->begin);
  if (interval <= 0) {
    remark(self, "Not carried over: a row for every step. There are a hundred.");
  } else if (self->comoving) {
    remark(self, "As many rows as TimeBetStatistics gives, but evenly spaced in ln a.");
    put(self, "delta_time", pow(self->end / self->begin, interval / (self->end - self->begin)));
  } else {
    put(self, "delta_time", interval);
  }
}

static void put_restarts(struct translation *self, const char *folder) {
  section(self, "Restarts");
  put_name(self, "subdir", folder, "/restart");
  if (has(self, "CpuTimeBetRestartFile"))
    put(self, "delta_hours", number(self, "CpuTimeBetRestartFile") / 3600);
  put(self, "max_run_time", number_or(self, "TimeLimitCPU", 0) / 3600);
}

/* Keys that begin with one of the words of `stems`. The last row takes all that are left. */
static const struct {
  const char *stems, *reason;
} leftovers[] = {
    {"ErrTolTheta ErrTolForceAcc TypeOfOpeningCriterion",
     "Gravity:force_error alone sets the accuracy of forces"},
    {"MaxNumNgbDeviation", "SPH:h_tolerance is finer"},
    {"TypeOfTimestepCriterion MaxRMSDisplacementFac", "Steps have no such choice"},
    {"EnergyFile InfoFile TimingsFile CpuFile RestartFile",
     "statistics.txt and timesteps.txt go into the current folder, and checkpoints have set names"},
    {"Resubmit", "Nothing is resubmitted"},
    {"Omega Hubble Softening", "Gadget would not use these either"},
    {"PartAllocFactor TreeAllocFactor BufferSize MaxMemSize TreeDomainUpdateFrequency "
     "TopNodeFactor ActivePartFrac NumFilesWrittenInParallel MaxFilesWithConcurrentIO",
     "Memory, domains and writing need no tuning"},
    {"", "Troupe has nothing like these, so the run may differ"},
};

static bool begins_with_any(const char *key, const char *stems) {
  for (;; stems++) {
    const size_t length = strcspn(stems, " ");
    if (strncmp(key, stems, length) == 0)
      return true;
    stems += length;
    if (!*stems)
      return false;
  }
}

static void put_leftovers(struct translation *self) {
  const char *heading = "\n# Not carried over:\n";
  for (size_t row = 0; row < sizeof leftovers / sizeof *leftovers; row++) {
    size_t named = 0;
    for (size_t k = 0; k < self->entries.count; k++) {
      struct gadget_entry *entry = &self->entries.items[k];
      if (entry->taken || !begins_with_any(entry->key, leftovers[row].stems))
        continue;
      entry->taken = true;
      if (named == 0)
        fprintf(self->out, "%s#   %s:", heading, leftovers[row].reason);
      heading = "";
      fputs(named++ % 4 ? " " : "\n#     ", self->out);
      /* YAML has more ways to end a comment than a line feed. */
      for (const uint8_t *next = (const uint8_t *)entry->key; *next; next++)
        fputc(isascii(*next) && isprint(*next) ? *next : '?', self->out);
    }
    fputs(named ? "\n" : "", self->out);
  }
}

static void translate(struct translation *self) {
  self->is_version_4 =
      has(self, "SofteningClassOfPartType0") || has(self, "SofteningClassOfPartType1");
  self->comoving = number(self, "ComovingIntegrationOn") != 0;
  self->begin = (self->comoving ? positive : number)(self, "TimeBegin");
  self->end = number(self, "TimeMax");
  if (!(self->end > self->begin))
    refuse(self, "TimeMax", "must be above TimeBegin");
  char folder[PARAMS_TEXT_SIZE / 2];
  const int length = snprintf(folder, sizeof folder, "%s", name(self, "OutputDir"));
  if (length > 1 && folder[length - 1] == '/')
    folder[length - 1] = '\0';
  put_head(self);
  put_units(self);
  if (self->comoving)
    put_cosmology(self);
  put_times(self);
  put_gravity(self);
  put_gas(self);
  put_input(self);
  put_snapshots(self, folder);
  put_statistics(self);
  put_restarts(self, folder);
  put_leftovers(self);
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

char *params_from_gadget(const char *path, struct error *error) {
  struct translation self = {.error = error, .h_in_units = 1};
  char *yaml = NULL;
  const bool ok =
      gadget_entries_read(&self.entries, path, error) && write_translation(&self, &yaml);
  gadget_entries_free(&self.entries);
  if (ok)
    return yaml;
  free(yaml);
  return NULL;
}
