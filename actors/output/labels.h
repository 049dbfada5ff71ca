/* Snapshots' numbers, which an output list may choose with its column Label. A run's `counter`
 * rises with every snapshot, and stays above all the numbers that it has used. */
#pragma once

#include "sph/params/schedule.h"

/* The number of the snapshot at this time. One without a label comes after all labels, unless it is
 * the initial state and 0 is free. */
uint32_t labels_take_number(const struct schedule *schedule, double time, uint32_t *counter);

/* The lowest number that a snapshot after this time can get. */
uint32_t labels_lowest_after(const struct schedule *schedule, double time, uint32_t counter);

/* For a restart, whose list may be new: rejects a label after this time that is the number of
 * another moment's snapshot. It writes nothing. */
bool labels_check_free(const struct schedule *schedule, double time, const struct params *params,
                       struct error *error);
