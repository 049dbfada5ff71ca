#include "sph/physics/module.h"

#define SECTION "Gravity"

struct values {
  bool adaptive_softening;
};

static const struct param keys[] = {
    {MODULE_KEY("adaptive_softening", FLAG, adaptive_softening), .help = ""},
    {0},
};

static bool check_keys(const void *values, struct error *error) {
  (void)values;
  return reject(error, SECTION ":adaptive_softening is not built yet");
}

const struct module adaptive_softening_module = {.keys = keys,
                                                 .values_size = sizeof(struct values),
                                                 .on = ON_WITH_FIRST_KEY,
                                                 .flag = "--self-gravity",
                                                 .check_keys = check_keys};
