/* Self-gravity's part of a step, which comes before its rounds. The cells measure their multipoles,
 * the nodes exchange what each needs of the others' trees, and the due cells find their forces. */
#pragma once

#include "actors/node/node.h"
#include "sph/checkpoint/manifest.h"

/* It keeps `record` up to date. */
struct gravity *gravity_create(struct node *node, struct multipole_record *record,
                               struct error *error);
void gravity_destroy(struct gravity *gravity);

/* Frees the multipoles, for when the cells are about to be made anew and memory is short. */
void gravity_forget_cells(struct gravity *self);

/* Fills in the gravity fields of the particles that are active in the node's round. Collective. */
bool gravity_find_forces(struct gravity *gravity, struct error *error);

/* What GRAVITY_POTENTIAL would be if all particles were active at `time`, which lies before the
 * next step. `potentials` has room for each particle of each of the node's cells, by place. The run
 * goes on as it would have without this. Collective. */
bool gravity_find_potentials(struct gravity *gravity, tick_t time, float *const *potentials,
                             struct error *error);
