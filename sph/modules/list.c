#include "sph/modules/list.h"

/* X(name) stands for a `const struct module name_module`, in a folder here. */
#define MODULE_LIST(X)                                                                             \
  X(boundary)                                                                                      \
  X(point_mass)                                                                                    \
  X(isothermal)                                                                                    \
  X(hernquist)                                                                                     \
  X(nfw)                                                                                           \
  X(constant)                                                                                      \
  X(sine_wave)                                                                                     \
  X(disc_patch)                                                                                    \
  X(sinks)                                                                                         \
  X(adaptive_softening)                                                                            \
  X(disc_viscosity)                                                                                \
  X(driving)                                                                                       \
  X(lambda_cooling)                                                                                \
  X(constant_cooling)                                                                              \
  X(table_cooling)                                                                                 \
  X(primordial_cooling)                                                                            \
  X(beta_cooling)                                                                                  \
  X(temperature)

#define DECLARATION(name) extern const struct module name##_module;
#define ADDRESS(name) &name##_module,

MODULE_LIST(DECLARATION)

const struct module *const all_modules[] = {MODULE_LIST(ADDRESS) NULL};
