/* Judges a snapshot of a test problem. Any thread may call these. */
#pragma once

#include "sph/problems/problem.h"

/* With cosmology, the scale factor. */
double score_time(const struct snapshot *snapshot);
/* The exact solution at its time, as from solution_init(). */
bool snapshot_solution(struct solution *solution, const struct problem *problem,
                       const struct snapshot *snapshot, struct error *error);
/* Whether it is of a run's start. */
bool score_is_first(const struct problem *problem, const struct snapshot *snapshot);

/* `first` is the same run at its start, or NULL; the particles of both are then sorted by ID.
 * False if the snapshot cannot be judged, which is not the same as being beyond a bound. */
bool score_snapshot(struct score *score, const struct problem *problem, struct snapshot *snapshot,
                    struct snapshot *first, struct error *error);

bool measure_passes(const struct measure *measure);
bool score_passes(const struct score *score);
