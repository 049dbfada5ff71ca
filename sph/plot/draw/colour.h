#pragma once

#include "sph/base/error.h"

/* sRGB, each from 0 to 1. */
struct colour {
  double red, green, blue;
};

/* Each has steps that look equally large. */
enum colour_map {
  COLOURS_AUTOMATIC, /* to be replaced by one of the next two */
  COLOURS_HEAT,      /* from dark violet through red to pale yellow */
  COLOURS_DIVERGING, /* from blue through white to red */
  COLOURS_FOREST,    /* from dark violet through green to pale yellow */
  COLOURS_ICE,       /* from dark blue to pale cyan */
  COLOURS_GREY,
  COLOUR_MAPS
};

bool colour_map_find(const char *name, enum colour_map *map, struct error *error);

/* `fraction` is from 0 to 1. */
struct colour colour_at(enum colour_map map, double fraction);
