#include "sph/params/table.h"

#include "sph/modules/list.h"
#include "sph/physics/modules.h"

#include <float.h>
#include <string.h>

static const struct param_range force_errors = {1e-6, 0.1, false, "from 1e-6 to 0.1"};
static const struct param_range above_one = {1, DBL_MAX, true, "above 1"};
static const struct param_range up_to_one = {0, 1, true, "above 0 and at most 1"};
static const struct param_range dimensions = {1, 3, false, "from 1 to 3"};
static const struct param_range gzip_level = {0, 9, false, "from 0 to 9"};

static const char *const format_names[] = {
    [SNAPSHOT_SWIFT] = "swift", [SNAPSHOT_GADGET] = "gadget"};
static const struct param_choices formats = {format_names, 2};
static const char *const log_format_names[] = {
    [STATISTICS_TROUPE] = "troupe", [STATISTICS_SWIFT] = "swift"};
static const struct param_choices log_formats = {log_format_names, 2};
static const char *const eos_names[EOS_KINDS] = {"ideal", "isothermal", "barotropic",
                                                 "locally_isothermal"};
static const struct param_choices eos_kinds = {eos_names, EOS_KINDS};
static const char *const cooling_names[COOLING_KINDS] = {"lambda", "constant", "table",
                                                         "primordial", "beta"};
static const struct param_choices cooling_kinds = {cooling_names, COOLING_KINDS};
static const char *const acts_on_names[] = {"gas", "collisionless", "all"};
static const struct param_choices acts_on_choices = {acts_on_names, 3};
static const struct param_choices scheme_choices = {scheme_names, SCHEME_KINDS};
static const struct param_choices kernels = {kernel_names, KERNEL_KINDS};

static bool is_isothermal(const void *params) {
  return ((const struct params *)params)->eos.kind == EOS_ISOTHERMAL;
}

static bool is_barotropic(const void *params) {
  return ((const struct params *)params)->eos.kind == EOS_BAROTROPIC;
}

static bool is_locally_isothermal(const void *params) {
  return ((const struct params *)params)->eos.kind == EOS_LOCALLY_ISOTHERMAL;
}

static bool has_source_library(const void *params) {
  return ((const struct params *)params)->sources.library[0];
}

static const struct param_condition source_library = {has_source_library, "Sources:library"};
static const struct param_condition isothermal = {is_isothermal, "EoS:kind: isothermal"},
                                    barotropic = {is_barotropic, "EoS:kind: barotropic"},
                                    locally_isothermal = {is_locally_isothermal,
                                                          "EoS:kind: locally_isothermal"};

#define KEY(section_name, key_name, kind, member)                                                  \
  .section = (section_name), .key = (key_name), .type = PARAM_##kind,                              \
  .offset = offsetof(struct params, member)
#define FREE_KEY(...) KEY(__VA_ARGS__), .restart_may_change = true

/* Of keys that are named as their members. */
#define SPH_KEY(name, kind) KEY("SPH", #name, kind, sph.name)
#define INPUT_KEY(name, kind) KEY("InitialConditions", #name, kind, input.name)
#define SOURCE_KEY(name, kind) FREE_KEY("Sources", #name, kind, sources.name)
#define SNAPSHOT_KEY(name, kind) FREE_KEY("Snapshots", #name, kind, snapshots.name)
#define STATISTICS_KEY(name, kind) FREE_KEY("Statistics", #name, kind, statistics.name)
#define RESTART_KEY(name, kind) FREE_KEY("Restarts", #name, kind, restarts.name)
#define SCHEDULER_KEY(name, kind) FREE_KEY("Scheduler", #name, kind, scheduler.name)
#define SCHEME_KEY(scheme, name, kind) SPH_KEY(name, kind), .schemes = 1U << SCHEME_##scheme

#define UNIT(name, member)                                                                         \
  KEY("InternalUnitSystem", "Unit" name "_in_cgs", REAL, units.member), .range = &range_positive,  \
                                                                        .fallback = "1"
#define SNAPSHOT_UNIT(name, member)                                                                \
  FREE_KEY("Snapshots", "Unit" name "_in_cgs", REAL, snapshots.units.member),                      \
      .range = &range_positive, .derived = "the run's"
#define COSMOLOGY_KEY(name, member)                                                                \
  KEY("Cosmology", name, REAL, cosmology.member), .needs = NEEDS_COSMOLOGY
#define SOFTENING(name, member, when)                                                              \
  KEY("Gravity", name, REAL, gravity.member), .range = &range_positive, .needs = NEEDS_##when
#define SOFTENINGS_OF(type, whose)                                                                 \
  {SOFTENING("softening_type_" #type, softening[type], SELF_GRAVITY), .derived = (whose),          \
   .help = "The largest physical softening of type " #type "."},                                   \
  {                                                                                                \
    SOFTENING("comoving_softening_type_" #type, comoving_softening[type], COMOVING_GRAVITY),       \
        .derived = (whose), .help = "Its comoving softening, with cosmology."                      \
  }

static const struct param main_table[] = {
    {KEY("Physics", "self_gravity", FLAG, physics.self_gravity), .fallback = "0",
     .help = "Gravity between all particles. `--self-gravity` sets it."},
    {KEY("Physics", "external_gravity", FLAG, physics.external_gravity), .fallback = "0",
     .help =
         "The sum of the potentials whose sections are in the file. `--external-gravity` sets it."},
    {KEY("Physics", "cosmology", FLAG, physics.cosmology), .fallback = "0",
     .help = "Comoving integration. `--cosmology` sets it."},
    {KEY("Physics", "cooling", FLAG, physics.cooling), .fallback = "0",
     .help = "Radiative cooling. `--cooling` sets it."},
    {KEY("Physics", "temperature", FLAG, physics.temperature), .fallback = "0",
     .help = "Snapshots have `Temperatures`, as they do with cooling. `--temperature` sets it."},
    {KEY("Physics", "sinks", FLAG, physics.sinks), .fallback = "0",
     .help = "Particles of type 3 accrete gas, and may be created. `--sinks` sets it."},

    {UNIT("Mass", mass), .help = "The unit of mass, in g."},
    {UNIT("Length", length), .help = "The unit of length, in cm."},
    {UNIT("Velocity", velocity),
     .help = "The unit of velocity, in cm/s. Give mass, length and velocity together, or none."},
    {UNIT("Current", current), .help = "The unit of current, in A. Only recorded in snapshots."},
    {UNIT("Temp", temperature), .help = "The unit of temperature, in K."},

    {KEY("PhysicalConstants", "G", REAL, gravitational_constant), .range = &range_positive,
     .needs = NEEDS_GRAVITY, .derived = "6.6743e-8 in cgs",
     .help = "Newton's constant, in the run's units."},

    {COSMOLOGY_KEY("h", h), .range = &range_positive,
     .help = "Hubble's constant, in 100 km/s/Mpc. No unit contains it."},
    {COSMOLOGY_KEY("a_begin", a_begin), .range = &range_positive,
     .help = "The scale factor of the input."},
    {COSMOLOGY_KEY("a_end", a_end), .range = &range_positive, .restart_may_change = true,
     .help = "The scale factor at which the run ends."},
    {COSMOLOGY_KEY("Omega_cdm", omega_cdm), .range = &range_not_negative,
     .help = "Dark matter's share of today's critical density."},
    {COSMOLOGY_KEY("Omega_b", omega_b), .range = &range_not_negative, .help = "That of baryons."},
    {COSMOLOGY_KEY("Omega_lambda", omega_lambda),
     .help = "That of dark energy. Curvature makes the sum 1."},
    {COSMOLOGY_KEY("Omega_r", omega_r), .range = &range_not_negative, .fallback = "0",
     .help = "That of radiation."},
    {COSMOLOGY_KEY("w_0", w_0), .fallback = "-1",
     .help = "Dark energy has w = `w_0` + `w_a` (1 - a)."},
    {COSMOLOGY_KEY("w_a", w_a), .fallback = "0", .help = "See `w_0`."},

    {FREE_KEY("Gravity", "eta", REAL, gravity.eta), .range = &range_positive,
     .needs = NEEDS_SELF_GRAVITY,
     .help = "No step is longer than sqrt(2 eta softening / acceleration). 0.025 is usual."},
    {FREE_KEY("Gravity", "force_error", REAL, gravity.force_error), .range = &force_errors,
     .needs = NEEDS_SELF_GRAVITY, .fallback = "0.003",
     .help = "The relative error that 99% of the forces stay within."},
    {FREE_KEY("Gravity", "epsilon_fmm", REAL, gravity.epsilon_fmm), .range = &range_positive,
     .needs = NEEDS_SELF_GRAVITY, .fallback = "0.001",
     .help = "SWIFT's. Below 0.001, it tightens `force_error` in proportion."},
    {FREE_KEY("Gravity", "own_steps", FLAG, gravity.own_steps), .needs = NEEDS_SELF_GRAVITY,
     .fallback = "1",
     .help =
         "Let gas take up to four steps before its gravity is found again, where `eta` allows."},
    {SOFTENING("max_physical_DM_softening", dm_softening, SELF_GRAVITY),
     .derived = "required with dark matter",
     .help = "The Plummer-equivalent softening of types 1 and 2. With cosmology, its largest "
             "physical value."},
    {SOFTENING("max_physical_baryon_softening", baryon_softening, SELF_GRAVITY),
     .derived = "required with baryons", .help = "The same for gas, and types 3 to 5."},
    {SOFTENING("comoving_DM_softening", comoving_dm_softening, COMOVING_GRAVITY),
     .derived = "required with dark matter",
     .help = "With cosmology, the softening until it reaches the largest physical value."},
    {SOFTENING("comoving_baryon_softening", comoving_baryon_softening, COMOVING_GRAVITY),
     .derived = "required with baryons", .help = "The same for baryons."},
    {SOFTENING("softening_ratio_background", background_ratio, COMOVING_GRAVITY),
     .derived = "required with type 2",
     .help = "With cosmology, the softening of type 2 and of a zoom's other coarse types, in mean "
             "spacings of particles of their mass."},
    SOFTENINGS_OF(0, "the baryons'"),
    SOFTENINGS_OF(1, "the dark matter's"),
    SOFTENINGS_OF(2, "the dark matter's"),
    SOFTENINGS_OF(3, "the baryons'"),
    SOFTENINGS_OF(4, "the baryons'"),
    SOFTENINGS_OF(5, "the baryons'"),
    {FREE_KEY("Gravity", "comoving_background", FLAG, gravity.comoving_background),
     .needs = NEEDS_COMOVING_GRAVITY, .fallback = "1",
     .help = "In open space with cosmology, cancel the pull of the mean density about the origin, "
             "as Gadget does."},
    {KEY("Gravity", "lambda_term", REAL, gravity.lambda_term), .needs = NEEDS_SELF_GRAVITY,
     .fallback = "0",
     .help = "Omega_lambda H0^2, in the run's units. In open space without cosmology, this times "
             "the position is added to the acceleration."},

    {KEY("EoS", "kind", CHOICE, eos.kind), .choices = &eos_kinds, .fallback = "ideal",
     .help = "The equation of state."},
    {KEY("EoS", "isothermal_internal_energy", REAL, eos.internal_energy), .range = &range_positive,
     .condition = &isothermal, .help = "For `isothermal`: u, in P = (gamma - 1) u rho."},
    {KEY("EoS", "barotropic_vacuum_sound_speed", REAL, eos.vacuum_sound_speed),
     .range = &range_positive, .condition = &barotropic,
     .help = "For `barotropic`: c, in P = c^2 rho sqrt(1 + (rho / rho_c)^gamma)."},
    {KEY("EoS", "barotropic_core_density", REAL, eos.core_density), .range = &range_positive,
     .condition = &barotropic, .help = "For `barotropic`: rho_c."},
    {KEY("EoS", "sound_speed", REAL, eos.sound_speed), .range = &range_positive,
     .condition = &locally_isothermal,
     .help = "For `locally_isothermal`: c, in P = c^2 rho, at the reference radius."},
    {KEY("EoS", "reference_radius", REAL, eos.reference_radius), .range = &range_positive,
     .fallback = "1", .condition = &locally_isothermal,
     .help = "For `locally_isothermal`: a distance from the point mass, or the heaviest sink."},
    {KEY("EoS", "sound_speed_slope", REAL, eos.sound_speed_slope), .fallback = "0",
     .condition = &locally_isothermal,
     .help = "For `locally_isothermal`: c falls as this power of that distance."},

    {KEY("Cooling", "kind", CHOICE, cooling), .choices = &cooling_kinds, .needs = NEEDS_COOLING,
     .derived = "`lambda` with the section `LambdaCooling`, or else `constant` with `ConstCooling`",
     .help = "How the gas [cools](cooling.md)."},

    {KEY("TimeIntegration", "time_begin", REAL, time.begin), .needs = NEEDS_NO_COSMOLOGY,
     .help = "The time of the input. Not read with cosmology."},
    {FREE_KEY("TimeIntegration", "time_end", REAL, time.end), .needs = NEEDS_NO_COSMOLOGY,
     .help = "When the run ends. Likewise."},
    {FREE_KEY("TimeIntegration", "dt_min", REAL, time.dt_min), .range = &range_not_negative,
     .help = "The run fails if a particle needs a shorter step."},
    {FREE_KEY("TimeIntegration", "dt_max", REAL, time.dt_max), .range = &range_positive,
     .help = "Steps are (`time_end` - `time_begin`) / 2^k, and none is longer than this. With "
             "cosmology, this and `dt_min` are changes of ln a."},
    {KEY("TimeIntegration", "individual_steps", FLAG, time.individual_steps), .fallback = "1",
     .help = "Each particle has its own step. With 0, all take the shortest."},

    {SPH_KEY(scheme, CHOICE), .choices = &scheme_choices, .fallback = "gonnet",
     .help = "The equations of the gas."},
    {SPH_KEY(resolution_eta, REAL), .range = &range_positive, .derived = "from `neighbours`",
     .help = "The smoothing length h in mean particle spacings. 1.2348 gives 48 neighbours with "
             "the cubic spline in 3D."},
    {SPH_KEY(neighbours, REAL), .range = &range_positive, .derived = "from `resolution_eta`",
     .help = "The weighted number of neighbours. Give this or `resolution_eta`."},
    {FREE_KEY("SPH", "CFL_condition", REAL, sph.cfl_condition), .range = &up_to_one,
     .derived = "required with gas", .help = "The Courant factor. 0.1 is usual."},
    {SPH_KEY(kernel, CHOICE), .choices = &kernels, .fallback = "cubic-spline",
     .help = "The smoothing kernel. The last two have no 1D form."},
    {SPH_KEY(gamma, RATIO), .range = &above_one, .fallback = "5/3", .help = "The adiabatic index."},
    {SPH_KEY(viscosity_alpha, REAL), .range = &range_not_negative, .fallback = "0.8",
     .help = "The strength of the artificial viscosity. With `sphenix` it is the initial strength, "
             "and its default is 0.1."},
    {SCHEME_KEY(GONNET, viscosity_omega, FLAG), .fallback = "0",
     .help = "Divide the viscosity by Omega, as the pressure is. Strong shocks then come out as in "
             "SWIFT's `minimal` scheme."},
    {SCHEME_KEY(SPHENIX, viscosity_alpha_min, REAL), .range = &range_not_negative, .fallback = "0",
     .help = "The strength to which the viscosity decays."},
    {SCHEME_KEY(SPHENIX, viscosity_alpha_max, REAL), .range = &range_not_negative, .fallback = "2",
     .help = "The strength of the viscosity in the strongest shocks."},
    {SCHEME_KEY(SPHENIX, viscosity_length, REAL), .range = &range_not_negative, .fallback = "0.05",
     .help = "How fast the viscosity decays, per sound crossing of the kernel."},
    {SCHEME_KEY(SPHENIX, diffusion_alpha, REAL), .range = &range_not_negative, .fallback = "0",
     .help = "The initial strength of the artificial conduction."},
    {SCHEME_KEY(SPHENIX, diffusion_alpha_min, REAL), .range = &range_not_negative, .fallback = "0",
     .help = "The strength to which the conduction decays."},
    {SCHEME_KEY(SPHENIX, diffusion_alpha_max, REAL), .range = &range_not_negative, .fallback = "1",
     .help = "The greatest strength of the conduction."},
    {SCHEME_KEY(SPHENIX, diffusion_beta, REAL), .range = &range_not_negative, .fallback = "1",
     .help = "How fast the conduction grows at a jump in energy."},
    {SCHEME_KEY(RECONSTRUCTED, conductivity, REAL), .range = &range_not_negative,
     .fallback = "0.05", .help = "The strength of the artificial conduction."},
    {FREE_KEY("SPH", "h_tolerance", REAL, sph.h_tolerance), .range = &up_to_one, .fallback = "1e-4",
     .help = "The relative accuracy of smoothing lengths."},
    {FREE_KEY("SPH", "h_max", REAL, sph.h_max), .range = &range_positive,
     .derived = "100 times the extent of the input", .help = "The largest smoothing length h."},
    {SPH_KEY(h_min_ratio, REAL), .range = &range_not_negative, .needs = NEEDS_SELF_GRAVITY,
     .fallback = "0",
     .help =
         "With self-gravity, the least support radius of the kernel, over 3 times the softening."},
    {FREE_KEY("SPH", "max_ghost_iterations", COUNT, sph.max_ghost_iterations),
     .range = &range_positive, .fallback = "30",
     .help = "The most iterations for a smoothing length in one step."},
    {SPH_KEY(max_volume_change, REAL), .range = &above_one, .fallback = "1.4",
     .help = "The factor by which a kernel's volume may change in one step."},
    {SPH_KEY(minimal_temperature, REAL), .range = &range_not_negative, .fallback = "0",
     .help = "Gas is kept at least this warm."},
    {SPH_KEY(initial_temperature, REAL), .range = &range_not_negative, .fallback = "0",
     .help = "Unless 0, all gas starts at it. If the input has other energies than 0, they are "
             "replaced with a warning."},
    {KEY("SPH", "H_mass_fraction", REAL, sph.h_mass_fraction), .range = &range_share,
     .fallback = "0.752",
     .help = "The share of hydrogen in the mass, for turning temperatures into energies."},
    {KEY("SPH", "H_ionization_temperature", REAL, sph.ionization_temperature),
     .range = &range_not_negative, .fallback = "1e4",
     .help = "In that conversion, gas is fully ionised above this and neutral otherwise."},
    {SPH_KEY(mean_molecular_weight, REAL), .range = &range_positive,
     .derived = "from the two keys above",
     .help = "Fixes the mean mass of a particle of the gas in that conversion, in proton masses."},

    {SOURCE_KEY(library, NAME), .derived = "none",
     .help = "A shared object with a [source term](library.md#source-terms) of your own."},
    {SOURCE_KEY(function, NAME), .fallback = "troupe_source", .condition = &source_library,
     .help = "The name of its function."},
    {SOURCE_KEY(argument, TEXT), .fallback = "", .condition = &source_library,
     .help = "The function gets this text as its `context`."},
    {SOURCE_KEY(longest_step, REAL), .range = &range_positive, .derived = "no limit",
     .condition = &source_library, .help = "As `dt_max`, for the particles that it acts on."},
    {SOURCE_KEY(acts_on, CHOICE), .choices = &acts_on_choices, .fallback = "gas",
     .condition = &source_library, .help = "The particles that it is given."},

    {FREE_KEY("InitialConditions", "file_name", NAME, input.file_name),
     .help = "The particles: see [input](input.md)."},
    {INPUT_KEY(periodic, FLAG), .fallback = "1",
     .help = "The box is periodic. With 0, space is open. Leaving it out gets a warning."},
    {INPUT_KEY(box_size, SIDES), .derived = "the input's",
     .help = "The sides of the box, before `replicate`."},
    {INPUT_KEY(dimension, COUNT), .range = &dimensions, .derived = "the input's, or 3",
     .help = "The number of dimensions: x, then y, then z."},
    {INPUT_KEY(shift, VECTOR), .fallback = "[0, 0, 0]", .help = "Added to every position."},
    {INPUT_KEY(replicate, COUNT), .range = &range_positive, .fallback = "1",
     .help = "Copies of the box along each axis."},
    {INPUT_KEY(smoothing_length_scaling, REAL), .range = &range_positive, .fallback = "1",
     .help = "Multiplies the input's smoothing lengths, which are only a first guess."},
    {INPUT_KEY(cleanup_smoothing_lengths, FLAG), .fallback = "0",
     .help = "Discard the input's smoothing lengths, and guess afresh."},
    {INPUT_KEY(keep_energies, FLAG), .fallback = "0",
     .help = "`SPH:initial_temperature` only fills in energies that are 0, as in Gadget."},
    {INPUT_KEY(cleanup_h_factors, FLAG), .needs = NEEDS_COSMOLOGY, .fallback = "0",
     .help = "With cosmology: divide the input's lengths and masses by h, as Gadget's files need."},
    {INPUT_KEY(cleanup_velocity_factors, FLAG), .needs = NEEDS_COSMOLOGY, .fallback = "0",
     .help = "With cosmology: multiply its velocities by sqrt(a), likewise."},
    {KEY("InitialConditions", "generate_gas_in_ics", FLAG, input.generate_gas),
     .needs = NEEDS_COSMOLOGY, .fallback = "0",
     .help = "With cosmology: split each particle of type 1 into gas and dark matter."},

    {SNAPSHOT_KEY(basename, NAME), .fallback = "snapshot",
     .help = "Snapshots are BASENAME_0000.hdf5 and so on."},
    {SNAPSHOT_KEY(subdir, TEXT), .fallback = "",
     .help = "The folder for snapshots, if not the current one."},
    {SNAPSHOT_KEY(time_first, REAL), .fallback = "0", .needs = NEEDS_NO_COSMOLOGY,
     .help = "Snapshots are written at `time_first` + n `delta_time`, and at the end."},
    {SNAPSHOT_KEY(scale_factor_first, REAL), .range = &range_positive, .fallback = "0.1",
     .needs = NEEDS_COSMOLOGY,
     .help = "With cosmology, they are written at this times the powers of `delta_time`."},
    {SNAPSHOT_KEY(delta_time, REAL), .range = &range_positive,
     .derived = "required without an output list", .help = "The time between snapshots."},
    {SNAPSHOT_KEY(output_list_on, FLAG), .fallback = "0",
     .help = "Write at the times in `output_list` instead, and at the end."},
    {SNAPSHOT_KEY(output_list, TEXT), .fallback = "",
     .help = "A file with the line `# Time`, then ascending times, one a line. With cosmology it "
             "may be headed `# Redshift` or `# Scale Factor`."},
    {SNAPSHOT_KEY(output_list_format, CHOICE), .choices = &formats, .fallback = "swift",
     .help = "With `gadget`, the list has no heading and may be in any order. It holds times, or "
             "with cosmology scale factors."},
    {SNAPSHOT_KEY(compression, COUNT), .range = &gzip_level, .fallback = "0",
     .help = "The gzip level."},
    {SNAPSHOT_KEY(distributed, FLAG), .fallback = "0",
     .help = "Each node writes a file of its own."},
    {SNAPSHOT_KEY(derivatives, FLAG), .fallback = "0",
     .help = "Add `Accelerations`, `InternalEnergyRates` and `TimeSteps`."},
    {SNAPSHOT_KEY(format, CHOICE), .choices = &formats, .fallback = "swift",
     .help = "The HDF5 layout. Gadget-4 and SPLASH read `gadget`."},
    {SNAPSHOT_KEY(initial, FLAG), .fallback = "0",
     .help = "Also write the initial state, as number 0, as SWIFT does. With cosmology and no "
             "output list, the default is 1."},
    {SNAPSHOT_KEY(select_output_on, FLAG), .fallback = "0",
     .help = "Write only the fields that `select_output` chooses."},
    {SNAPSHOT_KEY(select_output, TEXT), .fallback = "",
     .help = "A YAML file that turns fields on and off, as SWIFT's does."},
    {SNAPSHOT_UNIT("Mass", mass), .help = "The snapshots' unit of mass, in g."},
    {SNAPSHOT_UNIT("Length", length), .help = "The snapshots' unit of length, in cm."},
    {SNAPSHOT_UNIT("Velocity", velocity), .help = "The snapshots' unit of velocity, in cm/s."},
    {SNAPSHOT_UNIT("Current", current), .help = "The snapshots' unit of current, in A."},
    {SNAPSHOT_UNIT("Temp", temperature), .help = "The snapshots' unit of temperature, in K."},

    {STATISTICS_KEY(time_first, REAL), .fallback = "0", .needs = NEEDS_NO_COSMOLOGY,
     .help = "Rows are written at `time_first` + n `delta_time`, and at the end."},
    {STATISTICS_KEY(scale_factor_first, REAL), .range = &range_positive, .fallback = "0.1",
     .needs = NEEDS_COSMOLOGY,
     .help = "With cosmology, they are written at this times the powers of `delta_time`."},
    {STATISTICS_KEY(delta_time, REAL), .range = &range_positive,
     .derived = "a hundredth of the run", .help = "The time between rows of statistics.txt."},
    {KEY("Statistics", "format", CHOICE, statistics.format), .choices = &log_formats,
     .fallback = "troupe",
     .help = "The columns of statistics.txt and timesteps.txt. SWIFT's scripts read `swift`."},

    {RESTART_KEY(enable, FLAG), .fallback = "1",
     .help = "Write checkpoints at intervals and on `--steps`."},
    {RESTART_KEY(subdir, NAME), .fallback = "restart", .help = "The folder for checkpoints."},
    {RESTART_KEY(delta_hours, REAL), .range = &range_not_negative, .fallback = "5",
     .help = "Hours of wall time between checkpoints."},
    {RESTART_KEY(max_run_time, REAL), .range = &range_not_negative, .fallback = "0",
     .help = "Checkpoint and stop within so many hours. 0 is no limit."},
    {RESTART_KEY(onexit, FLAG), .fallback = "0",
     .help = "End with a checkpoint even if the run has had none, so that it can be extended."},
    {RESTART_KEY(stop_steps, COUNT), .fallback = "100",
     .help = "Steps between looks for a file `stop` in `subdir`, which stops the run. 0 is never."},

    {SCHEDULER_KEY(sorted_pairs, FLAG), .fallback = "1",
     .help = "Sort each leaf's particles along the axes, to cut it down to those within reach. 0 "
             "is for comparison."},
    {KEY("Scheduler", "cell_particles", COUNT, scheduler.cell_particles), .fallback = "0",
     .help = "The most particles in a top-level cell. 0 chooses by their number."},
    {SCHEDULER_KEY(stall_seconds, REAL), .range = &range_positive, .fallback = "300",
     .help = "The run fails if nothing makes progress for so long."},
    {SCHEDULER_KEY(random_seed, COUNT), .fallback = "0",
     .help = "For testing: unless 0, tasks run in a seeded random order."},
    {SCHEDULER_KEY(message_seed, COUNT), .fallback = "0",
     .help = "For testing: unless 0, messages between nodes are delayed and reordered."},
    {SCHEDULER_KEY(repartition_every, COUNT), .fallback = "0",
     .help = "For testing: unless 0, cells change node every so many steps."},
    {0},
};

/* Its module's place in the list, or that of the list's end. */
static const struct module *const *listed_owner(const struct param *param) {
  const struct module *const *module = all_modules;
  for (; *module; module++)
    for (const struct param *row = (*module)->keys; row->key; row++)
      if (row == param)
        return module;
  return module;
}

const struct module *param_module(const struct param *param) {
  return *listed_owner(param);
}

const struct param *param_next(const struct param *param) {
  if (!param)
    return main_table;
  if (param[1].key)
    return param + 1;
  const struct module *const *owner = listed_owner(param);
  const struct module *const *next = *owner ? owner + 1 : all_modules;
  while (*next && !(*next)->keys->key)
    next++;
  return *next ? (*next)->keys : NULL;
}

const struct param *param_next_by_section(const struct param *param) {
  if (!param)
    return main_table;
  for (const struct param *later = param_next(param); later; later = param_next(later))
    if (strcmp(later->section, param->section) == 0)
      return later;
  const struct param *next = param_next(param_find(param->section, NULL));
  while (next && next != param_find(next->section, NULL))
    next = param_next(next);
  return next;
}

size_t param_place(const struct param *param, const struct params *params) {
  const struct module *module = param_module(param);
  if (!module)
    return param->offset;
  return offsetof(struct params, modules.values) + modules_find(&params->modules, module)->offset +
         param->offset;
}

bool param_is_read(const struct param *param, const struct params *params) {
  const bool has[] = {
      [NEEDS_NOTHING] = true,
      [NEEDS_GRAVITY] = params_have_gravity(params),
      [NEEDS_SELF_GRAVITY] = params->physics.self_gravity,
      [NEEDS_COMOVING_GRAVITY] = params->physics.self_gravity && params->physics.cosmology,
      [NEEDS_COSMOLOGY] = params->physics.cosmology,
      [NEEDS_NO_COSMOLOGY] = !params->physics.cosmology,
      [NEEDS_COOLING] = params->physics.cooling,
  };
  const struct module *module = param_module(param);
  if (!has[param->needs] || !param_belongs_to(param, params->sph.scheme) ||
      (module && !modules_find(&params->modules, module)))
    return false;
  return !param->condition ||
         param->condition->holds((const char *)params + param_place(param, params) - param->offset);
}

const struct param *param_find(const char *section, const char *key) {
  FOR_EACH_PARAM (param)
    if ((!key || strcmp(param->key, key) == 0) && strcmp(param->section, section) == 0)
      return param;
  return NULL;
}
