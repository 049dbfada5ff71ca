/* The course of a run: steps, and between them outputs and upkeep. Every node's main thread runs
 * the same sequence, and takes each decision from numbers that all of them have. */
#pragma once

#include "actors/debug/debug.h"
#include "actors/layout/balance.h"
#include "actors/output/output.h"
#include "actors/run.h"

/* With the setting and the cells, this is all that a run carries from one step to the next. */
struct course {
  uint64_t step;
  uint64_t strain; /* the steps' totals since the cells were dealt */
  uint64_t updates, unconverged;
  uint32_t unconverged_warnings;
  bool warned_of_h_max;
};

struct coordinator {
  struct node *node;
  const struct run_options *options;
  struct course course;
  struct balance balance;
  struct output output;
  struct debug debug;
};

/* From the input to the end, or to an earlier stop. */
enum run_outcome coordinate(struct node *node, const struct run_options *options,
                            struct error *error);
