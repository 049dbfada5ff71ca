/* One file of particles, in whichever format, with its numbers as they are stored. Private to this
 * folder. Messages leave it to the caller to name the file. */
#pragma once

#include "sph/base/error.h"

#include <stdint.h>

enum input_field {
  INPUT_POSITION,
  INPUT_VELOCITY,
  INPUT_MASS,
  INPUT_ENERGY,
  INPUT_SMOOTHING,
  INPUT_ID,
  INPUT_FIELDS
};

enum {
  UNIT_NAME_SIZE = 64
};

/* A dataset's values times a^`of_a` h^`of_h` are physical, and then times `to_cgs` in cgs. */
struct stated_factors {
  bool has_a, has_h;
  double of_a, of_h;
  double to_cgs; /* 0 if it is not stated */
};

struct input_contents {
  uint32_t type;  /* of the particles that all but `types` is about */
  uint64_t count; /* in this file */
  uint64_t total; /* and in the whole set; 0 if the header does not say */
  uint32_t files; /* in the set; at least 1 */
  uint32_t dimension;
  double box[3];                                /* 0 where there is none */
  double unit_mass, unit_length, unit_velocity; /* in cgs; 0 if the header does not say */
  double common_mass;                           /* for a file without masses */
  uint32_t columns[INPUT_FIELDS];               /* numbers for each particle; 0 if absent */
  const char *names[INPUT_FIELDS];              /* static strings, for messages */
  bool has_spare_masses;                        /* which can be read, but `common_mass` is used */
  bool energy_is_entropy;
  bool smoothing_is_support; /* Gadget's H rather than SWIFT's h */
  uint32_t types;            /* a bit for each that the header or the file has */

  struct stated_factors stated[INPUT_FIELDS];
  bool says_comoving; /* that a cosmological run wrote it */
  bool is_own;        /* Troupe wrote it */

  /* For telling the user what was read, and what is in doubt. */
  const char *format;
  char unknown_unit[UNIT_NAME_SIZE]; /* an attribute that looks like one, in a file without units */
  bool states_redshift, states_dimension;
  bool states_shape;                    /* of the box, rather than one side */
  bool has_child_ids;                   /* GIZMO's two blocks, which are passed over */
  bool energy_is_unclear;               /* the block taken for it may be the first of those */
  double time, redshift, hubble, gamma; /* 0 if the file does not say */
};

struct input_file {
  struct input_contents contents;
  /* Any field that the file has but the IDs, row after row. */
  bool (*read_reals)(struct input_file *self, enum input_field field, uint64_t first, size_t count,
                     double *values, struct error *error);
  bool (*read_ids)(struct input_file *self, uint64_t first, size_t count, uint64_t *ids,
                   struct error *error);
  void (*close)(struct input_file *self);
};

/* Each checks that the file really has the particles that its header claims. A `dimension` other
 * than 0 replaces the file's. */
typedef struct input_file *file_opener(const char *path, uint32_t type, uint32_t dimension,
                                       struct error *error);
file_opener hdf5_file_open, gadget_file_open;

bool hdf5_file_recognise(const char *path);
