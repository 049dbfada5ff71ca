/* Troupe as a library: open a run, advance it, read or set its particles, and close it. The
 * manual's page library.md has examples.
 *
 * A process may have several runs. Each takes one call at a time, from any thread. Under srun or
 * mpirun, every node makes the same calls in the same order, except for those marked as local.
 *
 * No call exits, prints, changes the working folder or takes over a signal. Values are in the run's
 * units, and with cosmology times are scale factors. */
#ifndef TROUPE_H
#define TROUPE_H

#include <troupe_source.h>

#include <math.h>

#ifdef __cplusplus
extern "C" {
#endif

struct troupe;

/* Every call that can fail returns false or NULL, and fills in its `error` unless that is NULL.
 * Bad use, a source that fails, and a file that cannot be written on request all leave the run as
 * it was. After any other failure, it can only be closed. */
struct troupe_error {
  enum troupe_error_kind {
    TROUPE_FAILED = 1, /* the work could not be done */
    TROUPE_BAD_INPUT,  /* an argument or a file must be changed */
    TROUPE_STOPPED, /* with a checkpoint: by troupe ctl, a file `stop` or Restarts:max_run_time */
    TROUPE_PAUSED   /* by the listener */
  } kind;
  char message[1024];
};

/* One dataset, by its name in snapshots, of one type of particle. Gas is type 0. The library never
 * writes to the values that it is given. */
struct troupe_array {
  uint32_t type;
  const char *name;
  size_t count, width;
  double *values; /* `width` for each particle */
  uint64_t *ids;  /* ParticleIDs are here, and have no `values` */
};

struct troupe_state {
  double time, end;
  uint64_t step;
  uint32_t node, nodes;
  uint64_t particles[6]; /* of each type, on all nodes */
};

struct troupe_event {
  void *context;
  const char *warning; /* if it is NULL, the event tells of progress */
  uint64_t step;
  double time;
};

/* It runs within a call, on its thread. It hears of progress between steps, up to 20 times a
 * second, and may then return false to pause troupe_advance(). Only node 0 hears warnings. */
typedef bool troupe_listener(const struct troupe_event *event);

/* All zero but for `params` or `overrides` is a run that writes nothing. Nothing that these point
 * to is needed after troupe_open(). */
struct troupe_options {
  const char *params;           /* the path of a parameter file, or NULL */
  const char *const *overrides; /* each is "Section:key:value"; an unknown key is an error */
  size_t override_count;

  const struct troupe_array *particles; /* in place of the input's file; all, on every node */
  size_t array_count;
  double box[3]; /* its sides. With none, those particles are in open space */

  const char *folder; /* for all that `troupe run` would write */
  bool restart;       /* from the newest checkpoint in it, or else in the working folder */
  bool overwrite;     /* an earlier run's outputs */
  uint32_t threads;   /* 0 for this node's share of the cores */

  troupe_listener *listener; /* or NULL */
  void *context;
};

const char *troupe_version(void);

/* Reads the particles and finds their densities and forces, or reads a checkpoint. On failure,
 * `*run` is NULL. */
bool troupe_open(struct troupe **run, const struct troupe_options *options,
                 struct troupe_error *error);
/* Sets `*run` to NULL, which it may be already. Only a call that is under way prevents that. */
bool troupe_close(struct troupe **run, struct troupe_error *error);

#define TROUPE_END ((double)INFINITY)

/* Goes on to a time, or to TROUPE_END. Where it stops has no effect on the run's bits. */
bool troupe_advance(struct troupe *run, double time, struct troupe_error *error);

/* Local. */
bool troupe_state(struct troupe *run, struct troupe_state *state, struct troupe_error *error);

struct troupe_statistic {
  const char *name;
  double value;
};

/* The columns of statistics.txt, now and over all nodes, up to one whose name is NULL. They last
 * until the next call. */
const struct troupe_statistic *troupe_statistics(struct troupe *run, struct troupe_error *error);

/* The names of a type's datasets, up to a NULL. They last until the next call. Local. */
const char *const *troupe_datasets(struct troupe *run, uint32_t type, struct troupe_error *error);

/* Fills in an array that has its `type` and `name`, with this node's particles in the order of
 * their IDs, and with those IDs. Local, but for Potentials with self-gravity. */
bool troupe_read(struct troupe *run, struct troupe_array *array, struct troupe_error *error);
/* Frees what that has filled in. */
void troupe_array_free(struct troupe_array *array);

/* Sets a dataset for the particles that a read gives, and starts every particle on a new step. The
 * `ids` may be NULL, and otherwise must be those that a read would give now. */
bool troupe_set(struct troupe *run, const struct troupe_array *array, struct troupe_error *error);

struct troupe_term {
  troupe_source_function *function;
  void *context;
  double longest_step; /* as TimeIntegration:dt_max; 0 is no limit */
  enum troupe_acts_on {
    TROUPE_GAS,
    TROUPE_COLLISIONLESS,
    TROUPE_ALL
  } acts_on;
  bool is_serial; /* call it only on the thread of troupe_advance(), with large batches */
};

/* From the next advance on, which starts every particle on a new step. A restarted run that is
 * given its source terms again goes on as if it had never stopped. */
bool troupe_add_source(struct troupe *run, const struct troupe_term *term,
                       struct troupe_error *error);
/* Removes the last with this function and context. */
bool troupe_remove_source(struct troupe *run, const struct troupe_term *term,
                          struct troupe_error *error);

bool troupe_write_snapshot(struct troupe *run, const char *path, struct troupe_error *error);
/* In Restarts:subdir, within the run's folder or else the working one. */
bool troupe_checkpoint(struct troupe *run, struct troupe_error *error);

#ifdef __cplusplus
}
#endif

#endif
