#include "sph/params/gadget_leftovers.h"

#include "sph/base/text.h"
#include "sph/params/value.h"

#include <ctype.h>

enum {
  MOST_NAMED = 8, /* in a warning */
  NAME_SIZE = 80
};

enum harm {
  HARMLESS,
  HARMS_GAS,
  HARMS_ANY
};

struct leftover {
  const char *patterns, *reason;
  enum harm harm;
};

static const char LACKING[] = "Troupe has nothing like these, so the run may differ";

/* The first row that fits takes a key. */
static const struct leftover of_keys[] = {
    {"ErrTolTheta ErrTolThetaMax ErrTolForceAcc TypeOfOpeningCriterion",
     "Gravity:force_error alone sets the accuracy of forces", HARMLESS},
    {"MaxNumNgbDeviation", "SPH:h_tolerance is finer", HARMLESS},
    {"TypeOfTimestepCriterion MaxRMSDisplacementFac", "Steps have no such choice", HARMLESS},
    {"EnergyFile InfoFile TimingsFile TimebinFile CpuFile RestartFile FlushCpuTimeDiff",
     "statistics.txt and timesteps.txt go into the current folder, and checkpoints have set names",
     HARMLESS},
    {"Resubmit*", "Nothing is resubmitted", HARMLESS},
    /* Each of these is taken wherever it matters. */
    {"Omega0 OmegaBaryon OmegaLambda OmegaRadiation Hubble HubbleParam DarkEnergyConstantW "
     "DarkEnergyParam GravityConstantInternal ErrTolIntAccuracy Softening*Class* Softening*Type* "
     "SofteningGas SofteningHalo SofteningDisk SofteningBulge SofteningStars SofteningBndry "
     "Softening*MaxPhys",
     "The physics that is carried over does not depend on these", HARMLESS},
    {"PartAllocFactor TreeAllocFactor BufferSize MaxMemSize TreeDomainUpdateFrequency "
     "TopNodeFactor MultipleDomains ActivePartFrac* NumFilesWrittenInParallel "
     "MaxFilesWithConcurrentIO",
     "Memory, domains and writing need no tuning", HARMLESS},
    {"CellShaping* CellMaxAngleFactor MeanVolume DesNumNgb", "There is no mesh", HARMLESS},
    {"GasSoftFactor MinimumComovingHydroSoftening AdaptiveHydroSofteningSpacing",
     "The gas's softening is fixed, unless you set Gravity:adaptive_softening", HARMS_GAS},
    {"StarformationOn", "Gas does not form stars", HARMS_GAS},
    {"CoolingOn", "Gas that is isothermal, or of a build without COOLING, does not cool",
     HARMS_GAS},
    {"TreecoolFile", "The gas does not cool", HARMLESS},
    {"MinimumDensityOnStartUp LimitUBelow* ReferenceGasPartMass TargetGasMassFactor "
     "*efinementCriterion M??Volume*",
     "Gas is not limited or refined", HARMS_GAS},
    {"*", LACKING, HARMS_ANY},
    {0}};

/* Most options only tune the code, so these are the ones that are known to do more. */
static const struct leftover of_options[] = {
    {"COOL* STARFORMATION SFR USE_SFR GALSF* FIRE_* SINGLE_STAR_* MHD* MAGNETIC RT_* CONDUCTION* "
     "VISCOSITY* TURB_* COSMIC_RAY* REFLECTIVE_* BOX_REFLECT_* BOX_OUTFLOW_* BOX_SHEARING "
     "ONEDIMS_SPHERICAL "
     "READ_MASS_AS_DENSITY_IN_INPUT ENFORCE_JEANS_* EOS_*",
     "Troupe's gas lacks these options", HARMS_GAS},
    {"GAMMA ISOTHERM* WENDLAND_* KERNEL_FUNCTION PRESSURE_ENTROPY_SPH HYDRO_PRESSURE_SPH "
     "TIMEDEP_ART_VISC",
     "For these options, see SPH:gamma, SPH:kernel, SPH:scheme and EoS:kind", HARMS_GAS},
    {"EXTERNALGRAVITY* GRAVITY_ANALYTIC STATIC*", "For these options, see --external-gravity",
     HARMS_ANY},
    {"NGENIC GENERATE_GAS_IN_ICS SECOND_ORDER_LPT_ICS TILE_ICS COMBINETYPES MAKEGLASS",
     "The input is taken as it is, without these options", HARMS_ANY},
    {"GRAVITY_NOT_PERIODIC GRAVITY_TALLBOX ADAPTIVE_GRAVSOFT_* INDIVIDUAL_GRAVITY_SOFTENING "
     "BLACK_HOLES DM_* "
     "*LONG_[XYZ] LONG_?_BITS BOX_SPATIAL_DIMENSION",
     LACKING, HARMS_ANY},
    {0}};

struct report {
  FILE *out;
  struct warnings *warnings;
  bool lacks_gas, has_heading;
};

/* YAML has more ways to end a comment than a line feed, and terminals obey some bytes. */
static void make_printable(const char *key, char name[NAME_SIZE]) {
  snprintf(name, NAME_SIZE, "%s", key);
  for (uint8_t *next = (uint8_t *)name; *next; next++)
    *next = isascii(*next) && isprint(*next) ? *next : '?';
}

static void print_row(struct report *report, struct gadget_entries *entries,
                      const struct leftover *row) {
  char list[MOST_NAMED * (NAME_SIZE + 2)] = "";
  size_t named = 0, harmful = 0;
  for (size_t k = 0; k < entries->count; k++) {
    struct gadget_entry *entry = &entries->items[k];
    if (entry->taken || !text_fits(entry->key, row->patterns))
      continue;
    entry->taken = true;
    char name[NAME_SIZE];
    make_printable(entry->written, name);
    if (named == 0)
      fprintf(report->out, "%s#   %s:", report->has_heading ? "" : "\n# Not carried over:\n",
              row->reason);
    report->has_heading = true;
    fprintf(report->out, "%s%s", named % 4 ? " " : "\n#     ", name);
    named++;
    if (value_is_off(entry->value))
      continue;
    if (harmful < MOST_NAMED)
      text_add_item(list, sizeof list, "%s", name);
    harmful++;
  }
  fputs(named ? "\n" : "", report->out);
  if (harmful > 0 && (row->harm == HARMS_ANY || (row->harm == HARMS_GAS && !report->lacks_gas)))
    warn(report->warnings, "%s: not carried over: %s%s. %s", entries->name, list,
         harmful > MOST_NAMED ? " and more, which the comments name" : "", row->reason);
}

void gadget_leftovers_print(struct gadget_entries *entries, struct gadget_entries *options,
                            bool lacks_gas, FILE *out, struct warnings *warnings) {
  struct report report = {out, warnings, lacks_gas, false};
  for (const struct leftover *row = of_keys; row->patterns; row++)
    print_row(&report, entries, row);
  for (const struct leftover *row = of_options; row->patterns; row++)
    print_row(&report, options, row);
}
