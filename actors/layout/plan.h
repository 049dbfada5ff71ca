/* Node 0's graph of all cells, and its choice of their owners. It alone chooses, since all nodes
 * must get the same answer. */
#pragma once

#include "actors/layout/vertices.h"

struct plan *plan_create(const struct node *node, const struct relay *vertices, size_t groups,
                         struct error *error);
/* Waits for METIS, if that is running. NULL is allowed. */
void plan_destroy(struct plan *plan);

/* Takes the best of the present owners, those evened out, and unless it is NULL the `proposal`
 * evened out. */
bool plan_choose(struct plan *plan, struct node *node, const uint32_t *proposal, uint32_t *owners,
                 struct error *error);

/* Starts METIS in the background, after which only the next call and plan_destroy() may follow. */
void plan_start_metis(struct plan *plan, struct scheduler *scheduler);
/* Waits for it. Each cell's owner, which lasts as long as the plan, or NULL. */
const uint32_t *plan_proposal(struct plan *plan, struct error *error);
