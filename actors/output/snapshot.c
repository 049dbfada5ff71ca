#include "actors/output/snapshot.h"

#include "actors/node/reduce.h"
#include "actors/output/funnel.h"
#include "actors/output/rows.h"
#include "actors/output/shared_file.h"
#include "sph/snapshot/join.h"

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

/* A killed run may have written this snapshot already, in another number of parts. They go from
 * the last to the first, so that any which a crash leaves are found next time. A node's own disk
 * may hold any one of the coming parts, without those before it. */
static bool remove_parts(const struct node *node, const char *path, struct error *error) {
  struct path part;
  uint32_t count = node->params.snapshots.distributed ? node->size : 0;
  while (snapshot_part_path(path, count, part.text, PATH_MAX, error) && file_exists(part.text))
    count++;
  bool removed = count == 0 || remove_file(path, error);
  while (removed && count-- > 0)
    removed = snapshot_part_path(path, count, part.text, PATH_MAX, error) &&
              remove_file(part.text, error);
  return removed;
}

static bool make_way(struct node *node, const struct path *path, struct error *error) {
  const bool ready =
      make_folders(*path, error) && (node->rank > 0 || remove_parts(node, path->text, error));
  return node_agree(node, ready, error);
}

static bool write_own_file(const struct snapshot_job *job, const char *path, struct draft *draft,
                           struct error *error) {
  const bool compresses = job->node->params.snapshots.compression > 0;
  return (compresses ? funnel_own_file : rows_write_own_file)(job, path, draft, error);
}

static bool write_part(const struct snapshot_job *job, struct draft *draft, struct error *error) {
  struct path part;
  const bool written =
      snapshot_part_path(job->path, job->node->rank, part.text, sizeof part.text, error) &&
      write_own_file(job, part.text, draft, error);
  return node_agree(job->node, written, error);
}

static bool write_files(const struct snapshot_job *job, struct snapshot_files *files,
                        struct error *error) {
  struct node *node = job->node;
  const bool distributed = node->params.snapshots.distributed;
  if (!distributed && node->size == 1)
    return node_agree(node, write_own_file(job, job->path, &files->common, error), error);
  if (distributed && !write_part(job, &files->part, error))
    return false;
  const bool may_share = node->size > 1 && (distributed || node->params.snapshots.compression == 0);
  if (may_share && !shared_file_write(job, &files->common, &files->shared_size, error))
    return false;
  return files->shared_size > 0 || funnel_common_file(job, &files->common, error);
}

bool snapshot_write(struct snapshot_job *job, struct snapshot_files *files, struct error *error) {
  *files =
      (struct snapshot_files){.node = job->node, .part.descriptor = -1, .common.descriptor = -1};
  const bool written = path_format(&files->path, error, "%s", job->path) &&
                       make_way(job->node, &files->path, error) && snapshot_prepare(job, error) &&
                       complete_header(job, error) && write_files(job, files, error);
  snapshot_release(job);
  job->header.cells = NULL;
  job->header.cell_count = 0;
  return written;
}

bool snapshot_files_sync(struct snapshot_files *files, struct error *error) {
  if (files->part.descriptor >= 0 && !draft_close(&files->part, true, error))
    return false;
  return files->common.descriptor < 0 ||
         sync_and_close(&files->common.descriptor, files->path.text, true, error);
}

bool snapshot_files_publish(const struct snapshot_files *files, struct error *error) {
  return files->shared_size > 0 ? ranges_publish_shared(files->path.text, files->shared_size, error)
                                : publish_partial(files->path.text, true, error);
}

void snapshot_files_close(struct snapshot_files *files, bool are_lost) {
  struct error ignored;
  const char *path = files->path.text, *part = files->part.path.text;
  sync_and_close(&files->common.descriptor, path, false, &ignored);
  if (are_lost && files->node->rank == 0) {
    publish_partial(path, false, &ignored);
    /* It has its name if only the folder's sync has failed, and must not outlast its parts. */
    if (*part)
      unlink(path);
  }
  if (are_lost && *part) {
    draft_close(&files->part, false, &ignored);
    unlink(part);
  }
}
