/* The colours that the values of a map get. */
#pragma once

#include "sph/plot/draw/colour.h"
#include "sph/plot/draw/scale.h"

#include <stdint.h>

enum {
  SHADES = 256
};

/* Colours are 0xRRGGBB. */
struct palette {
  struct scale scale;
  uint32_t shades[SHADES]; /* from the scale's low end to its high end */
  uint32_t empty;
};

/* Values of both signs get diverging colours unless others are chosen. These are white at 0, and
 * an end of the scale that follows the data is as far from 0 as the farthest value. */
struct palette palette_fit(struct extent extent, struct value_range range, enum colour_map map);

/* NaN stands for empty space. */
uint32_t palette_colour(const struct palette *palette, double value);
