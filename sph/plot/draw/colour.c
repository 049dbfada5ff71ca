#include "sph/plot/draw/colour.h"

#include <math.h>
#include <strings.h>

static const char *const names[COLOUR_MAPS] = {
    [COLOURS_AUTOMATIC] = "auto", [COLOURS_HEAT] = "heat", [COLOURS_DIVERGING] = "diverging",
    [COLOURS_FOREST] = "forest",  [COLOURS_ICE] = "ice",   [COLOURS_GREY] = "grey"};

bool colour_map_find(const char *name, enum colour_map *map, struct error *error) {
  const char *spelt = strcasecmp(name, "gray") == 0 ? "grey" : name;
  for (*map = 0; *map < COLOUR_MAPS; ++*map)
    if (strcasecmp(spelt, names[*map]) == 0)
      return true;
  return reject(error,
                "there is no colour map '%s'; choose from heat, forest, ice, grey and diverging",
                name);
}

static double encode_srgb(double linear) {
  linear = fmin(fmax(linear, 0), 1);
  return linear <= 0.0031308 ? 12.92 * linear : 1.055 * pow(linear, 1 / 2.4) - 0.055;
}

/* Oklab (Ottosson 2020) is a space in which distance is perceived difference. */
static struct colour from_oklab(double lightness, double a, double b) {
  const double l = pow(lightness + 0.3963377774 * a + 0.2158037573 * b, 3);
  const double m = pow(lightness - 0.1055613458 * a - 0.0638541728 * b, 3);
  const double s = pow(lightness - 0.0894841775 * a - 1.2914855480 * b, 3);
  return (struct colour){encode_srgb(4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s),
                         encode_srgb(-1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s),
                         encode_srgb(-0.0041960863 * l - 0.7034186147 * m + 1.7076147010 * s)};
}

/* A helix has a constant speed. Each is placed so that all of it lies within sRGB. */
struct helix {
  double lightness[2], hue[2]; /* at its ends; the hue is in degrees */
  double chroma;
};

static const struct helix helices[COLOUR_MAPS] = {
    [COLOURS_HEAT] = {{0.22, 0.95}, {-85, 110}, 0.125},
    [COLOURS_FOREST] = {{0.27, 0.95}, {310, 110}, 0.085},
    [COLOURS_ICE] = {{0.2, 0.93}, {275, 195}, 0.07},
    [COLOURS_GREY] = {{0.15, 0.99}, {0, 0}, 0},
};

static struct colour from_polar(double lightness, double chroma, double degrees) {
  const double hue = degrees * M_PI / 180;
  return from_oklab(lightness, chroma * cos(hue), chroma * sin(hue));
}

struct colour colour_at(enum colour_map map, double fraction) {
  if (map == COLOURS_DIVERGING) {
    const double strength = fabs(2 * fraction - 1);
    return from_polar(0.98 - 0.56 * strength, 0.16 * strength, fraction < 0.5 ? 262 : 25);
  }
  const struct helix *helix = &helices[map];
  return from_polar(helix->lightness[0] + (helix->lightness[1] - helix->lightness[0]) * fraction,
                    helix->chroma, helix->hue[0] + (helix->hue[1] - helix->hue[0]) * fraction);
}
