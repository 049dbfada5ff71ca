/* What each file of recipes/ provides, and the tools that it has for that.
 *
 * A test problem is fixed, and `troupe verify` judges it. A set-up for real work has a table of
 * `parameters`, and needs neither a solution nor bounds. Its `fill`:
 *
 *   1. finds the values in request->values, in the table's units, and rejects those that clash;
 *   2. chooses the run's units with setup_use_units(), and a setting.box that holds everything;
 *   3. adds gas with setup_add() or a lattice, and sinks with setup_add_sink();
 *   4. sets `end`, and any keys with setup_key(), so that `troupe run params.yml` is enough;
 *   5. tells the user what follows from the parameters, with setup_note(). */
#pragma once

#include "sph/base/cgs.h"
#include "sph/problems/exact/blast.h"
#include "sph/problems/exact/collapse.h"
#include "sph/problems/exact/riemann.h"
#include "sph/problems/parameters.h"
#include "sph/snapshot/reader.h"

#include <math.h>

/* 48 neighbours with the cubic spline in 3D. */
#define SETUP_ETA 1.2348

static const double DAY = 86400, KM_PER_S = 1e5;

/* The coordinate that the solution depends on, and the velocity worth plotting against it. */
enum profile_kind {
  PROFILE_NONE, /* no exact solution */
  PROFILE_ALONG_X,
  PROFILE_RADIAL,
  PROFILE_VORTEX /* the azimuthal velocity, against the distance from the z axis */
};

/* What tells one instance of a problem from another. A snapshot holds all of it. */
struct problem_setting {
  uint32_t dimension;
  double box[3];
  double gamma;
  double bulk_velocity[3]; /* total momentum over total mass; only `sedov` looks at it */
};

struct problem {
  const char *name;
  const char *summary;
  enum profile_kind profile;
  const struct recipe *recipe; /* how it is set up, solved and judged */
};

struct setup_request {
  size_t particles;   /* roughly, since lattices come in steps; 0 for the problem's default */
  uint32_t dimension; /* 0 for the problem's default */
  uint64_t seed;
  double gamma;
  double velocity[3];            /* of all the particles */
  const char *scheme;            /* NULL to leave the key out */
  const char *const *parameters; /* as -P gave them */
  size_t parameter_count;
  double values[SETUP_MOST_PARAMETERS]; /* setup_init() fills them in, for the recipe */
};

enum {
  SETUP_MOST_KEYS = 96
};

struct setup_key {
  char section[32], name[48], value[80];
};

struct setup {
  const struct problem *problem;
  struct problem_setting setting;
  const char *scheme;
  double end, dt_max, cfl_condition; /* with cosmology, a scale factor and a step in ln a */
  struct unit_system units;
  uint32_t snapshots; /* after the first, at even times; 1 unless the recipe says otherwise */
  struct setup_key keys[SETUP_MOST_KEYS]; /* of params.yml */
  size_t key_count;
  char notes[4096];                 /* whole lines */
  struct plain_particle *particles; /* released by setup_free() */
  size_t count, capacity;
};

enum {
  SCORE_MOST_MEASURES = 16
};

/* docs/problems.md defines each by its name. */
struct measure {
  const char *name;
  double error, bound;
};

struct score {
  size_t count;
  struct measure measures[SCORE_MOST_MEASURES];
};

/* The exact solution at one time. */
struct solution {
  const struct problem *problem;
  struct problem_setting setting;
  double time;

  /* The recipe fills in the rest. */
  double low, high;  /* particles between these coordinates are scored */
  double length;     /* of the flow's features, to which the particles' spacing is compared */
  struct flow scale; /* the units of the bounds */
  double inflow;     /* the velocity of gas that no wave has reached */
  union {
    struct riemann riemann;
    struct blast blast;
    struct collapse collapse;
  };
};

/* The most error allowed is scale * (floor + slope * spacing / length). {0} is not judged. */
struct bound {
  double floor, slope;
};

/* What a scheme's bounds are, as multiples of the default scheme's. 0 stands for 1. */
struct bound_factors {
  double density, velocity, pressure, amplitude;
};

/* A problem in one number of dimensions. */
struct variant {
  size_t default_particles; /* 0 if there is no such variant */
  double energy_bound;
  struct bound density, velocity, pressure, amplitude;
  struct bound_factors by_scheme[SCHEME_KINDS];
};

struct recipe {
  const struct setup_parameter *parameters; /* NULL for a test problem */
  uint32_t default_dimension;
  double box_length; /* along x; the other sides are 1, unless space is open */
  uint32_t type;     /* of all its particles but sinks */
  bool is_open, self_gravity, external_gravity;
  double a_begin;          /* 0 without cosmology */
  double energy_scatter;   /* how far sampling and softening move the energy, times sqrt(N) */
  bool is_stratified;      /* conduction would undo its equilibrium */
  bool can_fly;            /* takes a bulk velocity */
  double velocity_scatter; /* of each component, if the velocities are random */
  /* The range of the initial ratio of the largest smoothing length to the smallest; 0 for any. */
  double least_contrast, most_contrast;
  struct variant variants[3];

  /* Adds the particles, with position, velocity, mass, density and energy, and sets the times.
   * With gravity it also gives them the smooth problem's potential. */
  bool (*fill)(struct setup *setup, const struct setup_request *request, struct error *error);

  /* Both are NULL without an exact solution. `solve` is false once that no longer holds. */
  bool (*solve)(struct solution *solution);
  struct flow (*at)(const struct solution *solution, double coordinate);
  /* Optional measures of its own. `first` is NULL, or has the same particles in that order. */
  void (*judge)(struct score *score, const struct snapshot *snapshot, const struct snapshot *first);
};

extern const struct recipe box_recipe, clustered_recipe, gresho_recipe, kelvin_helmholtz_recipe,
    noh_recipe, sod_recipe, sedov_recipe, sound_wave_recipe, evrard_recipe, plummer_recipe,
    kepler_recipe, rayleigh_taylor_recipe, zeldovich_recipe, ball_recipe, star_recipe,
    merger_recipe, binary_recipe, cloud_recipe, disc_recipe, driven_recipe;

static inline double recipe_side(const struct recipe *recipe, uint32_t axis) {
  return axis == 0 || recipe->is_open ? recipe->box_length : 1;
}

/* Appends so many zeroed particles, for the caller to fill in. */
struct plain_particle *setup_add(struct setup *setup, size_t count, struct error *error);

/* Also turns Physics:sinks on. The recipe gives the section Sinks. */
bool setup_add_sink(struct setup *setup, double mass, const double position[3],
                    const double velocity[3], struct error *error);

/* Sets a key of params.yml, such as "Physics:self_gravity", in place of any value that it would
 * have had. */
void setup_key(struct setup *setup, const char *key, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* NULL if it is not set. */
const char *setup_key_value(const struct setup *setup, const char *key);
/* Adds a line to what `troupe ic` prints, and to the comment that heads params.yml. */
void setup_note(struct setup *setup, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* These units, in cgs, and the one of velocity that makes G 1. Without gravity, set `units`. */
void setup_use_units(struct setup *setup, double mass, double length);
void setup_use_cube(struct setup *setup, double side); /* as the box */
/* In seconds. */
static inline double setup_time_unit(const struct setup *setup) {
  return setup->units.length / setup->units.velocity;
}

/* The keys for self-gravity with G = 1. The second's softening is `length` / cbrt(count). */
void setup_use_softening(struct setup *setup, double softening);
void setup_soften(struct setup *setup, double length);

void score_add(struct score *score, const char *name, double error, double bound);

/* A block of uniform gas at rest, on a lattice. */
struct lattice {
  double low[3], size[3];
  size_t cells[3];
  bool face_centred; /* two particles a cell in 2D, and four in 3D */
  double density, pressure;
};

/* Cells a side, at least 2, for about `cells` in all. */
size_t lattice_side(double cells, uint32_t dimension);
/* The unit box at unit density. */
struct lattice lattice_cube(size_t side, double pressure);
/* The same, but hexagonal or face-centred cubic. Unlike a square lattice, those are stable. */
struct lattice lattice_packed(size_t particles, uint32_t dimension, double pressure);
bool lattice_add(struct setup *setup, struct lattice lattice, struct error *error);
/* Appends about so many, of unit mass in all, on a packed lattice that is cut to a radius of 1. Its
 * centre is at `middle` on every axis. */
bool lattice_add_ball(struct setup *setup, size_t particles, double middle, struct error *error);

/* Advance `state`, which starts as the seed. Uniform is in (0, 1); normal has unit variance. */
double draw_uniform(uint64_t *state);
double draw_normal(uint64_t *state);
/* In any direction. */
void draw_vector(double length, uint64_t *state, double vector[3]);

/* For qsort(). */
int compare_particle_ids(const void *left, const void *right);

double distance_between(const double a[3], const double b[3]);

/* The offset of `position` from the middle of the box. Returns its length. */
double offset_from_middle(const struct problem_setting *setting, const double position[3],
                          double offset[3]);
