#include "actors/monitor/tracing.h"

static const char *const lane_names[LANES] = {"coordinator", "packets sent", "packets received",
                                              "waits"};

static void describe_types(struct observer *self) {
  const struct stages *stages = &self->node->stages;
  struct trace_type *types = self->trace_types;
  for (size_t kind = 0; kind < TASK_KINDS; kind++)
    types[kind] = (struct trace_type){stages->task_names[kind], "task", "cell", NULL, TRACE_SLICE};
  types[TASK_TOP].subject = NULL;
  types[TASK_BEGIN].subject = types[TASK_REPORTS].subject = types[TASK_INPUT].subject =
      types[TASK_REDISTRIBUTE].subject = types[TASK_BALANCE].subject = "part";
  types[TASK_EXTRACTS].subject = types[TASK_POST].subject = "node";
  /* Turns far outnumber tasks, and most take a tenth of a microsecond. */
  types[TASK_MESSAGES] = (struct trace_type){"messages", "message", "turns", NULL, TRACE_BURST};
  types[TRACE_TYPE_IDLE] = (struct trace_type){"idle", "wait", NULL, NULL, TRACE_SLICE};
  for (size_t k = 0; k < ACTIVITIES; k++)
    types[TRACE_ACTIVITY + k] = (struct trace_type){
        k == ACTIVITY_STEPPING ? "step" : activity_names[k], "step", "step", NULL, TRACE_SLICE};
  for (size_t k = 0; k < CELL_STATES; k++)
    types[TRACE_CELL_STATE + k] =
        (struct trace_type){self->states.of[k], "wait", "cell", NULL, TRACE_WAIT};
  for (size_t k = 0; k < TOPICS; k++) {
    types[TRACE_SENT + k] = types[TRACE_RECEIVED + k] = (struct trace_type){
        stages->topic_names[k], "message",
        k >= TOPIC_ROOTS && k <= TOPIC_EXTRACTS ? "node" : "cell", "bytes", TRACE_SEND};
    types[TRACE_RECEIVED + k].shape = TRACE_RECEIPT;
  }
}

bool tracing_open(struct observer *self, struct error *error) {
  struct node *node = self->node;
  describe_types(self);
  const struct trace_options options = {self->options->trace, node->workers, self->trace_types,
                                        TRACE_KINDS,          lane_names,    LANES};
  struct fault fault;
  self->trace = trace_open(&options, node->cluster, &fault);
  self->all_trace = node_agree(node, self->trace || error_from_fault(error, &fault), error);
  return self->all_trace;
}

static void set_recording(struct observer *self, struct trace *trace) {
  if (atomic_load(&self->node->recorder.trace) == trace)
    return;
  atomic_store(&self->node->recorder.trace, trace);
  scheduler_trace(self->node->scheduler, trace);
}

void tracing_follow_step(struct observer *self) {
  const struct run_options *options = self->options;
  const bool wanted = self->step >= options->trace_first && self->step <= options->trace_last;
  set_recording(self, wanted ? self->trace : NULL);
}

bool tracing_close(struct observer *self, bool gather, struct error *error) {
  struct trace *trace = self->trace;
  if (!trace)
    return true;
  set_recording(self, NULL);
  self->trace = NULL;
  /* The loop may still be recording a packet. */
  loop_settle(self->node->loop);
  struct fault fault;
  return trace_close(trace, gather && self->all_trace, &fault) || error_from_fault(error, &fault);
}
