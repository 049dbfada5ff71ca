#include "sph/input/copies.h"

#include "sph/base/memory.h"
#include "sph/input/internal.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <xxhash.h>

/* So that a member's work does not grow with the whole run. */
static const uint64_t MOST_BATCHES = 2048;

/* A member whose value is 0 has no say. */
static bool compare(struct input_team *team, uint64_t value, bool *same, struct error *error) {
  uint64_t maxima[] = {value, value ? ~value : 0};
  if (!team_take_maxima(team, maxima, 2, error))
    return false;
  *same = maxima[0] == 0 || maxima[0] == ~maxima[1];
  return true;
}

/* Without the device's number, which each client of a network file system makes up. */
static uint64_t file_identity(const char *path) {
  struct stat status;
  if (stat(path, &status) != 0)
    return 0;
  const uint64_t marks[] = {status.st_ino, (uint64_t)status.st_size,
                            (uint64_t)status.st_ctim.tv_sec, (uint64_t)status.st_ctim.tv_nsec};
  return XXH3_64bits(marks, sizeof marks);
}

static uint64_t add_particle(uint64_t digest, const struct plain_particle *p) {
  const double values[] = {p->position[0], p->position[1],     p->position[2], p->velocity[0],
                           p->velocity[1], p->velocity[2],     p->mass,        p->energy,
                           p->type,        p->smoothing_length};
  return XXH3_64bits_withSeed(values, sizeof values, digest ^ p->id);
}

static uint64_t digest_particles(struct input *input, struct plain_particle *batch) {
  const struct input_header *header = input_header(input);
  const uint64_t stride = INPUT_BATCH * (1 + header->stored / (INPUT_BATCH * MOST_BATCHES));
  uint64_t digest = XXH3_64bits_withSeed(header->box, sizeof header->box,
                                         2 * header->count + header->energy_is_entropy);
  for (uint64_t first = 0; first < header->stored; first += stride) {
    const size_t count = min_whole(INPUT_BATCH, header->stored - first);
    if (!input_read(input, first, count, batch, NULL, &(struct error){0}))
      return 0;
    for (size_t k = 0; k < count; k++)
      digest = add_particle(digest, &batch[k]);
  }
  return digest;
}

/* 0 if this member cannot read all of it, which it may not need to. */
static uint64_t digest_copy(struct input *input) {
  struct plain_particle *batch = allocate(INPUT_BATCH, sizeof *batch, &(struct error){0});
  const uint64_t digest = batch ? digest_particles(input, batch) : 0;
  free(batch);
  return digest;
}

bool copies_check(struct input *input, struct input_team *team, struct error *error) {
  bool same = true;
  const uint64_t identity =
      input->set->request.arrays ? team->member + 1 : file_identity(input->set->name);
  if (!compare(team, identity, &same, error))
    return false;
  if (!same && !compare(team, digest_copy(input), &same, error))
    return false;
  return same || reject(error, "the nodes see different copies of %s: give them all the same one",
                        input->set->name);
}
