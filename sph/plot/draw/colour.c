#include "sph/plot/draw/colour.h"

#include <math.h>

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

/* A helix, which has a constant speed, placed so that all of it lies within sRGB. */
struct colour colour_map(double fraction) {
  const double chroma = 0.125, hue = (-85 + 195 * fraction) * M_PI / 180;
  return from_oklab(0.22 + 0.73 * fraction, chroma * cos(hue), chroma * sin(hue));
}
