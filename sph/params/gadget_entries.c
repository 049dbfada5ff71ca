#include "sph/params/gadget_entries.h"

#include "sph/base/memory.h"
#include "sph/base/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
  MOST_ENTRIES = 4096
};

static const struct {
  const char *gizmo, *gadget;
} other_names[] = {
    {"Initial_Conditions_File", "InitCondFile"},
    {"Output_Directory", "OutputDir"},
    {"Snapshot_Filename_Base", "SnapshotFileBase"},
    {"Restart_Filename_Base", "RestartFile"},
    {"Use_Automatic_Shell_Resubmission", "ResubmitOn"},
    {"Shell_Resubmission_Command", "ResubmitCommand"},
    {"Snapshot_Times_Table_Filename", "OutputListFilename"},
    {"Use_Tabulated_Snapshot_Times", "OutputListOn"},
    {"Omega_Matter", "Omega0"},
    {"Omega_Baryon", "OmegaBaryon"},
    {"Omega_Lambda", "OmegaLambda"},
    {"Omega_Radiation", "OmegaRadiation"},
    {"Hubble_Param_Little_h", "HubbleParam"},
    {"Box_Size_In_Code_Units", "BoxSize"},
    {"Max_Memory_Per_MPI_Task_in_MB", "MaxMemSize"},
    {"Simulation_Time_of_First_Snapshot", "TimeOfFirstSnapshot"},
    {"Walltime_in_Seconds_Between_Restartfiles", "CpuTimeBetRestartFile"},
    {"Time_Between_Internal_Diagnostic_Statistics", "TimeBetStatistics"},
    {"Initial_Simulation_Time", "TimeBegin"},
    {"Final_Simulation_Time", "TimeMax"},
    {"ScaleFac_Between_Snapshots", "TimeBetSnapshot"},
    {"UnitVelocity_in_centimeterspersecond", "UnitVelocity_in_cm_per_s"},
    {"UnitLength_in_centimeters", "UnitLength_in_cm"},
    {"UnitMass_in_grams", "UnitMass_in_g"},
    {"TreeRebuild_ActiveFraction", "TreeDomainUpdateFrequency"},
    {"Minimum_Gas_KernelSize_RelativetoSoftening", "MinGasHsmlFractional"},
    {"Maximum_KernelSize_CodeUnits", "MaxHsml"},
    {"Maximum_Timestep_Allowed", "MaxSizeTimestep"},
    {"Minimum_Timestep_Allowed", "MinSizeTimestep"},
    {"Effective_Kernel_NeighborNumber", "DesNumNgb"},
    {"Cosmological_Simulation_On", "ComovingIntegrationOn"},
    {"Initial_Conditions_Format", "ICFormat"},
    {"Snapshot_Format", "SnapFormat"},
    {"Number_of_Files_per_Snapshot", "NumFilesPerSnapshot"},
    {"Number_of_Files_Written_in_Parallel", "NumFilesWrittenInParallel"},
    {"MaxSimulationWallTime_in_Seconds", "TimeLimitCPU"},
    {"MPI_Buffersize_in_MB", "BufferSize"},
    {"ParticleNumberMemoryImbalance_Limit", "PartAllocFactor"},
    {"GravityConstant_inCodeUnits", "GravityConstantInternal"},
    {"Initial_Gas_Temperature", "InitGasTemp"},
    {"Minimum_Gas_Temperature", "MinGasTemp"},
    {"Softening_Type0", "SofteningGas"},
    {"Softening_Type1", "SofteningHalo"},
    {"Softening_Type2", "SofteningDisk"},
    {"Softening_Type3", "SofteningBulge"},
    {"Softening_Type4", "SofteningStars"},
    {"Softening_Type5", "SofteningBndry"},
    {"Softening_Type0_MaxPhysLimit", "SofteningGasMaxPhys"},
    {"Softening_Type1_MaxPhysLimit", "SofteningHaloMaxPhys"},
    {"Softening_Type2_MaxPhysLimit", "SofteningDiskMaxPhys"},
    {"Softening_Type3_MaxPhysLimit", "SofteningBulgeMaxPhys"},
    {"Softening_Type4_MaxPhysLimit", "SofteningStarsMaxPhys"},
    {"Softening_Type5_MaxPhysLimit", "SofteningBndryMaxPhys"},
};

static const char *gadget_name(const char *key) {
  for (size_t k = 0; k < sizeof other_names / sizeof *other_names; k++)
    if (strcmp(other_names[k].gizmo, key) == 0)
      return other_names[k].gadget;
  return key;
}

static struct gadget_entry *find(const struct gadget_entries *entries, const char *key) {
  for (size_t k = 0; k < entries->count; k++)
    if (strcmp(entries->items[k].key, key) == 0)
      return &entries->items[k];
  return NULL;
}

static bool append(struct gadget_entries *entries, struct gadget_entry entry, struct error *error) {
  if (entries->count == MOST_ENTRIES)
    return reject(error, "%s has more than %d keys", entries->name, MOST_ENTRIES);
  return ARRAY_APPEND(entries, entry, error);
}

typedef bool line_reader(struct gadget_entries *entries, char *line, size_t number,
                         struct error *error);

/* As in Gadget, a line is a key and a value, and whatever follows them is a comment. */
static bool read_parameter(struct gadget_entries *entries, char *line, size_t number,
                           struct error *error) {
  char *rest = NULL;
  const char *key = strtok_r(line, " \t", &rest);
  const char *value = key ? strtok_r(NULL, " \t", &rest) : NULL;
  if (!key || strchr("%#;", *key))
    return true;
  /* A lone word such as Key=1 is kept, to be named among what is not carried over. */
  if (!value || *value == '%')
    return !isalpha((uint8_t)*key) || !strpbrk(key, "=\xA0") ||
           append(entries, (struct gadget_entry){key, "", key, number, false}, error);
  if (key[strlen(key) - 1] == ':')
    return reject(error, "%s, line %zu: this looks like YAML, and not like a file of Gadget's",
                  entries->name, number);
  const struct gadget_entry entry = {gadget_name(key), value, key, number, false};
  const struct gadget_entry *earlier = find(entries, entry.key);
  if (!earlier)
    return append(entries, entry, error);
  if (strcmp(earlier->written, key) == 0)
    return reject(error, "%s, line %zu: %s is already given in line %zu", entries->name, number,
                  key, earlier->line);
  return strcmp(earlier->value, value) == 0 ||
         reject(error,
                "%s, line %zu: %s differs from %s in line %zu, which for GIZMO is the same key",
                entries->name, number, key, earlier->written, earlier->line);
}

static bool read_option(struct gadget_entries *options, char *line, size_t number,
                        struct error *error) {
  char *rest = NULL;
  line[strcspn(line, "#")] = '\0';
  const char *name = strtok_r(line, " \t=", &rest);
  if (!name || find(options, name))
    return true;
  const char *value = strtok_r(NULL, "=", &rest);
  return append(options, (struct gadget_entry){name, value ? value : "", name, number, false},
                error);
}

static bool read_lines(struct gadget_entries *entries, const char *name, const char *text,
                       line_reader *read_line, struct error *error) {
  *entries = (struct gadget_entries){.name = name};
  entries->text = text ? text_decode(name, text, strlen(text), error) : text_read(name, error);
  size_t number = 1;
  for (char *rest = entries->text; rest; number++)
    if (!read_line(entries, strsep(&rest, "\n"), number, error))
      return false;
  return entries->text != NULL;
}

bool gadget_entries_read(struct gadget_entries *entries, const char *path, struct error *error) {
  return read_lines(entries, path, NULL, read_parameter, error);
}

bool gadget_options_read(struct gadget_entries *options, const char *name, const char *text,
                         struct error *error) {
  return read_lines(options, name, text, read_option, error);
}

void gadget_entries_free(struct gadget_entries *entries) {
  free(entries->items);
  free(entries->text);
}

const struct gadget_entry *gadget_entries_take(struct gadget_entries *entries, const char *key) {
  struct gadget_entry *entry = find(entries, key);
  if (entry)
    entry->taken = true;
  return entry;
}

bool gadget_entries_have(const struct gadget_entries *entries, const char *patterns) {
  for (size_t k = 0; k < entries->count; k++)
    if (text_fits(entries->items[k].key, patterns))
      return true;
  return false;
}
