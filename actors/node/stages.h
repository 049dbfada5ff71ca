/* A round is one list of stages. Each names the earlier stages of its own actor that it follows,
 * and the topic of the messages that it awaits from others. An actor walks its part of the list,
 * and begins each stage as soon as it has both, so stages that do not wait for each other overlap.
 */
#pragma once

#include "actors/node/messages.h"

enum task_kind {
  TASK_MESSAGES, /* the actors' turns */
  TASK_DRIFT,
  TASK_FIRST_LOOP,
  TASK_GHOST,       /* passes a loop's results on */
  TASK_SECOND_LOOP, /* and so on */
  TASK_WAKE = TASK_SECOND_LOOP + MOST_LOOPS - 1,
  TASK_REFIT,
  TASK_REBUILD,
  TASK_OUTPUT,
  TASK_CHECK,
  TASK_MULTIPOLES,
  TASK_GRAVITY,
  TASK_TOP,
  TASK_EXTRACTS,
  TASK_KICK,
  TASK_BEGIN,
  TASK_REPORTS,
  TASK_POST,
  TASK_INPUT,
  TASK_REDISTRIBUTE,
  TASK_BALANCE,
  TASK_SOURCES,
  TASK_KINDS
};

static inline enum task_kind task_of_loop(uint32_t loop) {
  return loop == 0 ? TASK_FIRST_LOOP : (enum task_kind)(TASK_SECOND_LOOP + loop - 1);
}

static inline bool task_is_loop(uint32_t kind) {
  return kind == TASK_FIRST_LOOP || (kind >= TASK_SECOND_LOOP && kind < TASK_WAKE);
}

/* stages.c says what each does. */
enum stage_id {
  STAGE_REBUILD,
  STAGE_MULTIPOLES,
  STAGE_DRIFT,
  STAGE_OFFER,
  STAGE_BRANCHES,
  STAGE_TOP,
  STAGE_EXTRACTS,
  STAGE_GRAFT,
  STAGE_LOOPS, /* one for each but the last */
  STAGE_GRAVITY = STAGE_LOOPS + MOST_LOOPS - 1,
  STAGE_FORCE,
  STAGE_KICK,
  STAGE_RELEASE,
  STAGE_EFFECTS,
  STAGE_REFIT,
  STAGE_CLEAR,
  STAGES
};

typedef uint32_t stage_set;
#define STAGE(name) ((stage_set)1 << STAGE_##name)

static inline stage_set stage_bit(uint32_t stage) {
  return (stage_set)1 << stage;
}

struct stage {
  const char *name; /* of a cell's state during it; NULL if no cell spends time in it */
  stage_set after;
  enum topic awaits;
  enum task_kind task; /* TASK_MESSAGES if the actor does it in its turn */
};

/* The list, and the names that go with it, for one run's loops. */
struct stages {
  struct stage of[STAGES];
  stage_set loops;
  const char *topic_names[TOPICS], *task_names[TASK_KINDS]; /* NULL for loops that there are not */
  struct journal *journal; /* which is told of each stage that begins, or NULL */
};

void stages_init(struct stages *stages, const struct scheme_loop loops[MOST_LOOPS]);
