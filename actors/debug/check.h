/* `--check`: verifies each step's invariants, and changes nothing. For the coordinator. */
#pragma once

#include "actors/debug/forces.h"
#include "actors/debug/neighbours.h"
#include "actors/debug/overlaps.h"
#include "actors/node/step_totals.h"

/* Sums over all nodes. */
struct headcount {
  uint64_t particles, id_checksum;
  uint64_t due; /* at the time of the step */
};

struct check {
  struct node *node;
  struct overlaps overlaps;
  struct neighbour_check neighbours;
  struct headcount first, before; /* the first step, and this one */
  struct force_check forces;
  uint64_t steps;
};

/* Once the workers are equipped. A struct that is all zero may be closed. */
bool check_open(struct check *self, struct node *node, struct error *error);
void check_close(struct check *self);

/* Collective. All nodes fail alike, with the first violation. */
bool check_before_step(struct check *self, tick_t now, struct error *error);
bool check_after_step(struct check *self, const struct step_totals *totals, struct error *error);
