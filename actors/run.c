#include "actors/run.h"

#include "actors/checkpoint/signals.h"
#include "actors/coordinator/coordinator.h"
#include "actors/layout/lifecycle.h"
#include "actors/monitor/observer.h"
#include "actors/output/folder.h"
#include "actors/output/job.h"
#include "actors/preflight.h"
#include "sph/base/memory.h"
#include "sph/params/reader.h"
#include "sph/params/used.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

enum {
  START_ROOM = 40 << 20, /* for the threads and buffers of the loop and of UCX */
  PARTING_ROOM = 4 << 20 /* kept back, so that the libraries can close when memory has run out */
};

/* What the nodes compare before they start. */
struct handshake {
  uint64_t params_hash;
  uint64_t list_hash, selection_hash; /* 0 for a file that is unused, or cannot be read */
};

static uint64_t hash_file(const char *path) {
  FILE *file = fopen(path, "rbe");
  if (!file)
    return 0;
  uint64_t hash = 1;
  char bytes[4096];
  for (size_t size = 0; (size = fread(bytes, 1, sizeof bytes, file)) > 0;)
    hash = XXH3_64bits_withSeed(bytes, size, hash);
  fclose(file);
  return hash;
}

static bool read_params(struct node *node, const struct run_options *options, struct error *error) {
  if (node->rank == 0)
    return preflight_read_params(&node->params, options, &node->warnings, error);
  return params_read(&node->params, options->params_path, options->overrides,
                     options->override_count, &node->warnings, error);
}

static bool read_handshake(struct node *node, const struct run_options *options,
                           struct handshake *own, struct error *error) {
  node->path = vector_path_best();
  if ((options->simd && !vector_path_parse(options->simd, &node->path, error)) ||
      !read_params(node, options, error))
    return false;
  if (node->size > 1 && node->params.snapshots.output_list_on)
    own->list_hash = hash_file(node->params.snapshots.output_list);
  if (node->size > 1 && node->params.snapshots.select_output_on)
    own->selection_hash = hash_file(node->params.snapshots.select_output);
  char *text = params_to_yaml(&node->params, error);
  if (text)
    own->params_hash = XXH3_64bits(text, strlen(text));
  free(text);
  return text != NULL;
}

static bool compare_copy(uint64_t hash, uint64_t first_hash, uint32_t rank, const char *path,
                         struct error *error) {
  return !hash || !first_hash || hash == first_hash ||
         reject(error, "node %u sees another copy of %s than node 0", rank, path);
}

static bool compare_handshake(const struct node *node, const struct handshake *all,
                              struct error *error) {
  for (uint32_t rank = 1; rank < node->size; rank++) {
    if (all[rank].params_hash != all[0].params_hash)
      return reject(error, "node %u has other parameters than node 0", rank);
    if (!compare_copy(all[rank].list_hash, all[0].list_hash, rank,
                      node->params.snapshots.output_list, error) ||
        !compare_copy(all[rank].selection_hash, all[0].selection_hash, rank,
                      node->params.snapshots.select_output, error))
      return false;
  }
  return true;
}

static bool prepare(struct node *node, const struct run_options *options, struct error *error) {
  struct handshake own = {0};
  if (!node_open(node, error) ||
      !node_agree(node, read_handshake(node, options, &own, error), error))
    return false;
  struct packet *all = node_gather(node, &own, sizeof own, NULL, error);
  if (!all)
    return false;
  const bool alike = compare_handshake(node, (const struct handshake *)all->bytes, error);
  free(all);
  return node_agree(node, alike, error) &&
         node_start_workers(node, options->threads, options->pin, error) &&
         observer_start(node, options, error);
}

/* What a run holds until its node has closed. A dry run holds nothing. */
struct claims {
  struct signals signals;
  struct folder_lock lock;
};

static bool claim(struct claims *claims, struct node *node, struct error *error) {
  const bool claimed = signals_start(&claims->signals, node, error) &&
                       (node->rank > 0 || folder_lock(&claims->lock, &node->warnings, error));
  return node_agree(node, claimed, error);
}

/* Tells the other nodes, unless they know. */
static bool reports_failure(struct node *node, const struct error *error) {
  if (node->failure_agreed)
    return node->rank == 0;
  return !node->cluster || cluster_fail(node->cluster, error->message);
}

void run_hold_signals(void) {
  signals_hold();
}

enum run_outcome run_simulation(const struct run_options *asked, struct error *error) {
  struct run_options options = *asked;
  uint8_t *reserve = allocate(PARTING_ROOM, 1, error);
  struct node *node =
      reserve && check_room(START_ROOM, error) ? allocate(1, sizeof *node, error) : NULL;
  if (!node) {
    free(reserve);
    return RUN_FAILED;
  }
  struct claims claims = {0};
  const bool ready = prepare(node, &options, error) &&
                     (options.dry_run ||
                      (claim(&claims, node, error) && job_adapt_options(node, &options, error)));
  enum run_outcome outcome = ready ? coordinate(node, &options, error) : RUN_FAILED;
  free(reserve);
  if (node->observer)
    outcome = observer_finish(node->observer, outcome, error);
  if (outcome == RUN_FAILED && !reports_failure(node, error))
    error->message[0] = '\0';
  signals_stop(&claims.signals);
  node_close(node);
  folder_unlock(&claims.lock);
  free(node);
  return outcome;
}
