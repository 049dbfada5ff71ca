/* One actor's way through the stages of a round. */
#pragma once

#include "actors/node/stages.h"

/* Messages may be heard before it has begun. */
struct stage_walk {
  stage_set waiting, unfinished; /* the first are among the second */
  size_t heard[TOPICS];
  size_t expected[TOPICS]; /* must be known once the stages before the one that awaits it end */
};

/* Takes the first stage that has all that it waits for off `waiting`. STAGES if there is none. */
enum stage_id stage_walk_take(struct stage_walk *walk, const struct stages *stages);
/* The first stage that is under way, or else the first that waits, or else STAGES. */
enum stage_id stage_walk_position(const struct stage_walk *walk);
