/* Gas in a disc cools in a fixed share of an orbit: du/dt = -u Omega / beta (Gammie 2001). */
#include "sph/modules/cooling/cooling.h"

#include "sph/base/elementary.h"
#include "sph/physics/centre.h"
#include "sph/physics/particle.h"

#define SECTION "Cooling"

struct values {
  struct cooler cooler;
  double beta;
};

static const struct param keys[] = {
    {MODULE_KEY("beta", REAL, beta), .range = &range_positive,
     .help = "For `beta`: the cooling time, times the orbital frequency round the point mass or "
             "the heaviest sink."},
    {0},
};

/* Outputs within a step take the comoving Omega of its start, which is kept in scaled units. */
static const struct field field_table[] = {
    COOLING_FIELDS, [OWN_FIELD] = {.name = "cooling_frequency"}, {0}};

static bool examine(void *values, const struct params *params, struct error *error) {
  return cooling_examine(values, params, error) &&
         require_centre(params, "Cooling:kind: beta", error);
}

static double law(const void *values, const struct parcel *gas, double seconds) {
  const struct values *self = values;
  const double dilution = gas->log_scale == 0 ? 1 : portable_exp(-1.5 * gas->log_scale);
  const double frequency = *gas->own_field * dilution;
  const double angle = frequency * seconds / self->cooler.scaled.time;
  return gas->energy * portable_exp(-angle / self->beta);
}

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  struct values *self = values;
  self->cooler = cooler_of(law, model, params);
  return expect_centre(model, "Cooling:kind: beta", error);
}

/* Takes the mean of the step's two ends, unless the centre is new. */
static void commit(const void *values, const struct model *model, struct particle *p,
                   float *fields) {
  if (p->type != GAS_TYPE)
    return;
  const struct scales *scales = &model->setting.scales;
  const double frequency = orbital_frequency(model, centre_distance(model, p->position));
  const float now = (float)min_double(1e30, frequency * scales->length / scales->velocity);
  fields[OWN_FIELD] = fields[OWN_FIELD] > 0 ? (fields[OWN_FIELD] + now) / 2 : now;
  cooling_commit(values, model, p, fields);
  fields[OWN_FIELD] = now;
}

const struct module beta_cooling_module = {COOLING_MODULE(BETA), .fields = field_table,
                                           .examine = examine, .commit = commit,
                                           .predict = cooling_predict};
