/* A particle's state, and its motion between force evaluations: velocity Verlet.
 *
 * The state changes only when the particle is active. Its kicks are deferred: the position is that
 * at `start`, while the velocity and energy are those of `lag` earlier, the middle of the last
 * step. Nothing stored depends on the length of the current step, so the limiter can shorten it
 * without taking a kick back, and a prediction is the same however often it is made. */
#pragma once

#include "sph/base/memory.h"
#include "sph/base/minmax.h"
#include "sph/base/plain_particle.h"
#include "sph/physics/interval.h"
#include "sph/physics/local_energy.h"

#include <math.h>

struct particle {
  /* What every type of particle has. */
  double position[3];
  uint64_t id;
  tick_t start;
  float velocity[3], acceleration[3];
  float lag;
  float mass;    /* 0 in a tracer: a collisionless particle too light for a float to hold */
  float support; /* H; 0 unless it is gas */
  uint8_t bin;
  uint8_t type;

  /* What gas has in every scheme. */
  uint8_t piled;       /* it was in a pile at one place, and its H has yet to converge */
  uint8_t gravity_bin; /* 0 unless it is above `bin`: see gravity_step.h */
  union {
    float energy;
    float tracer_mantissa; /* of its mass in the run's units, which only outputs need */
  };
  float energy_rate;
  union {
    float growth; /* d ln H / dt */
    float tracer_exponent;
  };
  union {
    float kernel_mass;   /* the sum of m w, which is rho H^d over the kernel's norm */
    float own_softening; /* of a collisionless particle, if it follows its mass */
  };
};

static inline double magnitude(const float v[3]) {
  return sqrt((double)v[0] * v[0] + (double)v[1] * v[1] + (double)v[2] * v[2]);
}

static inline void particle_fetch_ahead(const struct particle *p) {
  fetch_ahead(p, 32 * sizeof *p);
  fetch_ahead(p, 32 * sizeof *p + 64);
}

/* The length of the step that ended at `start`. */
static inline float particle_last_step(const struct particle *p) {
  return 2 * p->lag;
}

/* The predictions below take this. */
static inline struct interval since_start(const struct model *model, const struct particle *p,
                                          tick_t time) {
  return interval_between(model, p->start, time);
}

static inline double predict_velocity(const struct particle *p, size_t axis, double kick) {
  return p->velocity[axis] + p->acceleration[axis] * (p->lag + kick);
}

static inline void predict_position(const struct model *model, const struct particle *p,
                                    struct interval elapsed, double position[3]) {
  for (size_t axis = 0; axis < 3; axis++) {
    const double travel = predict_velocity(p, axis, elapsed.half_kick) * elapsed.drift;
    position[axis] = p->position[axis] + (axis < model->setting.dimension ? travel : 0);
  }
}

/* A kick takes at most half of the energy, which keeps it positive. */
static inline float kick_energy(const struct model *model, float energy, float change) {
  return max_float(energy + change, max_float(energy / 2, model->energy_floor));
}

/* At `start`. */
static inline float present_energy(const struct model *model, const struct particle *p) {
  return kick_energy(model, p->energy, p->energy_rate * p->lag);
}

/* Without what a supercomoving energy gains from the expansion alone. */
static inline double comoving_energy_rate(const struct model *model, const struct particle *p) {
  return p->energy_rate - model->epoch.energy_growth * present_energy(model, p);
}

static inline float predict_energy(const struct model *model, const struct particle *p,
                                   double drift) {
  return kick_energy(model, present_energy(model, p), p->energy_rate * (float)drift);
}

/* Where its predicted `position` is known, locally isothermal gas keeps its law exactly. */
static inline float predict_energy_at(const struct model *model, const struct particle *p,
                                      const double position[3], tick_t time, double drift) {
  if (model->eos.kind == EOS_LOCALLY_ISOTHERMAL && time != p->start)
    return (float)local_energy_at(model, position, time);
  return predict_energy(model, p, drift);
}

/* H grows exponentially, and the density falls so that rho H^d stays the same. */
static inline float predict_support(const struct model *model, const struct particle *p,
                                    struct interval elapsed) {
  const float x = min_float(max_float(-0.5F, p->growth * (float)elapsed.drift), 0.5F);
  return min_float(p->support * (1 + x + x * x / 2), model->support_max);
}

#define REACH_HEADROOM 1.25F

/* The most that H may be during this step, or come out at its end without a second round. */
static inline float particle_reach(const struct model *model, const struct particle *p,
                                   struct interval step) {
  return REACH_HEADROOM * max_float(p->support, predict_support(model, p, step));
}

/* Ends the particle's step at `now`, ready for its next force evaluation. */
static inline void particle_advance(const struct model *model, struct particle *p, tick_t now) {
  const struct interval step = since_start(model, p, now);
  predict_position(model, p, step, p->position);
  for (size_t axis = 0; axis < 3; axis++)
    p->velocity[axis] = (float)predict_velocity(p, axis, step.half_kick);
  /* The input may hold entropies, to which the floor does not apply. */
  if (now > 0 && p->type == GAS_TYPE)
    p->energy = predict_energy(model, p, step.drift / 2);
  p->support = predict_support(model, p, step);
  p->lag = (float)(step.kick - step.half_kick);
  if (now != p->start) /* in a first step, gravity may have limited it already */
    p->bin = bin_ceiling(p->bin, model->top_bin, now);
  p->start = now;
}

double particle_density(const struct model *model, const struct particle *p, float support);

/* Between the units of files and scaled ones. */
struct particle particle_from_plain(const struct model *model, const struct plain_particle *plain);
struct plain_particle particle_to_plain(const struct model *model, const struct particle *p,
                                        tick_t time);

/* The ID, position and state, for a message. */
struct particle_text {
  char text[400];
};
struct particle_text particle_describe(const struct model *model, const struct particle *p);
