#include "actors/node/recording.h"

#include "runtime/base/container.h"

static const char *const phase_names[PHASES] = {"start-up", "upkeep", "steps", "output", "closing"};

static uint64_t meaning_of(const struct envelope *envelope) {
  const struct message *message = CONTAINER_OF(envelope, const struct message, envelope);
  if (message->kind == MESSAGE_BEGIN)
    return journal_meaning(JOURNAL_BEGINS_ROUND, 0);
  if (message->kind == MESSAGE_READY || message->kind == MESSAGE_RELEASE)
    return journal_meaning(topic_of(message->kind, message->ready), 0);
  return journal_meaning(JOURNAL_NO_TOPIC, message->stages);
}

bool recording_open(struct node *node, struct journal *journal, struct error *error) {
  struct fault fault = {0};
  const bool is_open = journal_open(journal, node->rank, node->size, meaning_of, &fault) ||
                       error_from_fault(error, &fault);
  for (uint32_t kind = 0; kind < TASK_KINDS; kind++)
    if (node->stages.task_names[kind])
      journal_name(journal, kind, node->stages.task_names[kind]);
  for (uint32_t phase = 0; phase < PHASES; phase++)
    journal_name(journal, JOURNAL_PHASE_LABELS + phase, phase_names[phase]);
  node->recorder.journal = node->stages.journal = journal;
  scheduler_record(node->scheduler, journal);
  cluster_record(node->cluster, journal);
  return node_agree(node, is_open, error);
}

void recording_begin_phase(const struct node *node, enum phase phase) {
  const uint64_t step = node->counters ? node->counters->step : 0;
  if (node->recorder.journal)
    journal_write(node->recorder.journal, JOURNAL_PHASE, step << 32 | phase, 0);
}
