/* An open input. Private to this folder. */
#pragma once

#include "sph/input/file_set.h"
#include "sph/input/summary.h"

/* A field of the model's registry that the files of one type have. Its slot follows from its place
 * among a particle's floats. */
struct found_field {
  struct dataset dataset;
  double factor; /* to the run's units */
};

struct input {
  struct input_header header;
  struct file_set sets[PARTICLE_TYPES];       /* those of absent types are empty */
  struct file_set *set;                       /* the first that is not, which speaks for all */
  uint64_t stored[PARTICLE_TYPES];            /* with any gas that is split off */
  struct stated_factors stated[READ_FIELDS];  /* by the first type that does */
  struct unit_system units;                   /* the file's; 0 where it has none */
  double scale[READ_FIELDS];                  /* from those to the run's */
  double comoving_scale[READ_FIELDS];         /* from its factors of a and h to the run's */
  double factor[PARTICLE_TYPES][READ_FIELDS]; /* both together, by what each type states */
  const struct cosmology *splitting;          /* NULL unless gas is split off type 1 */
  bool skipped[READ_FIELDS];                  /* the parameters replace what the file has */
  double initial_energy;
  bool periodic;
  double shift[3], tile[3]; /* `tile` is the box of one replica */
  uint32_t replicate;
  uint64_t id_stride; /* between replicas */
  const struct model *model;
  struct found_field found[PARTICLE_TYPES][MOST_FIELDS + 1]; /* up to the first without a row */
};

/* Where some consecutive particles are stored, and room for a batch of their numbers. */
struct rows {
  uint32_t type;
  struct file_set *set;
  uint64_t first; /* in its open file */
  uint64_t ids[INPUT_BATCH];
  double values[3 * INPUT_BATCH];
};

/* Such as "4 x 1 x 1". */
struct sides_text {
  char text[96];
};
struct sides_text describe_sides(const double sides[3], uint32_t dimension, int digits);

/* rows.c */

enum {
  MOST_SHARED_BATCHES = 128 /* since their numbers may have to be kept in memory */
};

/* Opens the file that holds `first`, and reads as many of `*count` IDs as it and a batch allow. */
bool rows_load_ids(struct rows *rows, struct input *input, uint64_t first, size_t *count,
                   struct error *error);
/* Returns false. */
bool rows_name_file(const struct rows *rows, struct error *error);
/* See input_share(). */
size_t rows_share(struct input *input, struct input_team *team, uint64_t first, size_t count,
                  bool only_ids);

/* factors.c */

/* Fills in `stated`, `units`, both scales and `factor`. Rejects a file of another redshift. */
bool factors_plan(struct input *input, const struct params *params, struct error *error);
/* The h of which datasets state their powers. */
double cosmic_stated_h(const struct input *input, const struct params *params);

/* floats.c */

/* Those of rows whose IDs are loaded. */
bool floats_load(const struct input *input, struct rows *rows, size_t count, float *floats,
                 struct error *error);
bool floats_share(const struct input *input, const struct rows *rows, size_t count,
                  struct input_team *team, struct error *error);
