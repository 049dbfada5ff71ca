#include "sph/plot/draw/palette.h"

#include <math.h>

enum {
  LIGHT_GREY = 0xd8d8d8,
  PALE_BLUE = 0xc8dcf0
};

static uint32_t pack_colour(struct colour colour) {
  return (uint32_t)lround(255 * colour.red) << 16 | (uint32_t)lround(255 * colour.green) << 8 |
         (uint32_t)lround(255 * colour.blue);
}

static bool spans_zero(struct scale scale) {
  return scale.low < 0 && scale.high > 0;
}

struct palette palette_fit(struct extent extent, struct value_range range, enum colour_map map) {
  struct scale scale = scale_fit(extent, range, 0);
  if (map == COLOURS_AUTOMATIC)
    map = extent.low < 0 && spans_zero(scale) ? COLOURS_DIVERGING : COLOURS_HEAT;
  struct scale whole_map = {.high = 1}, shown = whole_map;
  if (map == COLOURS_DIVERGING && spans_zero(scale)) {
    const double farthest = fmax(-scale.low, scale.high);
    scale.low = isnan(range.low) ? -farthest : scale.low;
    scale.high = isnan(range.high) ? farthest : scale.high;
    whole_map = (struct scale){.low = -farthest, .high = farthest};
    shown = scale;
  }
  struct palette palette = {.scale = scale, .empty = map == COLOURS_GREY ? PALE_BLUE : LIGHT_GREY};
  for (size_t i = 0; i < SHADES; i++) {
    const double value = shown.low + (shown.high - shown.low) * (double)i / (SHADES - 1);
    palette.shades[i] = pack_colour(colour_at(map, scale_fraction(whole_map, value)));
  }
  return palette;
}

uint32_t palette_colour(const struct palette *palette, double value) {
  const double fraction = fmin(fmax(scale_fraction(palette->scale, value), 0), 1);
  return isnan(value) ? palette->empty : palette->shades[lround(fraction * (SHADES - 1))];
}
