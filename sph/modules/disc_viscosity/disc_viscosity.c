#include "sph/physics/module.h"

#define SECTION "SPH"

struct values {
  double disc_alpha;
};

static const struct param keys[] = {
    {MODULE_KEY("disc_alpha", REAL, disc_alpha), .help = ""},
    {0},
};

static bool check_keys(const void *values, struct error *error) {
  (void)values;
  return reject(error, SECTION ":disc_alpha is not built yet");
}

const struct module disc_viscosity_module = {.keys = keys,
                                             .values_size = sizeof(struct values),
                                             .on = ON_WITH_FIRST_KEY,
                                             .check_keys = check_keys};
