#include "sph/physics/module.h"

#define SECTION "Driving"

struct values {
  double acceleration;
};

static const struct param keys[] = {
    {MODULE_KEY("acceleration", REAL, acceleration), .help = ""},
    {0},
};

static bool check_keys(const void *values, struct error *error) {
  (void)values;
  return reject(error, SECTION ":acceleration is not built yet");
}

const struct module driving_module = {.keys = keys,
                                      .values_size = sizeof(struct values),
                                      .on = ON_WITH_SECTION,
                                      .check_keys = check_keys};
