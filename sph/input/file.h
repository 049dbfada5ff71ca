/* One file of particles, in whichever format, with its numbers as they are stored. Runs read their
 * input through it, and the commands that look at results their snapshots. Messages leave it to the
 * caller to name the file. */
#pragma once

#include "sph/input/team.h"
#include "sph/physics/datasets.h"

enum {
  UNIT_NAME_SIZE = 64,
  DATASET_NAME_SIZE = 144
};

struct file_request {
  uint32_t type;
  uint32_t dimension; /* unless 0, it replaces the file's */
  /* For looking at a file, one dataset after another. It may then lack what a run needs, and its
   * header may be wrong. */
  bool lenient;
  const struct input_arrays *arrays; /* unless NULL, they stand in for the file */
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
  double box[3];            /* 0 where there is none */
  struct unit_system units; /* 0 if the header does not say */
  double common_mass;       /* for a file without masses */
  bool has_spare_masses;    /* which can be read, but `common_mass` is used */
  bool energy_is_entropy;
  bool smoothing_is_support; /* Gadget's H rather than SWIFT's h */
  uint32_t types;            /* a bit for each that the header or the file has */

  /* By slot. A common field's is its `enum field_name`, and the others are free. */
  uint32_t columns[MOST_DATASETS]; /* numbers for each particle; 0 if absent, or not yet opened */
  char names[MOST_DATASETS][DATASET_NAME_SIZE];
  struct stated_factors stated[MOST_DATASETS];

  bool states_comoving; /* whether it is so or not */
  bool says_comoving;   /* that a cosmological run wrote it */
  bool is_own;          /* Troupe wrote it */

  /* For telling the user what was read, and what is in doubt. */
  const char *format;
  char unknown_unit[UNIT_NAME_SIZE]; /* an attribute that looks like one, in a file without units */
  bool states_redshift, states_dimension;
  bool states_shape;      /* of the box, rather than one side */
  bool has_child_ids;     /* GIZMO's two blocks, which are passed over */
  bool energy_is_unclear; /* the block taken for it may be the first of those */
  double time, redshift, hubble, omega, gamma; /* 0 if the file does not say */
};

struct input_file {
  struct input_contents contents;
  /* Looks for a field, and checks its shape. Unless lenient, those that input gives are open. */
  bool (*open_field)(struct input_file *self, const struct field *field, size_t slot,
                     struct error *error);
  /* Any open field but the IDs, row after row. */
  bool (*read_reals)(struct input_file *self, size_t slot, uint64_t first, size_t count,
                     double *values, struct error *error);
  bool (*read_ids)(struct input_file *self, uint64_t first, size_t count, uint64_t *ids,
                   struct error *error);
  /* Lets several threads at once read these rows of an open field, until the next call for it. NULL
   * if they always may. */
  bool (*share)(struct input_file *self, size_t slot, uint64_t first, size_t count,
                struct input_team *team, struct error *error);
  void (*close)(struct input_file *self);
};

/* Unless lenient, each checks that the file really has the particles that its header claims. */
typedef struct input_file *file_opener(const char *path, struct file_request request,
                                       struct error *error);
file_opener hdf5_file_open, gadget_file_open, array_file_open;

bool hdf5_file_recognise(const char *path);
/* For the attributes of hdf5_header.h. Negative for a file in another format. */
int64_t hdf5_file_id(const struct input_file *file);
