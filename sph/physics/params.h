/* A run's parameters, in the run's units. A plain value: it owns no memory and may be copied. */
#pragma once

#include "sph/base/error.h"
#include "sph/base/plain_particle.h"
#include "sph/base/temperature.h"
#include "sph/cosmology/background.h"
#include "sph/physics/kernel.h"
#include "sph/physics/places.h"

#include <stdint.h>
#include <stdio.h>

enum {
  PARAMS_TEXT_SIZE = 4096,
  /* More than these is a typing error. */
  MOST_NEIGHBOURS = 100000,
  MOST_SNAPSHOTS = 1000000,
  MOST_STATISTICS_ROWS = 100000000
};

struct unit_system {
  double mass, length, velocity, current, temperature; /* in cgs */
};

/* 100 km/s/Mpc */
double hubble_unit(const struct unit_system *units);

enum snapshot_format {
  SNAPSHOT_SWIFT,
  SNAPSHOT_GADGET
};

enum statistics_format {
  STATISTICS_TROUPE,
  STATISTICS_SWIFT
};

enum eos_kind {
  EOS_IDEAL,
  EOS_ISOTHERMAL,
  EOS_BAROTROPIC,
  EOS_LOCALLY_ISOTHERMAL,
  EOS_KINDS
};

enum cooling_kind {
  COOLING_LAMBDA,
  COOLING_CONSTANT,
  COOLING_TABLE,
  COOLING_PRIMORDIAL,
  COOLING_BETA,
  COOLING_KINDS
};

/* What a source term acts on. */
enum acts_on {
  ACTS_ON_GAS = KIND_GAS,
  ACTS_ON_COLLISIONLESS = KIND_COLLISIONLESS,
  ACTS_ON_ALL
};

enum {
  MOST_MODULES = 24
};

/* The modules that are on, each with its own struct of values. See sph/physics/modules.h. */
struct module_set {
  uint32_t count;
  struct module_slot {
    const struct module *module;
    size_t offset;        /* of its values */
    uint32_t first_field; /* known only in a model */
  } slots[MOST_MODULES];
  size_t used;
  _Alignas(max_align_t) unsigned char values[4 * PARAMS_TEXT_SIZE];
};

struct params {
  const struct scheme *scheme; /* the one that SPH:scheme names */
  struct {
    bool self_gravity, external_gravity, cosmology, cooling, temperature, sinks;
  } physics;
  struct unit_system units;
  double gravitational_constant;
  struct cosmology cosmology;

  struct {
    double eta, force_error, epsilon_fmm;
    /* Each is 0 unless given. */
    double dm_softening, baryon_softening, comoving_dm_softening, comoving_baryon_softening;
    double softening[PARTICLE_TYPES], comoving_softening[PARTICLE_TYPES];
    double background_ratio, lambda_term;
    bool comoving_background, own_steps;
  } gravity;

  struct {
    enum eos_kind kind;
    double internal_energy, vacuum_sound_speed, core_density;
    double sound_speed, reference_radius, sound_speed_slope;
  } eos;
  enum cooling_kind cooling;

  struct {
    double begin, end, dt_min, dt_max; /* with cosmology, all in ln a */
    bool individual_steps;
  } time;
  struct {
    uint32_t scheme;                   /* an enum scheme_kind */
    double resolution_eta, neighbours; /* one is 0 until params_complete() */
    double cfl_condition, viscosity_alpha, h_tolerance;
    double h_max; /* 0 until params_complete(), unless given */
    uint32_t max_ghost_iterations;
    double max_volume_change, minimal_temperature, initial_temperature, h_mass_fraction, gamma;
    enum kernel_kind kernel;
    double ionization_temperature, h_min_ratio;
    double mean_molecular_weight; /* 0 unless it is fixed */
    /* Each of these belongs to one scheme, and is 0 with any other. */
    bool viscosity_omega;
    double viscosity_alpha_min, viscosity_alpha_max, viscosity_length;
    double diffusion_alpha, diffusion_alpha_min, diffusion_alpha_max, diffusion_beta;
    double conductivity;
  } sph;
  struct {
    char library[PARAMS_TEXT_SIZE], function[PARAMS_TEXT_SIZE], argument[PARAMS_TEXT_SIZE];
    double longest_step; /* 0 unless given */
    enum acts_on acts_on;
  } sources;
  struct {
    const struct input_arrays *arrays; /* unless NULL, they stand in for the file */
    char file_name[PARAMS_TEXT_SIZE];
    bool periodic, cleanup_smoothing_lengths;
    bool cleanup_h_factors, cleanup_velocity_factors, generate_gas, keep_energies;
    double shift[3], smoothing_length_scaling;
    uint32_t replicate;
    double box_size[3]; /* 0 where the file decides, as for the next */
    uint32_t dimension;
  } input;
  struct {
    char basename[PARAMS_TEXT_SIZE], subdir[PARAMS_TEXT_SIZE], output_list[PARAMS_TEXT_SIZE];
    double time_first, scale_factor_first, delta_time;
    uint32_t compression;
    bool output_list_on, distributed, derivatives;
    enum snapshot_format format, output_list_format;
    bool initial, select_output_on;
    char select_output[PARAMS_TEXT_SIZE];
    struct unit_system units;
  } snapshots;
  struct {
    double time_first, scale_factor_first, delta_time;
    enum statistics_format format;
  } statistics;
  struct {
    bool enable, onexit;
    char subdir[PARAMS_TEXT_SIZE];
    double delta_hours, max_run_time; /* both in hours; a max_run_time of 0 is no limit */
    uint32_t stop_steps;              /* 0 is never */
  } restarts;
  struct {
    bool sorted_pairs;
    uint32_t cell_particles;    /* most particles in a top-level cell; 0 chooses by their number */
    uint32_t random_seed;       /* if not 0, tasks run in a seeded random order */
    uint32_t message_seed;      /* if not 0, messages between nodes are delayed and reordered */
    uint32_t repartition_every; /* if not 0, cells are made to change node every so many steps */
    double stall_seconds;
  } scheduler;
  /* Whether the user chose these. If not, an input that states others gets a warning. */
  struct {
    bool units, gamma;
    bool resolution, courant; /* which only a run without gas may lack */
  } given;
  struct module_set modules;
  struct places places;
};

static inline bool params_have_gravity(const struct params *params) {
  return params->physics.self_gravity || params->physics.external_gravity || params->physics.sinks;
}

static inline bool params_have_comoving_background(const struct params *params) {
  return params->gravity.comoving_background && !params->input.periodic;
}

/* Either may be NULL. */
bool params_set_places(struct params *params, const char *folder, const char *params_path,
                       struct error *error);

/* Regular outputs, at `first` + n `interval`. With cosmology, both are in ln a. */
struct cadence {
  double first, interval;
};

struct cadence params_snapshot_cadence(const struct params *params);
struct cadence params_statistics_cadence(const struct params *params);

/* Rejects parameters that lack a key which gas requires. */
bool params_suit_gas(const struct params *params, struct error *error);

/* Settles what depends on the input: eta and the neighbour number from each other, and the
 * default h_max from `extent`, the longest side of the box or of the particles' bounds. */
bool params_complete(struct params *params, uint32_t dimension, double extent, struct error *error);

struct composition params_composition(const struct params *params);

/* The internal energy per unit mass of gas at this temperature. */
double params_energy_at(const struct params *params, double temperature);

/* A point on the run's time line, as outputs show it. */
struct moment {
  double time; /* with cosmology, the age of the universe */
  double scale_factor, redshift;
};

struct moment moment_at(const struct params *params, double on_time_line);
