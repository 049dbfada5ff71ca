/* Loads a whole snapshot, or any input of a run, for the commands that look at results. One thread
 * at a time. */
#pragma once

#include "sph/base/memory.h"
#include "sph/base/plain_particle.h"
#include "sph/base/temperature.h"
#include "sph/physics/common_fields.h"
#include "sph/physics/params.h"
#include "sph/schemes/list.h"

/* A dataset that struct plain_particle has no member for: one that is derived, or a scheme's. */
struct further_field {
  char name[128];
  uint32_t width;
  double *values;
  size_t capacity;
};

/* Sets of types, with a bit for each. */
enum {
  ONLY_GAS = 1 << GAS_TYPE,
  ONLY_SINKS = 1 << 3,
  ALL_TYPES = (1 << PARTICLE_TYPES) - 1
};

/* Values are as the file has them, unchecked and in its units. What it lacks is 0, except that
 * missing IDs count from 1. Any one file of a distributed snapshot stands for the whole. */
struct snapshot {
  double time;
  bool comoving;
  double scale_factor; /* 1 unless it is comoving */
  double box[3];
  uint32_t dimension;
  bool periodic;                  /* true unless the file says otherwise, or has no box */
  double gamma;                   /* 5/3 unless the file says otherwise */
  enum scheme_kind scheme;        /* the default unless the file says otherwise */
  struct kernel kernel;           /* the cubic spline unless the file says otherwise */
  struct unit_system units;       /* all 1 unless the file says otherwise */
  struct composition composition; /* the parameters' defaults unless the file says otherwise */
  uint32_t types;                 /* that are loaded */
  bool has_units, has_density, has_derivatives;
  bool lacks[FIELD_COUNT]; /* for any of those types, as after an output selection */
  bool has_chosen;         /* all particles have a dataset that was asked for by name */
  struct chosen_dataset {
    const char *name;          /* the one of those asked for that it has */
    struct unit_powers powers; /* NaN unless it states them */
  } chosen;
  size_t count;
  struct plain_particle *particles; /* in the file's order; released by snapshot_free() */
  struct ARRAY_OF(struct further_field) further; /* likewise; only if asked for */
  struct {
    struct plain_particle *particles;
    size_t count;
  } sinks; /* likewise */
};

/* Of a snapshot, or of anything else with `particles` and their `count`. */
#define FOR_EACH_PARTICLE(p, set)                                                                  \
  for (struct plain_particle * (p) = (set)->particles; (p) < (set)->particles + (set)->count; (p)++)

/* A file that cannot be read is bad input. On failure there is nothing to free. With
 * cosmology, either layout gives the values that sph/base/plain_particle.h describes. Unless
 * `chosen` is NULL, the further dataset of that name, in any case, gives each particle's `chosen`:
 * its physical value, or the magnitude of several. */
bool snapshot_read_types(struct snapshot *snapshot, const char *path, uint32_t types,
                         const char *chosen, struct error *error);
/* The same, but there may be no particles. `chosen` ends with NULL, and the first of its datasets
 * that the file has is read. */
bool snapshot_read_any(struct snapshot *snapshot, const char *path, uint32_t types,
                       const char *const *chosen, struct error *error);
/* Says that the file has none of these types, and returns false. */
bool snapshot_reject_empty(const char *path, uint32_t types, struct error *error);
/* Sets only `sinks`: to the particles of type 3, if a run with sinks wrote the file, if they have
 * the datasets of SWIFT's sinks, or `regardless`. Other files use the type for other things. */
bool snapshot_read_sinks(struct snapshot *snapshot, const char *path, bool regardless,
                         struct error *error);
/* Without the particles. */
bool snapshot_read_header(struct snapshot *snapshot, const char *path, struct error *error);
/* One type, of which there may be none, with the further fields that the
 * file holds, and with any factors of h. */
bool snapshot_read_all(struct snapshot *snapshot, const char *path, uint32_t type,
                       struct error *error);
void snapshot_free(struct snapshot *snapshot);

/* NULL if it is not loaded. */
const struct further_field *snapshot_further(const struct snapshot *snapshot, const char *name);
