/* The fields of a stored particle, and the line of text that names them, such as
 * "gas position:24 velocity:12 ... omega:4": the particles' type, and each field with its size in
 * bytes. */
#pragma once

#include "sph/physics/common_fields.h"
#include "sph/physics/model.h"

struct stored_field {
  const char *name;
  size_t offset, size;
  bool is_float; /* the offset is among the particle's floats, not in the struct */
};

#define STORED_FIELD(type, member)                                                                 \
  { #member, offsetof(struct type, member), sizeof((struct type *)NULL)->member, false }

enum {
  MOST_STORED_FIELDS = COMMON_FIELDS + MOST_FIELDS + 2,
  LONGEST_FIELD_LINE = 64 * MOST_STORED_FIELDS
};

struct stored_fields {
  struct stored_field items[MOST_STORED_FIELDS + 1]; /* up to the first without a size */
  size_t required; /* so many of the first must be in every line */
};

/* All that a particle of this run has. */
struct stored_fields stored_fields_of(const struct model *model);

/* Returns the line's length. */
size_t stored_fields_print(const struct stored_fields *fields, char line[LONGEST_FIELD_LINE]);

/* The line may name them in any order, and leave out the floats. Fails on one that is unknown. */
bool stored_fields_parse(struct stored_fields *fields, const struct model *model, const char *line,
                         size_t length, struct error *error);

/* Checkpoints of version 1 have no line, and this stands in for it. */
extern const char version_1_field_line[];
