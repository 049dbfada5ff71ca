#include "actors/layout/slice.h"

#include "actors/node/job.h"
#include "runtime/base/container.h"

#include <stdlib.h>

struct reading {
  struct job job;
  const struct slice *slice;
  struct slice_reader *reader;
};

size_t slice_prepare(struct slice *slice) {
  const size_t wanted = min_whole(slice->gap ? SLICE_STRETCH - slice->in_stretch : SIZE_MAX,
                                  slice->end - slice->next);
  slice->prepared = input_share(slice->input, slice->team, slice->next, wanted);
  return input_batches(slice->prepared);
}

static bool read_batch(struct job *job, size_t part, uint32_t worker, struct error *error) {
  const struct reading *self = CONTAINER_OF(job, struct reading, job);
  struct slice_reader *reader = self->reader;
  const size_t before = part * INPUT_BATCH;
  const size_t count = min_whole(INPUT_BATCH, self->slice->prepared - before);
  struct batch batch = {part, count, .tally.bounds = box_empty()};
  batch.particles =
      allocate_briefly(count * (sizeof *batch.particles + reader->floats * sizeof(float)), error);
  if (!batch.particles)
    return false;
  batch.floats = reader->floats ? (float *)(batch.particles + count) : NULL;
  const bool read =
      input_read_and_tally(self->slice->input, self->slice->next + before, count, batch.particles,
                           batch.floats, reader->tallies ? &batch.tally : NULL, error) &&
      reader->take(reader, &batch, worker, error);
  free(batch.particles);
  return read;
}

bool slice_read(struct node *node, struct slice *slice, struct slice_reader *reader,
                struct error *error) {
  struct reading reading = {{TASK_INPUT, read_batch}, slice, reader};
  if (!node_run_job(node, &reading.job, input_batches(slice->prepared), error))
    return false;
  slice->in_stretch = (slice->in_stretch + slice->prepared) % SLICE_STRETCH;
  const uint64_t gap = slice->in_stretch == 0 ? slice->gap : 0;
  slice->next = min_whole(slice->next + slice->prepared + gap, slice->end);
  return true;
}
