/* `Temperatures` in a run without cooling, each kind of which gives its own. */
#include "sph/modules/cooling/cooling.h"

static const struct param no_keys[] = {{.section = "Physics"}};

static const struct field field_table[] = {TEMPERATURE_FIELD, {0}};

static bool does_not_cool(const void *params) {
  return !((const struct params *)params)->physics.cooling;
}

static const struct param_condition without_cooling = {does_not_cool, "a run without --cooling"};

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  (void)error;
  *(struct cooler *)values = cooler_of(NULL, model, params);
  return true;
}

static void predict(const void *values, const struct model *model, const struct particle *p,
                    tick_t time, struct plain_particle *plain, float *fields) {
  (void)p;
  const struct parcel gas = parcel_of(values, plain, model_time(model, time));
  fields[TEMPERATURE] = temperature_of(values, &gas);
}

const struct module temperature_module = {.keys = no_keys,
                                          .values_size = sizeof(struct cooler),
                                          .on = ON_WITH_FLAG,
                                          .flag = "--temperature",
                                          .condition = &without_cooling,
                                          .fields = field_table,
                                          .prepare = prepare,
                                          .predict = predict};
