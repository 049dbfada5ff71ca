#include "actors/node/stages.h"

_Static_assert((int)TASK_KINDS <= (int)TASK_MAX_KINDS, "the scheduler counts each kind");

#define EARLIER_LOOPS (STAGE(GRAVITY) - STAGE(LOOPS))

/* A stage that an actor has no part in counts as finished. */
static const struct stages list = {
    .of =
        {
            /* A cell renews a tree that is stale, and measures its particles' multipoles. It then
             * advances the active ones, and from there on no position changes. It shows its gas to
             * its consumers, and offers its multipoles to the node's gravity actor. */
            [STAGE_REBUILD] = {"rebuilding", 0, TOPIC_NONE, TASK_REBUILD},
            [STAGE_MULTIPOLES] = {"multipoles", STAGE(REBUILD), TOPIC_NONE, TASK_MULTIPOLES},
            [STAGE_DRIFT] = {"drifting", STAGE(REBUILD) | STAGE(MULTIPOLES), TOPIC_NONE,
                             TASK_DRIFT},
            [STAGE_OFFER] = {NULL, STAGE(MULTIPOLES) | STAGE(DRIFT), TOPIC_NONE, TASK_MESSAGES},

            /* The gravity actor joins the cells into the node's branches, and all nodes' branches
             * into the top. It tells near nodes of its targets, cuts for each of them the extracts
             * that theirs may open, and grafts those that it is sent onto the top. */
            [STAGE_BRANCHES] = {NULL, 0, TOPIC_MULTIPOLES, TASK_TOP},
            [STAGE_TOP] = {NULL, STAGE(BRANCHES), TOPIC_ROOTS, TASK_TOP},
            [STAGE_EXTRACTS] = {NULL, STAGE(TOP), TOPIC_NONE, TASK_EXTRACTS},
            [STAGE_GRAFT] = {NULL, STAGE(TOP), TOPIC_EXTRACTS, TASK_MESSAGES},

            /* A due cell runs the gas's loops, and alongside them walks the tree of gravity. The
             * last loop, or without gas the kick, adds up the forces and chooses the next steps. */
            [STAGE_LOOPS] = {.after = STAGE(DRIFT) | EARLIER_LOOPS},
            [STAGE_GRAVITY] = {"gravity", STAGE(OFFER), TOPIC_GRAVITY, TASK_GRAVITY},
            [STAGE_FORCE] = {.after = STAGE(DRIFT) | EARLIER_LOOPS | STAGE(GRAVITY)},
            [STAGE_KICK] = {"kicking", STAGE(DRIFT) | STAGE(GRAVITY), TOPIC_NONE, TASK_KICK},

            /* It releases all that it has read. Once its own consumers have, it applies their
             * effects and fits its bounds, and the gravity actor lets go of the extracts. */
            [STAGE_RELEASE] = {NULL, STAGE(RELEASE) - 1, TOPIC_NONE, TASK_MESSAGES},
            [STAGE_EFFECTS] = {"waking", STAGE(RELEASE), TOPIC_RELEASE, TASK_WAKE},
            [STAGE_REFIT] = {"refitting", STAGE(EFFECTS), TOPIC_NONE, TASK_REFIT},
            [STAGE_CLEAR] = {NULL, STAGE(EXTRACTS) | STAGE(GRAFT), TOPIC_RELEASE, TASK_MESSAGES},
        },
    .topic_names = {[TOPIC_RELEASE] = "release",
                    [TOPIC_ROOTS] = "roots",
                    [TOPIC_TARGETS] = "targets",
                    [TOPIC_EXTRACTS] = "extracts",
                    [TOPIC_GRAVITY] = "gravity",
                    [TOPIC_DEMAND] = "demand",
                    [TOPIC_SUPPLY] = "supply"},
    .task_names = {[TASK_MESSAGES] = "messages",
                   [TASK_DRIFT] = "drift",
                   [TASK_GHOST] = "ghost",
                   [TASK_WAKE] = "wake",
                   [TASK_REFIT] = "refit",
                   [TASK_REBUILD] = "rebuild",
                   [TASK_OUTPUT] = "output",
                   [TASK_CHECK] = "check",
                   [TASK_MULTIPOLES] = "multipoles",
                   [TASK_GRAVITY] = "gravity",
                   [TASK_TOP] = "top",
                   [TASK_EXTRACTS] = "extracts",
                   [TASK_KICK] = "kick",
                   [TASK_BEGIN] = "begin",
                   [TASK_REPORTS] = "reports",
                   [TASK_POST] = "post",
                   [TASK_INPUT] = "input",
                   [TASK_REDISTRIBUTE] = "redistribute",
                   [TASK_BALANCE] = "balance",
                   [TASK_SOURCES] = "sources"},
};

void stages_init(struct stages *stages, const struct scheme_loop loops[MOST_LOOPS]) {
  *stages = list;
  for (uint32_t loop = 0; loop < MOST_LOOPS && loops[loop].name; loop++) {
    const bool is_last = loop + 1 == MOST_LOOPS || !loops[loop + 1].name;
    const uint32_t id = is_last ? STAGE_FORCE : STAGE_LOOPS + loop;
    const stage_set after =
        list.of[is_last ? STAGE_FORCE : STAGE_LOOPS].after & (stage_bit(id) - 1);
    stages->of[id] = (struct stage){loops[loop].name, after, (enum topic)loop, task_of_loop(loop)};
    stages->loops |= stage_bit(id);
    stages->topic_names[loop] = loops[loop].awaits;
    stages->task_names[task_of_loop(loop)] = loops[loop].name;
  }
}
