/* `--follow`: a line for each step in which one particle is active or woken. Collective. */
#pragma once

#include "actors/output/progress.h"

struct follow {
  uint64_t id;
  uint32_t cell, index; /* where it was last seen on this node */
  uint8_t bin;          /* before the step */
};

/* Rejects an ID that no particle has. */
bool follow_open(struct follow *self, struct node *node, uint64_t id, struct error *error);

void follow_before_step(struct follow *self, const struct node *node);
bool follow_after_step(struct follow *self, struct node *node, struct progress *progress,
                       uint64_t step, struct error *error);
