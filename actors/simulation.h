/* A run as a handle: open it, advance it, look at it or change it, and close it. Several may exist
 * in a process, for one thread at a time. Every node makes the same calls in the same order.
 *
 * A call that is refused for its arguments leaves the run as it was. Any other failure ends it, and
 * all that remains is to close it. With the option `prints`, the message of such a failure
 * is empty on all nodes but one. */
#pragma once

#include "actors/node/options.h"
#include "actors/output/readings.h"

#include <math.h>

struct simulation;

#define SIMULATION_END ((double)INFINITY)

/* For a process whose run `takes_signals`, before it starts any thread or node: those signals then
 * wait until the run can answer them. */
void simulation_hold_signals(void);

/* Reads the input and takes step 0, or reads a checkpoint. What the options point to must last
 * until the run is closed. A dry run can only be closed. */
struct simulation *simulation_open(const struct run_options *options, struct error *error);
/* Also takes NULL. It fails if a file or the closing table cannot be written. */
bool simulation_close(struct simulation *self, struct error *error);

/* Goes on to a time, with cosmology a scale factor, or to SIMULATION_END. It takes only the steps
 * that end by then, and the rest is predicted, so where a run pauses has no effect on its bits.
 * The option `last_step` and a request to stop make it return earlier. Its files are then whole. */
enum run_outcome simulation_advance(struct simulation *self, double time, struct error *error);

/* The time, or scale factor, that has been reached. */
double simulation_time(const struct simulation *self);

/* The columns of statistics.txt at that time, over all nodes. Returns their number, or 0. */
size_t simulation_statistics(struct simulation *self, struct statistic statistics[MOST_STATISTICS],
                             struct error *error);

/* The dataset that snapshots call `name`, at that time. Release it with dataset_values_free(). */
bool simulation_read(struct simulation *self, uint32_t type, const char *name,
                     struct dataset_values *values, struct error *error);

/* Sets a dataset that input can give, but not a scheme's own, for the IDs that a read gives. Every
 * particle then starts a new step from the state that was read. Only a change of Coordinates, and
 * simulation_advance(), move particles between nodes. */
bool simulation_change(struct simulation *self, uint32_t type, const char *name,
                       const struct dataset_values *values, struct error *error);
