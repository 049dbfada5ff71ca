/* The mapping from values to places along an axis or a colour bar. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum scale_choice {
  SCALE_AUTOMATIC,
  SCALE_LINEAR,
  SCALE_LOG
};

/* How values become colours, or heights in a profile. */
struct value_range {
  enum scale_choice scale;
  double low, high; /* NaN to follow the data */
};

struct scale {
  double low, high;
  bool log;
};

/* What has been seen of some values. Only finite ones count. */
struct extent {
  double low, high, lowest_positive;
};
#define EMPTY_EXTENT ((struct extent){INFINITY, -INFINITY, INFINITY})

void extent_add(struct extent *extent, double value);
void extent_join(struct extent *extent, struct extent other);

/* Automatic means logarithmic if no value is negative and the largest is over 100 times the
 * smallest above 0. `padding` is the share of the span left free at the ends that follow the data.
 */
struct scale scale_fit(struct extent extent, struct value_range range, double padding);

static inline struct scale scale_stretch(struct scale scale, double factor) {
  return (struct scale){factor * scale.low, factor * scale.high, scale.log};
}

/* 0 at `low` and 1 at `high`. Minus infinity for what has no logarithm. */
double scale_fraction(struct scale scale, double value);

enum {
  MOST_TICKS = 16
};

struct ticks {
  size_t count;
  double offset; /* taken off the labels, if they would else be long */
  double values[MOST_TICKS];
  char labels[MOST_TICKS][32];
};

/* Round values, about `intervals` + 1 of them or fewer. */
struct ticks scale_ticks(struct scale scale, double intervals);
