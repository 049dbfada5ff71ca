/* Seeded cells of moving particles, in scaled units that equal the run's. */
#pragma once

#include "sph/cell/cell.h"
#include "user_files.h"

/* The next of a sequence that `seed` carries. */
double random_between(uint64_t *seed, double low, double high);

/* A run from time 0 to 1 in a unit cube. */
struct model sample_model(bool periodic);

/* A built cell at time 0, somewhere in the unit cube. No particle is active before `bin` is. */
struct cell sample_cell(const struct model *model, uint64_t *seed, uint32_t count, double width,
                        uint8_t bin);

/* Shows every particle at `now`, and makes none active. */
void show_cell(struct cell *cell, const struct model *model, tick_t now);
