#include "actors/monitor/report.h"

#include "actors/cell/proxy.h"
#include "actors/gravity/gravity.h"
#include "runtime/base/clock.h"
#include "runtime/base/container.h"

#include <unistd.h>

bool awaited_has(const struct awaited *awaited, uint32_t item) {
  for (uint32_t k = 0; k < awaited_kept(awaited); k++)
    if (awaited->items[k] == item)
      return true;
  return false;
}

static void awaited_add(struct awaited *awaited, uint32_t item) {
  if (awaited->count < MOST_AWAITED)
    awaited->items[awaited->count] = item;
  awaited->count++;
}

static bool is_ready_for(const struct cell_slot *source, const struct link *link, enum topic loop) {
  if (source->cell)
    return atomic_load_explicit(&source->cell->announced, memory_order_relaxed) > loop;
  if (!actor_try_pause(source->actor))
    return false;
  const struct proxy *proxy = CONTAINER_OF(source->actor, struct proxy, actor);
  const bool is_ready = (link->view == &proxy->whole ? proxy->supplied : proxy->loop) > loop;
  actor_resume(source->actor);
  return is_ready;
}

static void await_cell(const struct node *node, uint32_t id, struct actor_report *report) {
  const uint32_t owner = node->slots[id].owner;
  awaited_add(&report->cells, id);
  if (owner != node->rank && !awaited_has(&report->nodes, owner))
    awaited_add(&report->nodes, owner);
}

static void find_missing_sources(const struct cell_actor *cell, enum topic topic,
                                 struct actor_report *report) {
  uint32_t last = UINT32_MAX;
  for (size_t k = 0; k < cell->sources.count; k++) {
    const uint32_t source = cell->sources.items[k].cell;
    if (source == last || !cell->links.items[k].view)
      continue;
    last = source;
    if (!is_ready_for(&cell->node->slots[source], &cell->links.items[k], topic))
      await_cell(cell->node, source, report);
  }
}

static void find_missing_releases(const struct cell_actor *cell, struct actor_report *report) {
  for (size_t k = 0; k < cell->shipments.count; k++) {
    const struct shipment *shipment = &cell->shipments.items[k];
    if (!shipment->is_released)
      for (size_t i = 0; i < shipment->consumers.all.count; i++)
        await_cell(cell->node, shipment->consumers.all.items[i], report);
  }
  for (size_t k = 0; k < cell->local_consumers.all.count; k++) {
    const uint32_t consumer = cell->local_consumers.all.items[k];
    if (atomic_load_explicit(&cell->node->slots[consumer].cell->released, memory_order_relaxed) !=
        cell->node->round.number)
      await_cell(cell->node, consumer, report);
  }
}

static void find_missing_trees(const struct node *node, struct actor_report *report) {
  if (!actor_try_pause(&node->gravity->actor))
    return;
  for (uint32_t rank = 0; rank < node->size; rank++)
    if (gravity_awaits(node->gravity, rank))
      awaited_add(&report->nodes, rank);
  actor_resume(&node->gravity->actor);
}

/* While a waiting cell is paused its round cannot end, so its lists and the slots stand still. */
static struct actor_report describe_cell(struct cell_actor *cell, bool detail) {
  struct actor_report report = {.id = cell->id,
                                .state = STATE_RECEIVING,
                                .mailbox = (uint32_t)actor_mailbox_depth(&cell->actor),
                                .particles = cell->statistics.particles,
                                .work = cell->statistics.work};
  if (!actor_try_pause(&cell->actor))
    return report;
  report.state = cell->state;
  if (detail && state_is_waiting(cell->state)) {
    report.waiting = clock_now() - cell->statistics.since;
    const enum topic topic = cell->node->stages.of[stage_walk_position(&cell->walk)].awaits;
    if (topic == TOPIC_RELEASE)
      find_missing_releases(cell, &report);
    else if (topic == TOPIC_GRAVITY)
      find_missing_trees(cell->node, &report);
    else
      find_missing_sources(cell, topic, &report);
  }
  actor_resume(&cell->actor);
  return report;
}

static struct actor_report describe_coordinator(const struct run_status *run,
                                                const struct cluster_waits *waits, uint64_t now) {
  struct actor_report report = {.id = COORDINATOR_ID, .state = STATE_COORDINATING};
  if (waits->since) {
    report.state = STATE_AWAITING_NODE;
    report.waiting = now - waits->since;
    awaited_add(&report.nodes, waits->node);
  } else if (run->working_since) {
    report.state = STATE_AWAITING_CELLS;
    report.waiting = now - run->working_since;
  }
  return report;
}

static void describe_node(struct observer *observer, struct node_report *report,
                          struct actor_report *coordinator) {
  const struct node *node = observer->node;
  const struct run_status run = recorder_status(&observer->node->recorder);
  const struct cluster_waits waits = cluster_waits(node->cluster);
  const struct scheduler_totals totals = scheduler_totals(node->scheduler);
  const struct cluster_traffic traffic = cluster_traffic(node->cluster);
  const uint64_t now = clock_now();
  *coordinator = describe_coordinator(&run, &waits, now);
  size_t memory = 0;
  uv_resident_set_memory(&memory);
  *report = (struct node_report){
      .counters = {now, observer_own_time(observer, &run, now, &waits) + totals.running_nanoseconds,
                   traffic.bytes_sent, traffic.bytes_received},
      .progress = run.changes + waits.count,
      .step = run.latest.step,
      .memory = memory,
      .pid = (uint32_t)getpid(),
      .workers = node->workers,
      .activity = run.activity,
      .busy = totals.running > 0 || coordinator->state == STATE_COORDINATING,
  };
  report->states[coordinator->state]++;
  for (size_t kind = 0; kind < TASK_MAX_KINDS; kind++) {
    report->progress += totals.tasks[kind];
    report->counters.busy += totals.nanoseconds[kind];
  }
}

static void describe_all(struct observer *observer, bool detail, struct node_report *report) {
  struct actor_report coordinator;
  describe_node(observer, report, &coordinator);
  report->actor_count = detail;
  for (struct cell_statistics *cell = observer->node->recorder.cells; cell; cell = cell->next) {
    const struct actor_report actor =
        describe_cell(CONTAINER_OF(cell, struct cell_actor, statistics), detail);
    report->states[actor.state]++;
    report->particles += actor.particles;
    if (coordinator.state == STATE_AWAITING_CELLS && actor.state != CELL_IDLE)
      awaited_add(&coordinator.cells, actor.id);
    if (detail)
      report->actors[report->actor_count++] = actor;
  }
  if (detail)
    report->actors[0] = coordinator;
}

static size_t report_size(size_t actors) {
  return sizeof(struct node_report) + actors * sizeof(struct actor_report);
}

struct packet *report_compose(struct observer *observer, bool detail) {
  struct recorder *recorder = &observer->node->recorder;
  pthread_mutex_lock(&recorder->cells_lock);
  size_t actors = detail;
  for (const struct cell_statistics *cell = recorder->cells; detail && cell; cell = cell->next)
    actors++;
  struct fault unreported;
  struct packet *packet = packet_create(report_size(actors), &unreported);
  if (packet)
    describe_all(observer, detail, (struct node_report *)(void *)packet->bytes);
  pthread_mutex_unlock(&recorder->cells_lock);
  return packet;
}

const struct node_report *report_in(const struct packet *packet) {
  if (!packet || packet->size < sizeof(struct node_report))
    return NULL;
  const struct node_report *report = (const struct node_report *)(const void *)packet->bytes;
  bool sound = packet->size == report_size(report->actor_count) && report->activity < ACTIVITIES;
  for (uint32_t k = 0; sound && k < report->actor_count; k++)
    sound = report->actors[k].state < ACTOR_STATES;
  return sound ? report : NULL;
}
