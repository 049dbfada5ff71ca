#include "actors/layout/lifecycle.h"

#include "actors/cell/proxy.h"
#include "actors/layout/slots.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"
#include "sph/schemes/list.h"

#include <stdlib.h>

static void print_warning(struct warnings *warnings, const char *message) {
  if (CONTAINER_OF(warnings, struct node, warnings)->rank == 0)
    fprintf(stderr, "troupe: warning: %s\n", message);
}

static void cluster_failed(struct cluster_listener *listener, const struct fault *fault) {
  struct error error;
  error_from_fault(&error, fault);
  node_halt(CONTAINER_OF(listener, struct node, listener), &error);
}

static void packet_arrived(struct cluster_listener *listener, struct packet *packet) {
  struct node *node = CONTAINER_OF(listener, struct node, listener);
  struct error error;
  record_packet(&node->recorder, packet, packet->node, false);
  if (!proxy_route(node, packet, &error))
    node_abort(node, &error);
}

bool node_open(struct node *node, struct error *error) {
  *node = (struct node){
      .warnings = {print_warning},
      .work_per_update = 1000,
      .listener = {packet_arrived, cluster_failed},
      .proxies_lock = PTHREAD_MUTEX_INITIALIZER,
      .failure_lock = PTHREAD_MUTEX_INITIALIZER,
  };
  struct fault fault;
  node->loop = loop_start(&fault);
  node->cluster = node->loop ? cluster_join(node->loop, &fault) : NULL;
  if (!node->cluster)
    return error_from_fault(error, &fault);
  node->rank = cluster_node(node->cluster);
  node->size = cluster_size(node->cluster);
  recorder_init(&node->recorder, node->rank, node->size);
  return true;
}

bool node_start_workers(struct node *node, uint32_t threads, bool pin, struct error *error) {
  const char *task_names[TASK_KINDS] = {
      [TASK_MESSAGES] = "messages", [TASK_DRIFT] = "drift", [TASK_GHOST] = "ghost",
      [TASK_WAKE] = "wake",         [TASK_REFIT] = "refit", [TASK_REBUILD] = "rebuild",
      [TASK_OUTPUT] = "output",     [TASK_CHECK] = "check", [TASK_MULTIPOLES] = "multipoles",
      [TASK_GRAVITY] = "gravity"};
  for (uint32_t loop = 0; loop < MOST_LOOPS; loop++)
    task_names[task_of_loop(loop)] = schemes[node->params.sph.scheme]->loops[loop].name;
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
    scheduler_destroy(node->scheduler);
  }
  free_workspaces(node);
  if (node->cluster)
    cluster_leave(node->cluster);
  if (node->loop)
    loop_stop(node->loop);
}
