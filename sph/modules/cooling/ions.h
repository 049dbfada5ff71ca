/* Hydrogen and helium in ionisation equilibrium, after Katz, Weinberg and Hernquist (1996), with
 * the coefficients that Gadget-4 takes. In cgs units, and with abundances over n_H. */
#pragma once

#include "sph/modules/cooling/ultraviolet.h"

struct ions {
  double helium;                     /* n_He / n_H */
  struct coefficients *coefficients; /* by temperature; NULL if it is always dark */
  struct equilibrium *in_the_dark;   /* by T / mu */
};

struct equilibrium {
  double electrons;
  double cooling; /* the power radiated per volume, less what is absorbed, over n_H^2 */
};

/* `hydrogen` is its share of the mass. Release it with ions_free(), also after a failure. */
bool ions_init(struct ions *ions, double hydrogen, bool is_ever_lit, struct error *error);
void ions_free(struct ions *ions);

static inline double ions_molecular_weight(const struct ions *ions, double electrons) {
  return (1 + 4 * ions->helium) / (1 + ions->helium + electrons);
}

/* `warmth` is T / mu, which is proportional to the energy. The second function takes the radiation
 * over n_H, and starts from a guess at the electrons. */
struct equilibrium ions_in_the_dark(const struct ions *ions, double warmth);
struct equilibrium ions_in_the_light(const struct ions *ions, const struct radiation *radiation,
                                     double warmth, double electrons);
