#include "actors/monitor/observation.h"

const char *const activity_names[ACTIVITIES] = {"starting", "running", "rebuilding", "writing"};

void name_states(struct state_names *names, const struct stages *stages) {
  *names = (struct state_names){{
      [CELL_IDLE] = "idle",
      [STATE_RECEIVING] = "receiving",
      [STATE_COORDINATING] = "coordinating",
      [STATE_AWAITING_CELLS] = "await_cells",
      [STATE_AWAITING_NODE] = "await_node",
  }};
  for (enum stage_id id = 0; id < STAGES; id++) {
    const struct stage *stage = &stages->of[id];
    if (!stage->name)
      continue;
    snprintf(names->of[cell_state_in(id, false)], sizeof *names->of, "%s", stage->name);
    if (stage->awaits != TOPIC_NONE)
      snprintf(names->of[cell_state_in(id, true)], sizeof *names->of, "await_%s",
               stage->awaits == TOPIC_RELEASE ? "releases" : stages->topic_names[stage->awaits]);
  }
}

uint64_t observer_own_time(const struct observer *self, const struct run_status *run, uint64_t now,
                           const struct cluster_waits *waits) {
  const uint64_t until = run->working_since ? run->working_since : now;
  const uint64_t other = self->started + run->worked + waits->nanoseconds - self->waited_before;
  return until > other ? until - other : 0;
}
