#pragma once

/* sRGB, each from 0 to 1. */
struct colour {
  double red, green, blue;
};

/* From dark violet at 0 through red to pale yellow at 1, in steps that look equally large. */
struct colour colour_map(double fraction);
