/* A vector field in a periodic box that is a sum of plane waves, in a form that is quick to find.
 *
 * Wave vectors that differ only in their components' signs are a family. Its waves add up to eight
 * products of a cosine or sine along each axis, so a point needs only those three angles. */
#pragma once

#include "sph/base/memory.h"

enum {
  HIGHEST_HARMONIC = 256
};

typedef float quad __attribute__((vector_size(16)));

struct wave_family {
  /* By the field's component, and the cosine or sine along x. The lanes have those along y and z:
   * cos cos, sin cos, cos sin and sin sin. */
  quad factors[3][2];
  uint32_t harmonics[3]; /* wavelengths in each side of the box */
};

/* All zero is empty. */
struct waves {
  struct ARRAY_OF(struct wave_family) families;
  uint32_t highest; /* of all harmonics */
};

bool waves_add_family(struct waves *waves, const uint32_t harmonics[3], struct error *error);
void waves_free(struct waves *waves);

/* Keeps the families. */
void waves_zero(struct waves *waves);

/* Adds p cos k.x + q sin k.x, where k has these harmonics, with their signs. */
void wave_family_add(struct wave_family *family, const int32_t harmonics[3], const double p[3],
                     const double q[3]);

/* The field at a position that is given in sides of the box. It need not be inside. */
void waves_at(const struct waves *waves, const double position[3], float field[3]);
