/* Nodes on this machine, as child processes. */
#pragma once

#include "runtime/base/fault.h"

#include <stdint.h>

enum {
  SPAWN_MAX_NODES = 1024
};

/* Tells a child its place, as "NODE COUNT BOARD GATE_READ GATE_WRITE". The last three are open
 * descriptors: a file in memory on which the nodes post their addresses, and a pipe that reaches
 * its end when every node has either posted or died. */
#define SPAWN_VARIABLE "TROUPE_LOCAL_NODE"

struct node_program {
  int (*run)(struct node_program *self); /* in each child; returns its exit code */
};

/* Runs the program in `count` children, passes TERM, INT and USR1 on to them, and fills in their
 * exit codes. Fails if one is killed, and names it. No child outlives the call or this process,
 * which must have only one thread. */
bool spawn_nodes(uint32_t count, struct node_program *program, int *codes, struct fault *fault);
