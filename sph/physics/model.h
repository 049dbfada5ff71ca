/* The constants of a run, in scaled units. Any thread may read them. */
#pragma once

#include "sph/params/params.h"
#include "sph/physics/timeline.h"

/* Scaled units, in the run's units. They bring lengths, masses and speeds near 1, so that floats
 * hold cgs values, and they are powers of two, so that scaling loses nothing. */
struct scales {
  double length, mass, velocity;
};

/* What the input and the first start fix for the whole of a run, restarts included. */
struct setting {
  uint64_t particles;
  uint32_t dimension;
  bool energy_is_entropy; /* until the first densities are known */
  double box[3];          /* in the run's units, as are the next two */
  double extent;          /* the longest side of the box or of the first particles' bounds */
  double tick;
  struct scales scales;
  double bulk_velocity[3]; /* of the input, roughly, in the run's units */
};

enum {
  MOST_CONSTANTS = 12
};

struct model {
  struct setting setting;
  struct kernel kernel;
  double period[3]; /* 0 along an axis that is open or unused */
  double tick;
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
  float tolerance, support_max;
  uint32_t max_iterations;

  const struct scheme *scheme;
  uint32_t field_count, loop_count; /* the scheme's */
  float constants[MOST_CONSTANTS];  /* likewise */
};

/* `params` must be completed. */
bool model_init(struct model *model, const struct params *params, const struct setting *setting,
                struct error *error);

/* The most particles that a top-level cell should hold. */
uint32_t model_cell_particles(const struct params *params, uint64_t particles);

/* Between ticks and times in the run's units. */
double model_time(const struct model *model, tick_t tick);
tick_t model_tick(const struct model *model, double time);

/* Moves a scaled position into the periodic box. */
void model_wrap(const struct model *model, double position[3]);
