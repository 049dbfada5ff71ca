#include "actors/layout/lifecycle.h"

#include "actors/cell/proxy.h"
#include "actors/gravity/gravity.h"
#include "actors/layout/slots.h"
#include "actors/node/post.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"
#include "sph/physics/assembly.h"
#include "sph/physics/modules.h"

#include <stdlib.h>

static void cluster_failed(struct cluster_listener *listener, const struct fault *fault) {
  struct error error;
  error_from_fault(&error, fault);
  node_halt(CONTAINER_OF(listener, struct node, listener), &error);
}

static void packet_arrived(struct cluster_listener *listener, struct packet *packet) {
  post_receive(CONTAINER_OF(listener, struct node, listener), packet);
}

bool node_open(struct node *node, struct error *error) {
  *node = (struct node){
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
  struct scheme_loop loops[MOST_LOOPS];
  loops_of(&node->params, loops);
  stages_init(&node->stages, loops);
  node->workers = threads ? threads : cluster_cores(node->cluster);
  const struct scheduler_options options = {
      .workers = node->workers,
      .seed = node->params.scheduler.random_seed,
      .pin = pin,
      .first_core = cluster_first_core(node->cluster),
      .has_own_cores = node->workers > 1 && node->workers <= cluster_cores(node->cluster),
  };
  struct fault fault;
  node->scheduler = scheduler_create(&options, &fault);
  if (!node->scheduler)
    return error_from_fault(error, &fault);
  if (!post_open(node, proxy_route, error))
    return false;
  if (node->params.scheduler.message_seed)
    cluster_scramble(node->cluster, node->params.scheduler.message_seed);
  cluster_listen(node->cluster, CHANNEL_ACTORS, &node->listener);
  return true;
}

static void free_equipment(struct node *node) {
  for (uint32_t worker = 0; node->workspaces && worker < node->workers; worker++)
    workspace_destroy(node->workspaces[worker]);
  free(node->workspaces);
  gravity_destroy(node->gravity);
  node->gravity = NULL;
}

bool node_equip_workers(struct node *node, struct error *error) {
  free_equipment(node);
  node->workspaces = allocate(node->workers, sizeof(struct workspace *), error);
  if (!node->workspaces)
    return false;
  for (uint32_t worker = 0; worker < node->workers; worker++) {
    node->workspaces[worker] = workspace_create(&node->model, node->path, error);
    if (!node->workspaces[worker])
      return false;
  }
  if (!node->model.gravity.self)
    return true;
  node->gravity = gravity_create(node, error);
  return node->gravity != NULL;
}

void node_close(struct node *node) {
  if (node->scheduler) {
    cluster_listen(node->cluster, CHANNEL_ACTORS, NULL);
    scheduler_stop(node->scheduler);
    slots_abandon(node);
    post_close(node);
    scheduler_destroy(node->scheduler);
  }
  modules_release(&node->model);
  free_equipment(node);
  if (node->cluster)
    cluster_leave(node->cluster);
  if (node->loop)
    loop_stop(node->loop);
}
