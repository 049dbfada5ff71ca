/* Between the particles in a node's cells and an array of one dataset. */
#pragma once

#include "actors/node/node.h"
#include "actors/output/readings.h"
#include "sph/physics/datasets.h"

/* Fills in only the count and the IDs. */
bool values_list_ids(struct dataset_values *values, const struct node *node, uint32_t type,
                     struct error *error);
/* The ID must be among them. */
size_t values_place(const struct dataset_values *values, uint64_t id);

/* What a snapshot at `tick` would hold. Collective for Potentials. */
bool values_read(struct dataset_values *values, struct node *node, tick_t tick, uint32_t type,
                 const struct dataset *dataset, struct error *error);
