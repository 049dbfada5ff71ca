/* What all kinds of cooling share. Each kind is a module, which gives a law for a parcel of gas.
 *
 * A step's cooling lies between its two kicks, where the particle's stored energy is. So the scheme
 * stays of second order, and no kick takes back heat that has been radiated already. */
#pragma once

#include "sph/physics/module.h"

/* Gas at a fixed density, in physical cgs units. */
struct parcel {
  double energy, floor;    /* per gram */
  double hydrogen_density; /* nuclei in a cubic centimetre */
  double log_scale;        /* ln a, or 0 without cosmology */
  float *own_field;        /* of a kind that has one; only a law is given it */
};

/* The energy after so many seconds. It may pass the floor. */
typedef double cooling_law(const void *values, const struct parcel *gas, double seconds);

/* A member of each kind's values, and the first. */
struct cooler {
  cooling_law *law;
  struct composition gas;
  double gamma;
  struct unit_system units;
  bool comoving;
  double floor; /* in erg/g */
  struct {
    double energy, hydrogen_density, time; /* a scaled 1 in cgs, where a is 1 */
  } scaled;
  double radiated_unit; /* a scaled energy of 1, in the run's units */
  double shortest_step; /* now, in the run's units */
};

enum {
  TEMPERATURE,
  RADIATED,
  COOLED_UNTIL, /* with cosmology, a tick */
  OWN_FIELD
};

#define TEMPERATURE_FIELD                                                                          \
  [TEMPERATURE] = {                                                                                \
      .dataset = "Temperatures", .description = "Temperature", .unit = {.temperature = 1}}

#define COOLING_FIELDS                                                                             \
  TEMPERATURE_FIELD,                                                                               \
      [RADIATED] = {.name = "radiated",                                                            \
                    .dataset = "RadiatedEnergies",                                                 \
                    .description = "Energy radiated so far, less any that was absorbed",           \
                    .unit = {.mass = 1, .length = 2, .time = -2},                                  \
                    .inherited = true},                                                            \
      [COOLED_UNTIL] = {.name = "cooled_until"}

extern const struct field cooling_fields[];
extern const struct module_column cooling_columns[];
extern const struct param_condition cooling_conditions[COOLING_KINDS];

/* Begins a `struct module`, in a file that has `struct values`, `keys` and `prepare`. */
#define COOLING_MODULE(kind)                                                                       \
  .keys = keys, .values_size = sizeof(struct values), .on = ON_WITH_FLAG, .flag = "--cooling",     \
  .condition = &cooling_conditions[COOLING_##kind], .columns = cooling_columns, .prepare = prepare

/* Rejects a run whose gas cannot cool. The second also rejects one without units. */
bool cooling_examine(void *values, const struct params *params, struct error *error);
bool cooling_examine_with_units(void *values, const struct params *params, struct error *error);

struct cooler cooler_of(cooling_law *law, const struct model *model, const struct params *params);

/* These three serve as the members of a module. */
void cooling_begin_step(void *values, const struct model *model);
void cooling_commit(const void *values, const struct model *model, struct particle *p,
                    float *fields);
void cooling_predict(const void *values, const struct model *model, const struct particle *p,
                     tick_t time, struct plain_particle *plain, float *fields);

/* Of a plain particle at that time, which with cosmology is ln a. */
struct parcel parcel_of(const struct cooler *self, const struct plain_particle *plain, double time);

/* In the run's unit. */
float temperature_of(const struct cooler *self, const struct parcel *gas);

/* Keeps the step within `share` of the time in which gas that loses `rate`, in erg/g/s, would lose
 * all its energy. It needs cooling_begin_step(). */
void cooling_limit_step(const struct cooler *self, const struct parcel *gas, double rate,
                        double share, struct rates *rates);
