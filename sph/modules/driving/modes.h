/* The modes that drive the gas, whose amplitudes follow an Ornstein-Uhlenbeck process. After
 * Federrath et al. (2010), and Bauer and Springel (2012). */
#pragma once

#include "sph/modules/driving/waves.h"

enum spectrum {
  SPECTRUM_PARABOLA,
  SPECTRUM_BAND,
  SPECTRUM_POWER,
  SPECTRA
};

/* Wave numbers are in 2 pi over the box's longest side. */
struct mode_keys {
  double k_min, k_max;
  enum spectrum spectrum;
  double solenoidal_weight;
  uint32_t seed;
};

struct mode {
  int32_t harmonics[3];
  uint32_t family;
  double direction[3], weight;
  double p[3], q[3]; /* of the cosine and the sine, before the projection */
};

/* All zero is empty. */
struct modes {
  struct mode_keys keys;
  uint32_t dimension;
  struct ARRAY_OF(struct mode) list;
  double norm;        /* the expected rms of their sum */
  uint64_t draws;     /* how often they have advanced */
  struct waves waves; /* their sum, as modes_sum() has left it */
};

/* Fills in all but the keys. Rejects a choice that drives nothing, or has too many modes. */
bool modes_list(struct modes *modes, uint32_t dimension, const double box[3], struct error *error);
void modes_free(struct modes *modes);

/* The amplitudes keep the share `memory` of their values, or the first time none. */
void modes_advance(struct modes *modes, double memory);

/* Renews the waves, with that expected rms. */
void modes_sum(struct modes *modes, double rms);
