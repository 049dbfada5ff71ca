/* The constants of a run, in scaled units, and with cosmology in the variables of
 * cosmology/clock.h. Any thread may read them. */
#pragma once

#include "sph/base/minmax.h"
#include "sph/base/timeline.h"
#include "sph/cosmology/clock.h"
#include "sph/physics/fields.h"
#include "sph/physics/loop.h"
#include "sph/physics/params.h"

#include <math.h>

/* Scaled units, in the run's units. They bring lengths, masses and speeds near 1, so that floats
 * hold cgs values, and they are powers of two, so that scaling loses nothing. */
struct scales {
  double length, mass, velocity;
};

/* What the input and the first start fix for the whole of a run, restarts included. */
struct setting {
  uint64_t particles;
  uint64_t of_type[PARTICLE_TYPES];
  uint32_t dimension;
  bool energy_is_entropy; /* until the first densities are known */
  double box[3];          /* in the run's units, as are the next two */
  double extent;          /* the longest side of the box or of the first particles' bounds */
  double tick;
  struct scales scales;
  double bulk_velocity[3]; /* of the input, roughly, in the run's units */
  uint8_t coarse_types;    /* a bit for each of types 3 to 5 that holds a zoom's coarse particles */
  bool predates_background; /* begun by a release without Gravity:comoving_background */
};

/* The time line has room for a run to be extended so far. */
#define LAST_TICK 0x1p62

enum {
  MOST_CONSTANTS = 12,
  MOST_MODULE_COLUMNS = 12
};

/* What a scaled value of 1 is in a `struct plain_particle`. With cosmology, that changes. */
struct plain_units {
  double time, speed, acceleration, energy;
};

/* What the expansion makes of a step's constants. Without cosmology, there is only one. */
struct epoch {
  tick_t now;
  double scale_factor;
  double per_run_time, tick; /* the times that a unit of the time line and a tick last now */
  double expansion;          /* d ln a per time */
  double energy_factor;      /* the supercomoving energy over the comoving one */
  double energy_growth;      /* of the logarithm of that factor, per time */
  struct plain_units units;
  /* A `pull` is comoving, and a circular orbit's peculiar speed is its own over sqrt(a). */
  struct {
    double per_speed;          /* its speed over a plain particle's */
    double time, acceleration; /* the first is its unit, and the second scales it */
    double head_start; /* of its clock: infinite with cosmology, where it has always been grown */
  } pull;
};

/* Of gravity's expansions: see sph/gravity/expansion.h. */
enum {
  LOW_ORDER = 5,
  HIGH_ORDER = 8
};

/* Gas whose softening follows its H: see softening.h. */
struct adaptive_softening {
  bool on;
  float least, most;           /* radii of support */
  uint32_t tree_support_field; /* among a particle's floats */
  uint32_t first_correction;   /* likewise: what its loops add to each `gravity_field` */
};

struct gravity_model {
  bool self, own_steps;
  int order;                 /* one of those two */
  double constant, strength; /* G and G a, in the next */
  double field_unit; /* of the gravity fields: 1, unless they would be too weak for floats */
  float eta, force_error;
  /* Radii of support, which are 3 times the softening. 0 where a type's follows its mass. */
  double largest_physical[PARTICLE_TYPES], comoving[PARTICLE_TYPES];
  double background_support; /* of a particle of unit mass */
  uint8_t untreed_types; /* a bit for each type that feels the tree, but whose pull a module sums */
  struct adaptive_softening adaptive;

  bool external;     /* a module has a `pull` */
  double background; /* a smooth background's acceleration over the position, in the run's units */
};

struct eos {
  enum eos_kind kind;
  float stiffness;                       /* c^2 rho / P */
  double energy, core_density;           /* the first in thin gas, or at the reference radius */
  double reference_radius, radial_power; /* u goes as that power of the distance from the centre */
};

/* What discs orbit, in the run's units. */
struct central_mass {
  double position[3];
  double gravity;    /* G M, or 0 while there is none */
  float velocity[3]; /* scaled, as a particle's */
  bool may_come;     /* in the course of the run, if there is none */
  tick_t time;       /* of the position */
};

struct model {
  struct setting setting;
  struct kernel kernel;
  double period[3]; /* 0 along an axis that is open or unused */
  struct epoch epoch;
  double time_begin; /* in the run's units */
  tick_t end;
  uint8_t top_bin;
  bool individual_steps, sorted_pairs;
  uint32_t cell_particles;

  float gamma, courant, dt_min, energy_floor;
  float growth_per_step; /* the most that ln H may change in a step */

  float surface_advance, bulk_velocity[3]; /* see sph/loops/surface.h */
  float neighbours;
  float wanted_weight, own_weight; /* the sum of w that gives `neighbours`, and w(0) */
  float tolerance, support_min, support_max;
  uint32_t max_iterations;

  const struct scheme *scheme;
  uint32_t field_count; /* the floats of `fields` */
  uint32_t first_gravity_field;
  struct scheme_loop loops[MOST_LOOPS]; /* the scheme's and the modules' */
  uint32_t loop_count;
  float constants[MOST_CONSTANTS]; /* the scheme's */

  struct eos eos;
  struct gravity_model gravity;
  struct central_mass centre; /* at the epoch */
  bool has_sources[KINDS];    /* the cells of that kind have source terms' rates for this step */
  bool comoving;
  struct clock clock; /* if so */

  struct field_registry fields;
  uint32_t column_count;
  struct model_column {
    const struct module_column *about;
    uint32_t slot; /* of its module */
  } columns[MOST_MODULE_COLUMNS];
  struct module_set modules;
  /* Whether any of them has that for each particle. The second stands for `pull` too. */
  bool modules_commit, modules_add_rates, modules_add_kept_rates;
};

/* By the tree, a module's sum or an external field. */
static inline bool model_has_gravity(const struct model *model) {
  return model->gravity.self || model->gravity.untreed_types != 0 || model->gravity.external;
}

/* What self-gravity has found for a particle, at the start of its step. */
enum gravity_field {
  GRAVITY_ACCELERATION,
  GRAVITY_POTENTIAL = GRAVITY_ACCELERATION + 3,
  GRAVITY_FIELDS
};

/* A radius of support, or 0 for a type whose support follows the mass. */
static inline double softening_of_type(const struct model *model, uint32_t type,
                                       double scale_factor) {
  return min_double(model->gravity.comoving[type],
                    model->gravity.largest_physical[type] / scale_factor);
}

/* `fields` are all of a particle's. */
static inline float gravity_found(const struct model *model, const float *fields, size_t field) {
  const struct adaptive_softening *adaptive = &model->gravity.adaptive;
  const float by_tree = fields[model->first_gravity_field + field];
  return adaptive->on ? by_tree + fields[adaptive->first_correction + field] : by_tree;
}

static inline float gravity_acceleration(const struct model *model, const float *fields,
                                         size_t axis) {
  return (float)(model->gravity.field_unit *
                 gravity_found(model, fields, GRAVITY_ACCELERATION + axis));
}

/* Gives each particle the table's floats, from `first` on. Only for a model that is being made,
 * which the table must outlive. Fails if they do not fit, or if a name is taken. */
bool model_add_fields(struct model *model, const struct field *table, size_t count, uint32_t *first,
                      struct error *error);

/* Set what changes with the scale factor. Without cosmology, the second sets only the time. */
void model_begin_epoch(struct model *model, const struct params *params, tick_t now);
void model_set_epoch(struct model *model, const struct params *params, tick_t now);

double model_scale_factor(const struct model *model, tick_t tick);
struct plain_units model_units(const struct model *model, tick_t tick);

/* The most particles that a top-level cell should hold. */
uint32_t model_cell_particles(const struct params *params, uint64_t particles);

/* Between ticks and the run's times, which with cosmology are ln a. */
double model_time(const struct model *model, tick_t tick);
tick_t model_tick(const struct model *model, double time);
/* The time, or with cosmology the scale factor. The run's two ends are as they were typed. */
double model_user_time(const struct model *model, const struct params *params, tick_t tick);

static inline double wrap_into(double x, double period) {
  const double inside = x - floor(x / period) * period;
  return inside >= 0 && inside < period ? inside : 0;
}

/* Moves a scaled position into the periodic box. */
void model_wrap(const struct model *model, double position[3]);
