#include "sph/plot/draw/scale.h"

#include <math.h>
#include <stdio.h>

enum {
  LABEL_DIGITS = 5
};

static const double contrast_for_log = 100;
static const double narrowest = 1e-12; /* relative; below it, a span is rounding noise */

void extent_add(struct extent *extent, double value) {
  if (!isfinite(value))
    return;
  extent->low = fmin(extent->low, value);
  extent->high = fmax(extent->high, value);
  if (value > 0)
    extent->lowest_positive = fmin(extent->lowest_positive, value);
}

void extent_join(struct extent *extent, struct extent other) {
  extent->low = fmin(extent->low, other.low);
  extent->high = fmax(extent->high, other.high);
  extent->lowest_positive = fmin(extent->lowest_positive, other.lowest_positive);
}

static bool wants_log(struct extent extent, struct value_range range) {
  if (extent.high <= 0 || range.low <= 0 || range.high <= 0 || range.scale == SCALE_LINEAR)
    return false;
  const double high = isnan(range.high) ? extent.high : range.high;
  const double low = isnan(range.low) ? extent.lowest_positive : range.low;
  return range.scale == SCALE_LOG || (extent.low >= 0 && high > contrast_for_log * low);
}

static double forward(bool log, double value) {
  return log ? log10(value) : value;
}

struct scale scale_fit(struct extent extent, struct value_range range, double padding) {
  if (extent.low > extent.high)
    extent = (struct extent){0, 0, INFINITY};
  const bool log = wants_log(extent, range);
  const bool free_low = isnan(range.low), free_high = isnan(range.high);
  const double smallest = log ? extent.lowest_positive : extent.low;
  double low = forward(log, free_low ? smallest : range.low);
  double high = forward(log, free_high ? extent.high : range.high);

  double room = padding * (high - low);
  if (high - low <= narrowest * fmax(fabs(low), fabs(high)) && (free_low || free_high)) {
    low = high = free_low ? high : low;
    room = log || low == 0 ? 1 : 0.1 * fabs(low);
  }
  low -= free_low ? room : 0;
  high += free_high ? room : 0;
  return log ? (struct scale){pow(10, low), pow(10, high), true} : (struct scale){low, high, false};
}

double scale_fraction(struct scale scale, double value) {
  if (scale.log && value <= 0)
    return -INFINITY;
  const double low = forward(scale.log, scale.low);
  return (forward(scale.log, value) - low) / (forward(scale.log, scale.high) - low);
}

/* The smallest of 1, 2 and 5 times a power of ten that is at least `least`. */
static double round_step(double least) {
  const double power = pow(10, floor(log10(least)));
  const double digit = least / power * (1 - 1e-9);
  if (digit <= 2)
    return power * (digit <= 1 ? 1 : 2);
  return power * (digit <= 5 ? 5 : 10);
}

static void add_tick(struct ticks *ticks, double value, double shown) {
  ticks->values[ticks->count] = value;
  snprintf(ticks->labels[ticks->count], sizeof *ticks->labels, "%.*g", LABEL_DIGITS, shown);
  ticks->count++;
}

/* At 1, 2 and 5 in every decade. */
static struct ticks fine_log_ticks(struct scale scale) {
  struct ticks ticks = {0};
  double value = round_step(scale.low);
  while (value <= scale.high && ticks.count < MOST_TICKS) {
    add_tick(&ticks, value, value);
    value = round_step(1.5 * value);
  }
  return ticks;
}

struct ticks scale_ticks(struct scale scale, double intervals) {
  const double decades = scale.log ? log10(scale.high) - log10(scale.low) : 0;
  if (decades >= 1 && (decades < 2 || 3 * decades <= intervals))
    return fine_log_ticks(scale);
  const bool powers = decades >= 1;
  const double low = forward(powers, scale.low), high = forward(powers, scale.high);
  const double least = (high - low) / fmax(intervals, 2.5);
  const double step = round_step(powers ? fmax(least, 1) : least);

  struct ticks ticks = {0};
  if (fmax(fabs(low), fabs(high)) > step * pow(10, LABEL_DIGITS - 1)) {
    const double unit = pow(10, ceil(log10(high - low)));
    ticks.offset = unit * round((low + high) / 2 / unit);
  }
  const double first = ceil((low - ticks.offset) / step - 1e-6);
  while (ticks.count < MOST_TICKS) {
    const double at = (first + (double)ticks.count) * step, shown = powers ? pow(10, at) : at;
    if (!(at <= high - ticks.offset + 1e-6 * step))
      break;
    add_tick(&ticks, ticks.offset + shown, shown);
  }
  return ticks;
}
