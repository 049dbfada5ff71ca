#include "actors/handshake.h"

#include "actors/preflight.h"
#include "sph/params/reader.h"
#include "sph/params/used.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

struct handshake {
  uint64_t params_hash;
  uint64_t list_hash, selection_hash; /* 0 for a file that is unused, or cannot be read */
};

static uint64_t hash_file(const struct params *params, const char *name) {
  FILE *file = fopen(place_of_input(&params->places, name, file_exists).text, "rbe");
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
  return params_read(&node->params, &options->params, &node->warnings, error);
}

static bool read_handshake(struct node *node, const struct run_options *options,
                           struct handshake *own, struct error *error) {
  node->path = vector_path_best();
  if ((options->simd && !vector_path_parse(options->simd, &node->path, error)) ||
      !read_params(node, options, error))
    return false;
  node->params.input.arrays = options->arrays;
  if (node->size > 1 && node->params.snapshots.output_list_on)
    own->list_hash = hash_file(&node->params, node->params.snapshots.output_list);
  if (node->size > 1 && node->params.snapshots.select_output_on)
    own->selection_hash = hash_file(&node->params, node->params.snapshots.select_output);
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

bool handshake_read_params(struct node *node, const struct run_options *options,
                           struct error *error) {
  struct handshake own = {0};
  if (!node_agree(node, read_handshake(node, options, &own, error), error))
    return false;
  struct packet *all = node_gather(node, &own, sizeof own, NULL, error);
  if (!all)
    return false;
  const bool alike = compare_handshake(node, (const struct handshake *)all->bytes, error);
  free(all);
  return node_agree(node, alike, error);
}
