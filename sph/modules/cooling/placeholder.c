#include "sph/physics/module.h"

#define SECTION "Cooling"

struct values {
  double beta;
};

static const struct param keys[] = {
    {MODULE_KEY("beta", REAL, beta), .help = ""},
    {0},
};

static bool check_keys(const void *values, struct error *error) {
  (void)values;
  return reject(error, SECTION ":beta is not built yet");
}

const struct module cooling_module = {.keys = keys,
                                      .values_size = sizeof(struct values),
                                      .on = ON_WITH_FLAG,
                                      .flag = "--cooling",
                                      .check_keys = check_keys};
