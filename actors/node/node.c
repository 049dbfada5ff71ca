#include "actors/node/node.h"

#include "actors/cell/cell_actor.h"
#include "actors/cell/proxy.h"
#include "actors/layout/slots.h"
#include "runtime/container.h"
#include "runtime/sched/clock.h"
#include "sph/memory.h"

#include <stdlib.h>
#include <string.h>

static const char *const task_names[TASK_KINDS] = {
    "messages", "drift", "density", "ghost", "force", "wake", "refit", "rebuild", "output", "check",
};

bool error_from_fault(struct error *error, const struct fault *fault) {
  return (fault->misuse ? reject : fail)(error, "%s", fault->message);
}

static void print_warning(struct warnings *warnings, const char *message) {
  if (CONTAINER_OF(warnings, struct node, warnings)->rank == 0)
    fprintf(stderr, "troupe: warning: %s\n", message);
}

void node_note_failure(struct node *node, uint32_t cell, const struct error *error) {
  pthread_mutex_lock(&node->failure_lock);
  if (node->failure.kind == ERROR_NONE || cell < node->failed_cell) {
    node->failure = *error;
    node->failed_cell = cell;
  }
  pthread_mutex_unlock(&node->failure_lock);
}

bool node_is_sound(struct node *node, struct error *error) {
  pthread_mutex_lock(&node->failure_lock);
  const bool sound = node->failure.kind == ERROR_NONE;
  if (!sound)
    *error = node->failure;
  node->failure.kind = ERROR_NONE;
  pthread_mutex_unlock(&node->failure_lock);
  return sound;
}

static void halt(struct node *node, const struct error *error) {
  node_note_failure(node, 0, error);
  atomic_store(&node->aborted, true);
  scheduler_interrupt(node->scheduler);
}

void node_abort(struct node *node, const struct error *error) {
  halt(node, error);
  cluster_abort(node->cluster, error->message);
}

static void cluster_failed(struct cluster_listener *listener, const struct fault *fault) {
  struct error error;
  error_from_fault(&error, fault);
  halt(CONTAINER_OF(listener, struct node, listener), &error);
}

static void packet_arrived(struct cluster_listener *listener, struct packet *packet) {
  struct node *node = CONTAINER_OF(listener, struct node, listener);
  struct error error;
  observe_packet(node->observer, packet, packet->node, false);
  if (!proxy_route(node, packet, &error))
    node_abort(node, &error);
}

bool node_open(struct node *node, struct error *error) {
  *node = (struct node){
      .warnings = {print_warning},
      .listener = {packet_arrived, cluster_failed},
      .failure_lock = PTHREAD_MUTEX_INITIALIZER,
  };
  struct fault fault;
  node->loop = loop_start(&fault);
  node->cluster = node->loop ? cluster_join(node->loop, &fault) : NULL;
  if (!node->cluster)
    return error_from_fault(error, &fault);
  node->rank = cluster_node(node->cluster);
  node->size = cluster_size(node->cluster);
  return true;
}

bool node_start_workers(struct node *node, uint32_t threads, bool pin, struct error *error) {
  node->workers = threads ? threads : cluster_cores(node->cluster);
  const struct scheduler_options options = {
      .workers = node->workers,
      .seed = node->params.scheduler.random_seed,
      .pin = pin,
      .first_core = cluster_first_core(node->cluster),
      .kind_names = task_names,
      .kind_count = TASK_KINDS,
  };
  struct fault fault;
  node->scheduler = scheduler_create(&options, &fault);
  if (!node->scheduler)
    return error_from_fault(error, &fault);
  if (node->params.scheduler.message_seed)
    cluster_scramble(node->cluster, node->params.scheduler.message_seed);
  cluster_listen(node->cluster, CHANNEL_ACTORS, &node->listener);
  return true;
}

static void free_workspaces(struct node *node) {
  for (uint32_t worker = 0; node->workspaces && worker < node->workers; worker++)
    workspace_destroy(node->workspaces[worker]);
  free(node->workspaces);
}

bool node_equip_workers(struct node *node, struct error *error) {
  free_workspaces(node);
  node->workspaces = allocate(node->workers, sizeof(struct workspace *), error);
  if (!node->workspaces)
    return false;
  for (uint32_t worker = 0; worker < node->workers; worker++) {
    node->workspaces[worker] = workspace_create(&node->model, node->path, error);
    if (!node->workspaces[worker])
      return false;
  }
  return true;
}

void node_close(struct node *node) {
  if (node->scheduler) {
    cluster_listen(node->cluster, CHANNEL_ACTORS, NULL);
    scheduler_stop(node->scheduler);
    slots_abandon(node);
    observer_destroy(node->observer);
    scheduler_destroy(node->scheduler);
  }
  free_workspaces(node);
  if (node->cluster)
    cluster_leave(node->cluster);
  if (node->loop)
    loop_stop(node->loop);
}

bool node_send(struct node *node, uint32_t cell, enum message_kind kind, uint32_t sender,
               bool incomplete, struct error *error) {
  struct message *message = message_create(kind, sender, 0, error);
  if (!message)
    return false;
  message->incomplete = incomplete;
  actor_send(node->slots[cell].actor, &message->envelope);
  return true;
}

void node_post(const struct node *node, uint32_t rank, struct packet *packet) {
  observe_packet(node->observer, packet, rank, true);
  cluster_post(node->cluster, rank, CHANNEL_ACTORS, packet);
}

void node_finish_one(struct node *node) {
  if (atomic_fetch_sub(&node->unfinished, 1) == 1)
    scheduler_interrupt(node->scheduler);
}

bool node_wait(struct node *node, struct error *error) {
  while (!atomic_load(&node->aborted)) {
    if (atomic_load(&node->unfinished) == 0)
      return true;
    observe_working(node->observer, true);
    const uint64_t start = node->times_its_work ? clock_of_thread() : 0;
    scheduler_work(node->scheduler);
    node->worked += node->times_its_work ? clock_of_thread() - start : 0;
    observe_working(node->observer, false);
  }
  /* The caller may free what the tasks are using. */
  scheduler_stop(node->scheduler);
  node_is_sound(node, error);
  return false;
}

struct job_task {
  struct task task;
  struct node *node;
  struct cell_job *job;
};

static void run_job(struct task *task, uint32_t worker) {
  (void)worker;
  const struct job_task *work = CONTAINER_OF(task, struct job_task, task);
  struct cell *cell = &work->node->slots[task->subject].cell->cell;
  struct error error;
  if (!work->job->run(work->job, task->subject, cell, &error))
    node_note_failure(work->node, task->subject, &error);
}

static void job_done(struct task *task) {
  node_finish_one(CONTAINER_OF(task, struct job_task, task)->node);
}

bool node_for_each_cell(struct node *node, struct cell_job *job, struct error *error) {
  struct job_task *tasks = allocate(node->directory.count, sizeof *tasks, error);
  if (!tasks)
    return false;
  for (uint32_t id = 0; id < node->directory.count; id++) {
    if (!node->slots[id].cell)
      continue;
    struct task *task = &tasks[id].task;
    tasks[id].node = node;
    tasks[id].job = job;
    cell_actor_fill_task(node->slots[id].cell, task, job->kind, run_job);
    task->done = job_done;
    atomic_fetch_add(&node->unfinished, 1);
    scheduler_submit(node->scheduler, &task, 1);
  }
  const bool done = node_wait(node, error) && node_is_sound(node, error);
  free(tasks);
  return done;
}
