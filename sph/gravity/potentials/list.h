/* The external potentials. Each is a file in this folder, and a line here. */
#pragma once

#define POTENTIAL_LIST(X)                                                                          \
  X(POINT_MASS, point_mass)                                                                        \
  X(ISOTHERMAL, isothermal)                                                                        \
  X(HERNQUIST, hernquist)                                                                          \
  X(NFW, nfw)                                                                                      \
  X(CONSTANT, constant)                                                                            \
  X(SINE_WAVE, sine_wave)                                                                          \
  X(DISC_PATCH, disc_patch)

#define POTENTIAL_KIND(KIND, name) POTENTIAL_##KIND,
enum potential_kind {
  POTENTIAL_NONE,
  POTENTIAL_LIST(POTENTIAL_KIND) POTENTIAL_KINDS
};

enum {
  MOST_POTENTIAL_VALUES = 20
};
