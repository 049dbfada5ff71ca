/* Joining and leaving. */
#include "runtime/net/cluster.h"
#include "runtime/base/container.h"
#include "runtime/net/member.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct cluster_call {
  struct loop_call call;
  struct cluster *cluster;
  struct fault *fault;
};

static void run_on_loop(struct cluster *cluster, void (*run)(struct loop_call *, uv_loop_t *),
                        struct fault *fault) {
  struct cluster_call call = {.call.run = run, .cluster = cluster, .fault = fault};
  loop_run(cluster->loop, &call.call);
}

static struct cluster *cluster_of(struct loop_call *call) {
  return CONTAINER_OF(call, struct cluster_call, call)->cluster;
}

static bool alone(const struct cluster *cluster) {
  return cluster->roster.size <= 1;
}

static void start_handles(struct loop_call *call, uv_loop_t *uv) {
  struct cluster *cluster = cluster_of(call);
  postbox_start(&cluster->postbox, uv);
  cluster->wire_listener = (struct wire_listener){
      .arrived = member_arrived, .broke = member_broke, .pumps = member_pumps};
  cluster->wired =
      !alone(cluster) && wire_start(&cluster->wire, uv, &cluster->roster, &cluster->wire_listener,
                                    CONTAINER_OF(call, struct cluster_call, call)->fault);
  if (cluster->wired)
    heartbeat_start(&cluster->heartbeat, uv, &cluster->wire, member_lost);
}

static void say_farewell(struct loop_call *call, uv_loop_t *uv) {
  (void)uv;
  heartbeat_part(&cluster_of(call)->heartbeat, NULL);
}

static void stop_handles(struct loop_call *call, uv_loop_t *uv) {
  (void)uv;
  struct cluster *cluster = cluster_of(call);
  postbox_stop(&cluster->postbox);
  if (cluster->wired) {
    heartbeat_stop(&cluster->heartbeat);
    wire_stop(&cluster->wire);
  }
  cluster->wired = false;
}

static void destroy(struct cluster *cluster) {
  if (!alone(cluster)) {
    wire_close(&cluster->wire);
    heartbeat_free(&cluster->heartbeat);
  }
  for (uint32_t node = 0; cluster->streams && node < cluster->roster.size; node++)
    for (size_t stream = 0; stream < STREAMS; stream++)
      parcel_drop_all(&cluster->streams[node][stream].inbox);
  free(cluster->streams);
  roster_free(&cluster->roster);
  launcher_close(&cluster->launcher);
  free(cluster);
}

static bool allocate(struct cluster *cluster, struct fault *fault) {
  const uint32_t size = cluster->launcher.size;
  cluster->roster = (struct roster){.node = cluster->launcher.node, .size = size};
  if (!alone(cluster)) {
    const bool watching = heartbeat_init(&cluster->heartbeat, size, fault);
    if (!wire_open(&cluster->wire, cluster->launcher.kind == LAUNCHER_LOCAL, size, fault) ||
        !watching)
      return false;
  }
  cluster->roster.infos = fault_calloc(size, sizeof(struct packet *), fault);
  cluster->streams = fault_calloc(size, sizeof *cluster->streams, fault);
  return cluster->roster.infos && cluster->streams;
}

static bool exchange_infos(struct cluster *cluster, struct fault *fault) {
  const struct ucx *ucx = &cluster->wire.ucx;
  struct packet *info = node_info_create(ucx->address, ucx->address_size, fault);
  const bool ok = info &&
                  launcher_exchange(&cluster->launcher, info, cluster->roster.infos, fault) &&
                  roster_check(&cluster->roster, fault);
  free(info);
  return ok;
}

void cluster_describe_link(struct cluster *cluster, uint32_t node, char *text, size_t size) {
  heartbeat_include(&cluster->heartbeat, node);
  wire_describe(&cluster->wire, node, text, size);
}

/* The link that matters is one to another machine, if there is one. */
static void describe_transport(struct cluster *cluster) {
  const struct roster *roster = &cluster->roster;
  uint32_t peer = roster->node > 0 ? roster->node - 1 : 1;
  for (uint32_t step = 1; step < roster->size && roster_same_host(roster, peer); step++)
    if (!roster_same_host(roster, (roster->node + step) % roster->size))
      peer = (roster->node + step) % roster->size;
  cluster_describe_link(cluster, peer, cluster->transport, sizeof cluster->transport);
  if (strncmp(cluster->transport, "tcp ", 4) == 0 && !roster_same_host(roster, peer) &&
      infiniband_present())
    cluster->warning = "this machine has an InfiniBand device, but UCX chose TCP: check UCX_TLS, "
                       "UCX_NET_DEVICES, `ucx_info -d` and `ulimit -l`";
}

/* A first gather proves the links, and puts each node under its neighbours' watch. */
static bool connect_nodes(struct cluster *cluster, struct fault *fault) {
  if (!cluster->wired)
    return false;
  struct packet *nothing = cluster_gather(cluster, NULL, 0, NULL, fault);
  if (!nothing)
    return false;
  free(nothing);
  describe_transport(cluster);
  return true;
}

struct cluster *cluster_join(struct loop *loop, struct fault *fault) {
  ucx_release_hangup();
  struct cluster *cluster = fault_calloc(1, sizeof *cluster, fault);
  if (!cluster)
    return NULL;
  *cluster = (struct cluster){.loop = loop,
                              .transport = "none (one node)",
                              .mutex = PTHREAD_MUTEX_INITIALIZER,
                              .news = PTHREAD_COND_INITIALIZER};
  if (!launcher_open(&cluster->launcher, fault) || !allocate(cluster, fault) ||
      !exchange_infos(cluster, fault)) {
    destroy(cluster);
    return NULL;
  }
  cluster->cores = roster_cores(&cluster->roster);
  run_on_loop(cluster, start_handles, fault);
  if (alone(cluster) || connect_nodes(cluster, fault))
    return cluster;
  if (!cluster_fail(cluster, fault->message))
    fault->message[0] = '\0';
  cluster_leave(cluster);
  return NULL;
}

/* It may be called again. */
static void await_parting(struct cluster *cluster) {
  while (sem_wait(&cluster->heartbeat.parted) != 0 && errno == EINTR)
    continue;
  sem_post(&cluster->heartbeat.parted);
}

bool cluster_fail(struct cluster *cluster, const char *message) {
  cluster_abort(cluster, message);
  if (!cluster->wired)
    return true;
  await_parting(cluster);
  return !cluster->heartbeat.loss_is_reported || !strstr(message, cluster->fault.message);
}

void cluster_leave(struct cluster *cluster) {
  if (!cluster)
    return;
  if (cluster->wired) {
    struct fault fault;
    if (gather_last(cluster, &fault))
      run_on_loop(cluster, say_farewell, NULL);
    else
      cluster_abort(cluster, fault.message);
    await_parting(cluster);
  }
  run_on_loop(cluster, stop_handles, NULL);
  loop_settle(cluster->loop);
  postbox_free(&cluster->postbox);
  destroy(cluster);
}

uint32_t cluster_node(const struct cluster *cluster) {
  return cluster->roster.node;
}

uint32_t cluster_size(const struct cluster *cluster) {
  return cluster->roster.size;
}

uint32_t cluster_cores(const struct cluster *cluster) {
  return cluster->cores.count;
}

uint32_t cluster_first_core(const struct cluster *cluster) {
  return cluster->cores.first;
}

const char *cluster_host(const struct cluster *cluster, uint32_t node) {
  return roster_info(&cluster->roster, node)->host;
}

bool cluster_has_lost(const struct cluster *cluster, uint32_t node) {
  return cluster->heartbeat.has_loss && cluster->heartbeat.lost_node == node;
}

bool cluster_is_on_loop(const struct cluster *cluster) {
  return loop_is_current(cluster->loop);
}

const char *cluster_transport(const struct cluster *cluster, const char **warning) {
  *warning = cluster->warning;
  return cluster->transport;
}
