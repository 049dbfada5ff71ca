#include "sph/problems/problem.h"

#include <stdio.h>
#include <string.h>

static const struct problem problems[] = {
    {"box", "A perturbed lattice with subsonic random motions", PROFILE_NONE, &box_recipe},
    {"sod", "A shock tube", PROFILE_ALONG_X, &sod_recipe},
    {"sedov", "A blast wave in cold gas", PROFILE_RADIAL, &sedov_recipe},
    {"clustered", "Cuspy haloes in a thin background", PROFILE_NONE, &clustered_recipe},
    {"noh", "Cold gas that falls onto a point", PROFILE_RADIAL, &noh_recipe},
    {"gresho", "A vortex held steady by its pressure", PROFILE_VORTEX, &gresho_recipe},
    {"sound-wave", "A weak wave that travels along x", PROFILE_ALONG_X, &sound_wave_recipe},
    {"kelvin-helmholtz", "A dense band that shears through thin gas", PROFILE_NONE,
     &kelvin_helmholtz_recipe},
    {"evrard", "A cold sphere that collapses under its own gravity", PROFILE_RADIAL,
     &evrard_recipe},
    {"plummer", "A star cluster in equilibrium", PROFILE_RADIAL, &plummer_recipe},
    {"kepler", "Test particles in orbit about a point mass", PROFILE_NONE, &kepler_recipe},
    {"rayleigh-taylor", "Dense gas that sinks through thin gas", PROFILE_NONE,
     &rayleigh_taylor_recipe},
    {"zeldovich", "A plane wave that grows in an expanding universe", PROFILE_ALONG_X,
     &zeldovich_recipe},
    {"ball", "A ball of gas that expands into vacuum", PROFILE_NONE, &ball_recipe},
    {"star", "A polytrope", PROFILE_NONE, &star_recipe},
    {"merger", "Two polytropes that spiral together", PROFILE_NONE, &merger_recipe},
    {"binary", "Two stars in orbit, each a polytrope or a sink", PROFILE_NONE, &binary_recipe},
    {"cloud", "A molecular cloud that collapses to sinks", PROFILE_NONE, &cloud_recipe},
    {"disc", "A disc of gas in orbit about a star", PROFILE_NONE, &disc_recipe},
    {"driven", "Driven turbulence in a periodic box", PROFILE_NONE, &driven_recipe},
};

const struct problem *problem_at(size_t index) {
  return index < sizeof problems / sizeof *problems ? &problems[index] : NULL;
}

const struct problem *problem_find(const char *name, struct error *error) {
  char names[512] = "";
  for (size_t i = 0; problem_at(i); i++) {
    if (strcmp(name, problems[i].name) == 0)
      return &problems[i];
    const size_t used = strlen(names);
    snprintf(names + used, sizeof names - used, "%s%s", i ? ", " : "", problems[i].name);
  }
  reject(error, "no problem '%s'; the problems are %s", name, names);
  return NULL;
}

bool problem_has_dimension(const struct problem *problem, uint32_t dimension) {
  return dimension >= 1 && dimension <= 3 &&
         problem->recipe->variants[dimension - 1].default_particles > 0;
}

bool problem_can_be_judged(const struct problem *problem) {
  return !problem->recipe->parameters || problem->recipe->solve || problem->recipe->judge;
}

bool problem_is_comoving(const struct problem *problem) {
  return problem->recipe->a_begin > 0;
}

const char *problem_flags(const struct problem *problem) {
  if (problem_is_comoving(problem))
    return " --self-gravity --cosmology";
  if (problem->recipe->self_gravity)
    return " --self-gravity";
  return problem->recipe->external_gravity ? " --external-gravity" : "";
}

const struct variant *problem_variant(const struct problem *problem, uint32_t dimension,
                                      struct error *error) {
  if (problem_has_dimension(problem, dimension))
    return &problem->recipe->variants[dimension - 1];
  reject(error, "%s is not a problem in dimension %u", problem->name, dimension);
  return NULL;
}
