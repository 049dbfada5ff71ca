#include "actors/output/snapshot.h"

#include "actors/node/reduce.h"
#include "actors/output/funnel.h"
#include "actors/output/shared_file.h"
#include "sph/base/files.h"
#include "sph/snapshot/join.h"
#include "sph/snapshot/writer.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* What every file's header says of all files. */
struct run_totals {
  struct cell_outline outline;
  uint64_t total[PARTICLE_TYPES];
};

static void merge_run_totals(void *value, const void *other_value, size_t size) {
  (void)size;
  struct run_totals *totals = value;
  const struct run_totals *other = other_value;
  cell_outline_merge(&totals->outline, &other->outline);
  merge_sums(totals->total, other->total, sizeof totals->total);
}

static bool complete_header(struct snapshot_job *job, struct error *error) {
  struct node *node = job->node;
  struct snapshot_header *header = &job->header;
  header->params = &node->params;
  header->model = &node->model;
  header->dimension = node->model.setting.dimension;
  memcpy(header->box, node->model.setting.box, sizeof header->box);
  header->files = node->params.snapshots.distributed ? node->size : 1;
  header->cells = job->own;
  header->cell_count = node->directory.own.count;

  struct run_totals totals = {.outline = header_outline(header)};
  for (size_t k = 0; k < header->cell_count; k++)
    merge_sums(totals.total, job->own[k].count, sizeof totals.total);
  if (!node_reduce(node, all_nodes(node), &totals, sizeof totals, merge_run_totals, error))
    return false;
  header->outline = totals.outline;
  memcpy(header->total, totals.total, sizeof totals.total);
  return true;
}

static bool append_cell(const struct snapshot_job *job, size_t place,
                        struct snapshot_writer *writer, struct error *error) {
  bool appended = true;
  for (uint32_t type = 0; appended && type < PARTICLE_TYPES; type++) {
    const size_t count = job->own[place].count[type];
    if (count == 0)
      continue;
    struct packet *packet =
        snapshot_pack(job, job->node->directory.own.items[place].cell, type, count, error);
    appended = packet && snapshot_append_rows(writer, snapshot_rows(packet, type, count), error);
    free(packet);
  }
  return appended;
}

static bool write_own_file(const struct snapshot_job *job, const char *path, struct error *error) {
  struct snapshot_writer *writer = snapshot_begin(path, &job->header, job->node->rank, error);
  bool written = writer != NULL;
  for (size_t k = 0; written && k < job->header.cell_count; k++)
    written = append_cell(job, k, writer, error);
  return writer && snapshot_finish(writer, written, error);
}

/* The single file, or the one that joins the parts. */
static bool write_common_file(struct snapshot_job *job, struct error *error) {
  const struct params *params = &job->node->params;
  bool shared =
      job->node->size > 1 && (params->snapshots.distributed || params->snapshots.compression == 0);
  return (!shared || shared_file_write(job, &shared, error)) &&
         (shared || snapshot_funnel(job, error));
}

static bool write_files(struct snapshot_job *job, struct error *error) {
  struct node *node = job->node;
  if (!node->params.snapshots.distributed)
    return node->size > 1 ? write_common_file(job, error)
                          : node_agree(node, write_own_file(job, job->path, error), error);

  struct path part = {""};
  const bool own = snapshot_part_path(job->path, node->rank, part.text, sizeof part.text, error) &&
                   write_own_file(job, part.text, error);
  if (node_agree(node, own, error) && write_common_file(job, error))
    return true;
  if (own)
    unlink(part.text);
  return false;
}

bool snapshot_write(struct snapshot_job *job, struct error *error) {
  const bool written =
      snapshot_prepare(job, error) && complete_header(job, error) && write_files(job, error);
  snapshot_release(job);
  return written;
}
