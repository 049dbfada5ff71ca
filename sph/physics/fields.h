/* The registry of the particles' fields, which input, checkpoints, snapshots and plots all follow.
 * The scheme, self-gravity and each module add a table of floats to it. */
#pragma once

#include "sph/base/error.h"
#include "sph/base/plain_particle.h"
#include "sph/base/unit.h"

#include <stddef.h>
#include <string.h>

enum {
  MOST_FIELDS = 64, /* floats of one particle, in all tables */
  EVERY_TYPE = (1 << PARTICLE_TYPES) - 1
};

/* A row of a table stands for `width` floats that each particle keeps from step to step, in scaled
 * units. They move with their particle, and do not change while that is inactive. */
struct field {
  const char *name;    /* in checkpoints: one word, or NULL if it is not kept there */
  const char *dataset; /* in snapshots and input, or NULL if it is not written */
  const char *description;
  struct field_unit unit;
  uint8_t width; /* 0 stands for 1 */
  uint8_t types; /* a bit for each type whose files have the dataset; 0 stands for gas alone */
  bool read;     /* from input that has the dataset, whose values must be finite */
  bool never_negative;
  bool inherited; /* an amount that a particle of any type takes over from one that it swallows */
  float initial;  /* unless it is read */

  /* Only the rows of common_fields.h have the rest. */
  const char *singular;       /* the dataset's name in Gadget's files, if it differs */
  const char *other_names[2]; /* that input may give it */
  const char *label;          /* of its block in Gadget's binary files */
  uint16_t offset, size;      /* in struct particle */
  uint16_t plain_offset;      /* in struct plain_particle, unless it is derived */
  double (*derive)(const struct plain_particle *particle, double gamma);
  bool derivative; /* written only with Snapshots:derivatives */
  bool of_gravity; /* written only with it, or for SWIFT's default scheme */
};

static inline uint32_t field_width(const struct field *field) {
  return field->width ? field->width : 1;
}

static inline bool field_is_of(const struct field *field, uint32_t type) {
  return field->types ? field->types >> type & 1 : type == GAS_TYPE;
}

static inline bool field_has_dataset(const struct field *field, const char *name) {
  return field->dataset && (strcmp(name, field->dataset) == 0 ||
                            (field->singular && strcmp(name, field->singular) == 0));
}

struct registered_field {
  const struct field *about;
  uint32_t first; /* among a particle's floats */
};

/* All zero is empty. */
struct field_registry {
  struct registered_field items[MOST_FIELDS];
  uint32_t count;
  float initial[MOST_FIELDS];
};
