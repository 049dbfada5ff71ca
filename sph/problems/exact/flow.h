#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The gas at one point of a profile. */
struct flow {
  double density;
  double velocity; /* along x, radial or azimuthal, in the frame of the bulk velocity */
  double pressure;
};
