#include "actors/node/stage_walk.h"

enum stage_id stage_walk_take(struct stage_walk *walk, const struct stages *stages) {
  for (stage_set rest = walk->waiting; rest; rest &= rest - 1) {
    const enum stage_id id = (enum stage_id)lowest_bit(rest);
    const struct stage *stage = &stages->of[id];
    if (!(stage->after & walk->unfinished) &&
        walk->heard[stage->awaits] == walk->expected[stage->awaits]) {
      walk->waiting &= ~stage_bit(id);
      if (stages->journal)
        journal_write(stages->journal, JOURNAL_STAGE, id,
                      journal_meaning(stage->awaits, stage->after));
      return id;
    }
  }
  return STAGES;
}

enum stage_id stage_walk_position(const struct stage_walk *walk) {
  const stage_set running = walk->unfinished & ~walk->waiting;
  if (!walk->unfinished)
    return STAGES;
  return (enum stage_id)lowest_bit(running ? running : walk->waiting);
}
