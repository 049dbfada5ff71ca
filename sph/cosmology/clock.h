/* A comoving run counts ticks in ln a, and moves its particles in supercomoving time, the integral
 * of dt / a^2 (Martel and Shapiro 1998). With velocities a^2 dx/dt and energies a^2 u, the
 * equations of the gas then have their usual form, and one factor serves for drifts and kicks. */
#pragma once

#include "sph/base/error.h"
#include "sph/base/timeline.h"
#include "sph/cosmology/background.h"

enum {
  KNOTS_PER_E_FOLD = 64,
  CLOCK_KNOTS = 1024
};

/* Cubic pieces. They do not depend on the run's end, so extending a run changes no bit. */
struct clock {
  double knots_per_tick;
  struct {
    double time, slope; /* the second for each knot */
  } knots[CLOCK_KNOTS + 1];
};

/* `tick` is in ln a, and `unit` is the time that is to count as 1. */
bool clock_init(struct clock *clock, const struct cosmology *cosmology, double tick, double unit,
                struct error *error);

static inline double clock_time(const struct clock *clock, tick_t tick) {
  const double place = (double)(int64_t)tick * clock->knots_per_tick;
  const int64_t k = place < CLOCK_KNOTS - 1 ? (int64_t)place : CLOCK_KNOTS - 1;
  const double x = place - (double)k, rise = clock->knots[k + 1].time - clock->knots[k].time;
  const double first = clock->knots[k].slope - rise, second = rise - clock->knots[k + 1].slope;
  return clock->knots[k].time + x * (rise + (1 - x) * (first + x * (second - first)));
}
