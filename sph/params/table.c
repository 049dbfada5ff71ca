#include "sph/params/table.h"

#include <float.h>
#include <string.h>

static const struct param_range positive = {0, DBL_MAX, true, "above 0"};
static const struct param_range not_negative = {0, DBL_MAX, false, "0 or more"};
static const struct param_range above_one = {1, DBL_MAX, true, "above 1"};
static const struct param_range up_to_one = {0, 1, true, "above 0 and at most 1"};
static const struct param_range share = {0, 1, false, "from 0 to 1"};
static const struct param_range dimensions = {1, 3, false, "from 1 to 3"};
static const struct param_range gzip_level = {0, 9, false, "from 0 to 9"};

static const char *const format_names[] = {
    [SNAPSHOT_SWIFT] = "swift", [SNAPSHOT_GADGET] = "gadget"};
static const struct param_choices formats = {format_names, 2};
static const char *const log_format_names[] = {
    [STATISTICS_TROUPE] = "troupe", [STATISTICS_SWIFT] = "swift"};
static const struct param_choices log_formats = {log_format_names, 2};
static const struct param_choices schemes = {scheme_names, SCHEME_KINDS};
static const struct param_choices kernels = {kernel_names, KERNEL_KINDS};

#define KEY(section_name, key_name, kind, member)                                                  \
  .section = (section_name), .key = (key_name), .type = PARAM_##kind,                              \
  .offset = offsetof(struct params, member)
#define FREE_KEY(...) KEY(__VA_ARGS__), .restart_may_change = true

#define UNIT(name, member)                                                                         \
  KEY("InternalUnitSystem", "Unit" name "_in_cgs", REAL, units.member), .range = &positive,        \
                                                                        .fallback = "1"
#define SNAPSHOT_UNIT(name, member)                                                                \
  FREE_KEY("Snapshots", "Unit" name "_in_cgs", REAL, snapshots.units.member),                      \
      .range = &positive, .derived = "the run's"
#define SCHEME_KEY(scheme, name, kind)                                                             \
  KEY("SPH", #name, kind, sph.name), .schemes = 1U << SCHEME_##scheme

const struct param param_table[] = {
    {UNIT("Mass", mass), .help = "The unit of mass, in g."},
    {UNIT("Length", length), .help = "The unit of length, in cm."},
    {UNIT("Velocity", velocity),
     .help = "The unit of velocity, in cm/s. Give mass, length and velocity together, or none."},
    {UNIT("Current", current), .help = "The unit of current, in A. Only recorded in snapshots."},
    {UNIT("Temp", temperature), .help = "The unit of temperature, in K."},

    {KEY("TimeIntegration", "time_begin", REAL, time.begin), .help = "The time of the input."},
    {FREE_KEY("TimeIntegration", "time_end", REAL, time.end), .help = "When the run ends."},
    {FREE_KEY("TimeIntegration", "dt_min", REAL, time.dt_min), .range = &not_negative,
     .help = "The run fails if a particle needs a shorter step."},
    {FREE_KEY("TimeIntegration", "dt_max", REAL, time.dt_max), .range = &positive,
     .help = "Steps are (`time_end` - `time_begin`) / 2^k, and none is longer than this."},
    {KEY("TimeIntegration", "individual_steps", FLAG, time.individual_steps), .fallback = "1",
     .help = "Each particle has its own step. With 0, all take the shortest."},

    {KEY("SPH", "scheme", CHOICE, sph.scheme), .choices = &schemes, .fallback = "gonnet",
     .help = "The equations of the gas."},
    {KEY("SPH", "resolution_eta", REAL, sph.resolution_eta), .range = &positive,
     .derived = "from `neighbours`",
     .help = "The smoothing length h in mean particle spacings. 1.2348 gives 48 neighbours with "
             "the cubic spline in 3D."},
    {KEY("SPH", "neighbours", REAL, sph.neighbours), .range = &positive,
     .derived = "from `resolution_eta`",
     .help = "The weighted number of neighbours. Give this or `resolution_eta`."},
    {FREE_KEY("SPH", "CFL_condition", REAL, sph.cfl_condition), .range = &up_to_one,
     .help = "The Courant factor. 0.1 is usual."},
    {KEY("SPH", "kernel", CHOICE, sph.kernel), .choices = &kernels, .fallback = "cubic-spline",
     .help = "The smoothing kernel. The last two have no 1D form."},
    {KEY("SPH", "gamma", RATIO, sph.gamma), .range = &above_one, .fallback = "5/3",
     .help = "The adiabatic index."},
    {KEY("SPH", "viscosity_alpha", REAL, sph.viscosity_alpha), .range = &not_negative,
     .fallback = "0.8",
     .help = "The strength of the artificial viscosity. With `sphenix` it is the initial strength, "
             "and its default is 0.1."},
    {SCHEME_KEY(GONNET, viscosity_omega, FLAG), .fallback = "0",
     .help = "Divide the viscosity by Omega, as the pressure is. Strong shocks then come out as in "
             "SWIFT's `minimal` scheme."},
    {SCHEME_KEY(SPHENIX, viscosity_alpha_min, REAL), .range = &not_negative, .fallback = "0",
     .help = "The strength to which the viscosity decays."},
    {SCHEME_KEY(SPHENIX, viscosity_alpha_max, REAL), .range = &not_negative, .fallback = "2",
     .help = "The strength of the viscosity in the strongest shocks."},
    {SCHEME_KEY(SPHENIX, viscosity_length, REAL), .range = &not_negative, .fallback = "0.05",
     .help = "How fast the viscosity decays, per sound crossing of the kernel."},
    {SCHEME_KEY(SPHENIX, diffusion_alpha, REAL), .range = &not_negative, .fallback = "0",
     .help = "The initial strength of the artificial conduction."},
    {SCHEME_KEY(SPHENIX, diffusion_alpha_min, REAL), .range = &not_negative, .fallback = "0",
     .help = "The strength to which the conduction decays."},
    {SCHEME_KEY(SPHENIX, diffusion_alpha_max, REAL), .range = &not_negative, .fallback = "1",
     .help = "The greatest strength of the conduction."},
    {SCHEME_KEY(SPHENIX, diffusion_beta, REAL), .range = &not_negative, .fallback = "1",
     .help = "How fast the conduction grows at a jump in energy."},
    {SCHEME_KEY(RECONSTRUCTED, conductivity, REAL), .range = &not_negative, .fallback = "0.05",
     .help = "The strength of the artificial conduction."},
    {FREE_KEY("SPH", "h_tolerance", REAL, sph.h_tolerance), .range = &up_to_one, .fallback = "1e-4",
     .help = "The relative accuracy of smoothing lengths."},
    {FREE_KEY("SPH", "h_max", REAL, sph.h_max), .range = &positive,
     .derived = "100 times the extent of the input", .help = "The largest smoothing length h."},
    {FREE_KEY("SPH", "max_ghost_iterations", COUNT, sph.max_ghost_iterations), .range = &positive,
     .fallback = "30", .help = "The most iterations for a smoothing length in one step."},
    {KEY("SPH", "max_volume_change", REAL, sph.max_volume_change), .range = &above_one,
     .fallback = "1.4", .help = "The factor by which a kernel's volume may change in one step."},
    {KEY("SPH", "minimal_temperature", REAL, sph.minimal_temperature), .range = &not_negative,
     .fallback = "0", .help = "Gas is kept at least this warm."},
    {KEY("SPH", "initial_temperature", REAL, sph.initial_temperature), .range = &not_negative,
     .fallback = "0",
     .help = "Unless 0, all gas starts at it. If the input has other energies than 0, they are "
             "replaced with a warning."},
    {KEY("SPH", "H_mass_fraction", REAL, sph.h_mass_fraction), .range = &share, .fallback = "0.752",
     .help = "The share of hydrogen in the mass, for turning temperatures into energies."},
    {KEY("SPH", "H_ionization_temperature", REAL, sph.ionization_temperature),
     .range = &not_negative, .fallback = "1e4",
     .help = "In that conversion, gas is fully ionised above this and neutral otherwise."},

    {FREE_KEY("InitialConditions", "file_name", NAME, input.file_name),
     .help = "The particles: see [input](input.md)."},
    {KEY("InitialConditions", "periodic", FLAG, input.periodic), .fallback = "1",
     .help = "The box is periodic. With 0, space is open. Leaving it out gets a warning."},
    {KEY("InitialConditions", "box_size", SIDES, input.box_size), .derived = "the input's",
     .help = "The sides of the box, before `replicate`."},
    {KEY("InitialConditions", "dimension", COUNT, input.dimension), .range = &dimensions,
     .derived = "the input's, or 3", .help = "The number of dimensions: x, then y, then z."},
    {KEY("InitialConditions", "shift", VECTOR, input.shift), .fallback = "[0, 0, 0]",
     .help = "Added to every position."},
    {KEY("InitialConditions", "replicate", COUNT, input.replicate), .range = &positive,
     .fallback = "1", .help = "Copies of the box along each axis."},
    {KEY("InitialConditions", "smoothing_length_scaling", REAL, input.smoothing_length_scaling),
     .range = &positive, .fallback = "1",
     .help = "Multiplies the input's smoothing lengths, which are only a first guess."},
    {KEY("InitialConditions", "cleanup_smoothing_lengths", FLAG, input.cleanup_smoothing_lengths),
     .fallback = "0", .help = "Discard the input's smoothing lengths, and guess afresh."},

    {FREE_KEY("Snapshots", "basename", NAME, snapshots.basename), .fallback = "snapshot",
     .help = "Snapshots are BASENAME_0000.hdf5 and so on."},
    {FREE_KEY("Snapshots", "subdir", TEXT, snapshots.subdir), .fallback = "",
     .help = "The folder for snapshots, if not the current one."},
    {FREE_KEY("Snapshots", "time_first", REAL, snapshots.time_first), .fallback = "0",
     .help = "Snapshots are written at `time_first` + n `delta_time`, and at the end."},
    {FREE_KEY("Snapshots", "delta_time", REAL, snapshots.delta_time), .range = &positive,
     .derived = "required without an output list", .help = "The time between snapshots."},
    {FREE_KEY("Snapshots", "output_list_on", FLAG, snapshots.output_list_on), .fallback = "0",
     .help = "Write at the times in `output_list` instead, and at the end."},
    {FREE_KEY("Snapshots", "output_list", TEXT, snapshots.output_list), .fallback = "",
     .help = "A file with the line `# Time`, then ascending times, one a line."},
    {FREE_KEY("Snapshots", "compression", COUNT, snapshots.compression), .range = &gzip_level,
     .fallback = "0", .help = "The gzip level."},
    {FREE_KEY("Snapshots", "distributed", FLAG, snapshots.distributed), .fallback = "0",
     .help = "Each node writes a file of its own."},
    {FREE_KEY("Snapshots", "derivatives", FLAG, snapshots.derivatives), .fallback = "0",
     .help = "Add `Accelerations`, `InternalEnergyRates` and `TimeSteps`."},
    {FREE_KEY("Snapshots", "format", CHOICE, snapshots.format), .choices = &formats,
     .fallback = "swift", .help = "The HDF5 layout. Gadget-4 and SPLASH read `gadget`."},
    {FREE_KEY("Snapshots", "initial", FLAG, snapshots.initial), .fallback = "0",
     .help = "Also write the initial state, as number 0, as SWIFT does."},
    {FREE_KEY("Snapshots", "select_output_on", FLAG, snapshots.select_output_on), .fallback = "0",
     .help = "Write only the fields that `select_output` chooses."},
    {FREE_KEY("Snapshots", "select_output", TEXT, snapshots.select_output), .fallback = "",
     .help = "A YAML file that turns fields on and off, as SWIFT's does."},
    {SNAPSHOT_UNIT("Mass", mass), .help = "The snapshots' unit of mass, in g."},
    {SNAPSHOT_UNIT("Length", length), .help = "The snapshots' unit of length, in cm."},
    {SNAPSHOT_UNIT("Velocity", velocity), .help = "The snapshots' unit of velocity, in cm/s."},
    {SNAPSHOT_UNIT("Current", current), .help = "The snapshots' unit of current, in A."},
    {SNAPSHOT_UNIT("Temp", temperature), .help = "The snapshots' unit of temperature, in K."},

    {FREE_KEY("Statistics", "time_first", REAL, statistics.time_first), .fallback = "0",
     .help = "Rows are written at `time_first` + n `delta_time`, and at the end."},
    {FREE_KEY("Statistics", "delta_time", REAL, statistics.delta_time), .range = &positive,
     .derived = "a hundredth of the run", .help = "The time between rows of statistics.txt."},
    {KEY("Statistics", "format", CHOICE, statistics.format), .choices = &log_formats,
     .fallback = "troupe",
     .help = "The columns of statistics.txt and timesteps.txt. SWIFT's scripts read `swift`."},

    {FREE_KEY("Restarts", "enable", FLAG, restarts.enable), .fallback = "1",
     .help = "Write checkpoints at intervals and on `--steps`."},
    {FREE_KEY("Restarts", "subdir", NAME, restarts.subdir), .fallback = "restart",
     .help = "The folder for checkpoints."},
    {FREE_KEY("Restarts", "delta_hours", REAL, restarts.delta_hours), .range = &not_negative,
     .fallback = "5", .help = "Hours of wall time between checkpoints."},
    {FREE_KEY("Restarts", "max_run_time", REAL, restarts.max_run_time), .range = &not_negative,
     .fallback = "0", .help = "Checkpoint and stop within so many hours. 0 is no limit."},
    {FREE_KEY("Restarts", "onexit", FLAG, restarts.onexit), .fallback = "0",
     .help = "End with a checkpoint even if the run has had none, so that it can be extended."},
    {FREE_KEY("Restarts", "stop_steps", COUNT, restarts.stop_steps), .fallback = "100",
     .help = "Steps between looks for a file `stop` in `subdir`, which stops the run. 0 is never."},

    {FREE_KEY("Scheduler", "sorted_pairs", FLAG, scheduler.sorted_pairs), .fallback = "1",
     .help = "Sort particles along the axis of a pair of cells. 0 is for comparison."},
    {KEY("Scheduler", "cell_particles", COUNT, scheduler.cell_particles), .fallback = "0",
     .help = "The most particles in a top-level cell. 0 chooses by their number."},
    {FREE_KEY("Scheduler", "stall_seconds", REAL, scheduler.stall_seconds), .range = &positive,
     .fallback = "300", .help = "The run fails if nothing makes progress for so long."},
    {FREE_KEY("Scheduler", "random_seed", COUNT, scheduler.random_seed), .fallback = "0",
     .help = "For testing: unless 0, tasks run in a seeded random order."},
    {FREE_KEY("Scheduler", "message_seed", COUNT, scheduler.message_seed), .fallback = "0",
     .help = "For testing: unless 0, messages between nodes are delayed and reordered."},
    {FREE_KEY("Scheduler", "repartition_every", COUNT, scheduler.repartition_every),
     .fallback = "0", .help = "For testing: unless 0, cells change node every so many steps."},
};

const size_t param_count = sizeof param_table / sizeof *param_table;

const struct param *param_find(const char *section, const char *key) {
  for (const struct param *param = param_table; param < param_table + param_count; param++)
    if (strcmp(param->key, key) == 0 && strcmp(param->section, section) == 0)
      return param;
  return NULL;
}
