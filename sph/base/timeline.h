/* The integer time line. A particle in bin b is active at every multiple of 2^b ticks. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef uint64_t tick_t;

#define TICK_NEVER UINT64_MAX

enum {
  /* A run as first set up lasts 2^52 ticks. The rest is room for a restart to extend it. */
  TIMELINE_BINS = 52,
  /* A step is at most 2^2 times as long as a neighbour's. */
  LIMITER_BINS = 2
};

static inline tick_t bin_ticks(uint8_t bin) {
  return (tick_t)1 << bin;
}

static inline bool bin_is_active(uint8_t bin, tick_t now) {
  return (now & (bin_ticks(bin) - 1)) == 0;
}

/* The first time after `now` at which the bin is active. */
static inline tick_t bin_next(uint8_t bin, tick_t now) {
  return (now | (bin_ticks(bin) - 1)) + 1;
}

/* A step may double, and only where the longer one begins. */
static inline uint8_t bin_ceiling(uint8_t bin, uint8_t top_bin, tick_t now) {
  const uint8_t longer = (uint8_t)(bin + 1);
  if (bin >= top_bin)
    return top_bin; /* which a restart may have lowered */
  return bin_is_active(longer, now) ? longer : bin;
}
