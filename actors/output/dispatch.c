#include "actors/output/dispatch.h"

#include "actors/output/folder.h"
#include "actors/output/snapshot.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"
#include "sph/snapshot/caveats.h"
#include "sph/snapshot/xmf.h"

#include <stdlib.h>

struct snapshot_delivery {
  struct delivery delivery;
  struct dispatcher *dispatcher;
  struct snapshot_files files;

  /* On node 0, for a snapshot of the series. */
  struct series_place place;
  struct snapshot_header header;
  struct path xmf;
  char *xmf_entry;
};

static bool sync_files(struct delivery *delivery, struct error *error) {
  return snapshot_files_sync(&CONTAINER_OF(delivery, struct snapshot_delivery, delivery)->files,
                             error);
}

static bool publish(struct delivery *delivery, struct error *error) {
  const struct snapshot_delivery *self = CONTAINER_OF(delivery, struct snapshot_delivery, delivery);
  delivery->is_published = snapshot_files_publish(&self->files, error);
  return delivery->is_published &&
         (!self->xmf_entry || xmf_add(self->xmf.text, self->place.counter, self->xmf_entry, error));
}

/* A set-up that misleads a reader is warned of. That particles leave an open box later on is
 * ordinary, and only noted. */
static void tell(const struct snapshot_delivery *self) {
  struct dispatcher *dispatcher = self->dispatcher;
  struct node *node = dispatcher->courier->node;
  const char *path = self->files.path.text;
  progress_note(dispatcher->progress, node, "wrote %s", path);
  if (self->place.is_first)
    caveats_warn(&self->header, path, &node->warnings);
  if (dispatcher->has_strays || !caveats_yt_misses_particles(&self->header))
    return;
  dispatcher->has_strays = true;
  if (!self->place.is_first)
    progress_note(dispatcher->progress, node, "%s " YT_MISSES_PARTICLES, path);
}

static void end(struct delivery *delivery, bool are_lost) {
  struct snapshot_delivery *self = CONTAINER_OF(delivery, struct snapshot_delivery, delivery);
  snapshot_files_close(&self->files, are_lost);
  if (delivery->is_published && self->xmf_entry)
    tell(self);
  free(self->xmf_entry);
  free(self);
}

static bool describe(struct snapshot_delivery *self, const struct snapshot_job *job,
                     const struct series_place *place, struct error *error) {
  self->place = *place;
  self->header = job->header;
  self->xmf_entry = xmf_describe(place->counter, job->path, &job->header, error);
  return self->xmf_entry && folder_xmf_path(&job->node->params, &self->xmf, error);
}

bool dispatch_snapshot(struct dispatcher *self, struct snapshot_job *job,
                       const struct series_place *place, struct error *error) {
  struct snapshot_delivery *snapshot = allocate(1, sizeof *snapshot, error);
  if (!snapshot)
    return false;
  snapshot->delivery = (struct delivery){.sync = sync_files, .publish = publish, .end = end};
  snapshot->dispatcher = self;
  if (snapshot_write(job, &snapshot->files, error) &&
      (!place || job->node->rank > 0 || describe(snapshot, job, place, error)))
    return courier_send(self->courier, &snapshot->delivery, error);
  end(&snapshot->delivery, true);
  return false;
}
