/* Runs a seeded random graph of tasks on trees of resources, and counts what went wrong. */
#pragma once

#include <stdint.h>

struct graph_faults {
  uint32_t overlaps;     /* a task ran alongside one that it conflicts with */
  uint32_t early_starts; /* a task ran before one that it depends on had ended */
  uint32_t miscounts;    /* a task did not run exactly once */
};

struct graph_faults run_random_graph(uint64_t graph_seed, uint32_t workers, uint64_t schedule_seed);
