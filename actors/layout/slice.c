#include "actors/layout/slice.h"

#include "actors/node/job.h"
#include "runtime/base/container.h"

#include <stdlib.h>

enum {
  MOST_PREPARED = 128 * INPUT_BATCH /* since the input may keep their numbers in memory */
};

struct reading {
  struct job job;
  const struct slice *slice;
  struct slice_reader *reader;
};

static size_t prepared_batches(const struct slice *slice) {
  return (slice->prepared + INPUT_BATCH - 1) / INPUT_BATCH;
}

size_t slice_prepare(struct slice *slice) {
  const size_t wanted = min_whole(slice->gap ? SLICE_STRETCH - slice->in_stretch : MOST_PREPARED,
                                  slice->end - slice->next);
  slice->prepared = input_share(slice->input, slice->next, wanted);
  if (slice->prepared == 0) /* a batch alone needs no sharing */
    slice->prepared = min_whole(wanted, INPUT_BATCH);
  return prepared_batches(slice);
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
  if (!node_run_job(node, &reading.job, prepared_batches(slice), error))
    return false;
  slice->in_stretch = (slice->in_stretch + slice->prepared) % SLICE_STRETCH;
  const uint64_t gap = slice->in_stretch == 0 ? slice->gap : 0;
  slice->next = min_whole(slice->next + slice->prepared + gap, slice->end);
  return true;
}
