/* A run as a handle: open it, advance it, look at it or change it, and close it. Several may exist
 * in a process, for one thread at a time. Every node makes the same calls in the same order, except
 * for those that are marked as local.
 *
 * A call that is refused for its arguments leaves the run as it was, as does a file that it cannot
 * write on request. Any other failure ends it, and all that remains is to close it. With the option
 * `prints`, the message of such a failure is empty on all nodes but one. */
#pragma once

#include "actors/node/options.h"
#include "actors/output/readings.h"
#include "sph/input/arrays.h"
#include "sph/physics/datasets.h"
#include "sph/physics/source_terms.h"

#include <math.h>

struct simulation;

#define SIMULATION_END ((double)INFINITY)

/* For a process whose run `takes_signals`, before it starts any thread or node: those signals then
 * wait until the run can answer them. */
void simulation_hold_signals(void);

/* Reads the input and takes step 0, or reads a checkpoint. What the options point to must last
 * until the run is closed, but for the `params` and the `arrays`. A dry run can only be closed. */
struct simulation *simulation_open(const struct run_options *options, struct error *error);
/* Also takes NULL. It fails if a file or the closing table cannot be written. */
bool simulation_close(struct simulation *self, struct error *error);

/* Goes on to a time, with cosmology a scale factor, or to SIMULATION_END. It takes only the steps
 * that end by then, and the rest is predicted, so where a run pauses has no effect on its bits.
 * The option `last_step`, the listener and a request to stop make it return earlier. Its files are
 * then whole. */
enum run_outcome simulation_advance(struct simulation *self, double time, struct error *error);

struct simulation_state {
  struct run_position position;
  uint32_t node, nodes;
  uint64_t of_type[PARTICLE_TYPES]; /* on all nodes */
};

/* Local. */
struct simulation_state simulation_state(const struct simulation *self);

/* The columns of statistics.txt at the time that has been reached, over all nodes. Returns their
 * number, or 0. */
size_t simulation_statistics(struct simulation *self, struct statistic statistics[MOST_STATISTICS],
                             struct error *error);

/* The names of a type's datasets, and then NULL. Local. */
bool simulation_datasets(const struct simulation *self, uint32_t type,
                         const char *names[static MOST_DATASETS + 1], struct error *error);

/* The dataset that snapshots call `name`, at that time. Release it with dataset_values_free().
 * Local, but for Potentials with self-gravity. */
bool simulation_read(struct simulation *self, uint32_t type, const char *name,
                     struct dataset_values *values, struct error *error);

/* Sets a dataset that input can give, but not a scheme's own, for the particles that a read gives.
 * Every particle then starts a new step from the state that was read. Only a change of Coordinates,
 * and simulation_advance(), move particles between nodes. */
bool simulation_change(struct simulation *self, const struct input_array *array,
                       struct error *error);

/* The next advance then starts every particle on a new step, unless a restarted run has been given
 * as many sources as it had. */
bool simulation_add_source(struct simulation *self, const struct source_term *term,
                           struct error *error);
/* The last with this function and context. */
bool simulation_remove_source(struct simulation *self, const struct source_term *term,
                              struct error *error);

/* Both are of the time that has been reached, and are on the disk when the call returns. */
bool simulation_write_snapshot(struct simulation *self, const char *path, struct error *error);
bool simulation_checkpoint(struct simulation *self, struct error *error);
