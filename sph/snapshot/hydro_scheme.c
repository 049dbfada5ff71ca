#include "sph/snapshot/hydro_scheme.h"

#include "sph/base/timeline.h"

#include <math.h>

const char *const kernel_titles[KERNEL_KINDS] = {
    [KERNEL_CUBIC_SPLINE] = "Cubic spline (M4)",
    [KERNEL_QUARTIC_SPLINE] = "Quartic spline (M5)",
    [KERNEL_QUINTIC_SPLINE] = "Quintic spline (M6)",
    [KERNEL_WENDLAND_C2] = "Wendland C2",
    [KERNEL_WENDLAND_C4] = "Wendland C4",
    [KERNEL_WENDLAND_C6] = "Wendland C6",
};

/* A scheme that is not here gets its plain name. */
static const struct {
  const char *scheme, *viscosity, *conduction;
} captions[SCHEME_KINDS] = {
    [SCHEME_GONNET] = {"Density-energy SPH (Troupe)", "Monaghan with the Balsara switch",
                       "No treatment"},
    [SCHEME_MINIMAL] = {"Minimal SPH (Troupe's minimal)", "Monaghan with the Balsara switch",
                        "No treatment"},
    [SCHEME_SPHENIX] = {"SPHENIX (Troupe's sphenix)", "Cullen and Dehnen's switch, simplified",
                        "Switched by the Laplacian of the energy"},
    [SCHEME_RECONSTRUCTED] = {"Matrix-inversion SPH (Troupe's reconstructed)",
                              "On reconstructed velocities", "On reconstructed energies"},
};

static const char *caption_or_name(const char *caption, enum scheme_kind scheme) {
  return caption ? caption : scheme_names[scheme];
}

const char *scheme_title(enum scheme_kind scheme) {
  return caption_or_name(captions[scheme].scheme, scheme);
}

/* Without a switch, a strength is also its own least and greatest. */
static void put_dissipation(struct object group, const struct params *params) {
  const enum scheme_kind scheme = params->sph.scheme;
  const bool switched = scheme == SCHEME_SPHENIX;
  const double alpha = params->sph.viscosity_alpha, conductivity = params->sph.conductivity;
  put_text(group, "Viscosity Model", caption_or_name(captions[scheme].viscosity, scheme));
  put_double(group, "Alpha viscosity", alpha);
  put_double(group, "Alpha viscosity (min)", switched ? params->sph.viscosity_alpha_min : alpha);
  put_double(group, "Alpha viscosity (max)", switched ? params->sph.viscosity_alpha_max : alpha);
  put_double(group, "Beta viscosity", 3);
  put_double(group, "Viscosity decay length [internal units]", params->sph.viscosity_length);
  put_text(group, "Thermal Conductivity Model",
           caption_or_name(captions[scheme].conduction, scheme));
  put_double(group, "Diffusion alpha", switched ? params->sph.diffusion_alpha : conductivity);
  put_double(group, "Diffusion alpha (min)",
             switched ? params->sph.diffusion_alpha_min : conductivity);
  put_double(group, "Diffusion alpha (max)",
             switched ? params->sph.diffusion_alpha_max : conductivity);
  put_double(group, "Diffusion beta", params->sph.diffusion_beta);
}

static void put_smoothing(struct object group, const struct params *params,
                          const struct kernel *kernel) {
  put_text(group, "Kernel function", kernel_titles[kernel->kind]);
  put_text(group, "Neighbour number definition", "unweighted");
  put_integer(group, "Dimension", (int32_t)kernel->dimension);
  put_integer(group, "Max ghost iterations", (int32_t)params->sph.max_ghost_iterations);
  put_double(group, "Kernel gamma", kernel->shape.support_per_h);
  put_double(group, "Kernel eta", params->sph.resolution_eta);
  put_double(group, "Kernel target N_ngb", params->sph.neighbours);
  put_double(group, "Kernel delta N_ngb",
             params->sph.neighbours * kernel->dimension * params->sph.h_tolerance);
  put_double(group, "Smoothing length tolerance", params->sph.h_tolerance);
  put_double(group, "Maximal smoothing length [internal units]", params->sph.h_max);
}

static void put_thermodynamics(struct object group, const struct params *params) {
  put_text(group, "Equation of state", "Ideal gas");
  put_text(group, "Pressure floor", "none");
  put_double(group, "Adiabatic index", params->sph.gamma);
  put_double(group, "Hydrogen mass fraction", params->sph.h_mass_fraction);
  put_double(group, "Hydrogen ionization transition temperature",
             params->sph.ionization_temperature);
  put_double(group, "Initial temperature", params->sph.initial_temperature);
  put_double(group, "Initial energy per unit mass [internal units]",
             params_energy_at(params, params->sph.initial_temperature));
  put_double(group, "Minimal temperature", params->sph.minimal_temperature);
  put_double(group, "Minimal energy per unit mass [internal units]",
             params_energy_at(params, params->sph.minimal_temperature));
}

void put_hydro_scheme(struct object group, const struct params *params,
                      const struct kernel *kernel) {
  put_text(group, "Scheme", scheme_title(params->sph.scheme));
  put_text(group, "Scheme name", scheme_names[params->sph.scheme]);
  put_text(group, "MHD Scheme", "No MHD scheme");
  put_text(group, "MHD Flavour", "No MHD");
  put_double(group, "CFL parameter", params->sph.cfl_condition);
  put_integer(group, "Maximal time-bin difference between neighbours", LIMITER_BINS);
  put_double(group, "Volume max change time-step", params->sph.max_volume_change);
  put_double(group, "Volume log(max(delta h))",
             log(params->sph.max_volume_change) / kernel->dimension);
  put_smoothing(group, params, kernel);
  put_thermodynamics(group, params);
  put_dissipation(group, params);
}
