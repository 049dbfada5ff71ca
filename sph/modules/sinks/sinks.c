#include "sph/physics/module.h"

#define SECTION "Sinks"

struct values {
  double accretion_radius;
};

static const struct param keys[] = {
    {MODULE_KEY("accretion_radius", REAL, accretion_radius), .help = ""},
    {0},
};

static bool check_keys(const void *values, struct error *error) {
  (void)values;
  return reject(error, SECTION ":accretion_radius is not built yet");
}

const struct module sinks_module = {.keys = keys,
                                    .values_size = sizeof(struct values),
                                    .on = ON_WITH_FLAG,
                                    .flag = "--sinks",
                                    .check_keys = check_keys};
