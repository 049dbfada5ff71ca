/* The course of a run: steps, and between them outputs and upkeep. Every node's main thread runs
 * the same sequence, and takes each decision from numbers that all of them have. */
#pragma once

#include "actors/checkpoint/checkpoint.h"
#include "actors/debug/debug.h"
#include "actors/layout/balance.h"
#include "actors/node/options.h"
#include "actors/output/output.h"

struct coordinator {
  struct node *node;
  const struct run_options *options;
  struct run_counters counters;
  struct balance balance;
  struct output output;
  struct checkpoints checkpoints;
  uint32_t requests; /* every node's, from the last step */
  bool overwrites;   /* an earlier run's outputs, once the input has proved good */
  struct debug debug;
};

/* From the input or a checkpoint to the end, or to an earlier stop. */
enum run_outcome coordinate(struct node *node, const struct run_options *options,
                            struct error *error);
