/* `--record`: connects the journal to a node. For the coordinator. */
#pragma once

#include "actors/node/node.h"

enum phase {
  PHASE_START,
  PHASE_UPKEEP,
  PHASE_STEP,
  PHASE_OUTPUT,
  PHASE_CLOSE,
  PHASES
};

/* Collective. */
bool recording_open(struct node *node, struct journal *journal, struct error *error);
/* Does nothing unless the run is recorded. */
void recording_begin_phase(const struct node *node, enum phase phase);
