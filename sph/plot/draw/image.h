/* A grid of coloured values between two axes, with a colour bar. */
#pragma once

#include "sph/plot/draw/label.h"
#include "sph/plot/draw/palette.h"

struct marker {
  double at[2]; /* on the axes */
  bool hollow;
};

/* Each pair is horizontal, then vertical. */
struct image {
  struct label title;
  const double *values; /* row by row, from the bottom */
  size_t cells[2], pixels[2];
  struct scale axes[2];
  struct label labels[2], bar_label;
  struct palette palette;
  const struct marker *markers; /* those beyond the axes are left out */
  size_t marker_count;
};

bool image_save(const struct image *image, const char *path, struct error *error);
