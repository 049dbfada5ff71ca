/* A Gadget binary file is refused as bad input, or else gives particles that a run can take. */
#include "fuzz.h"

#include "sph/input/input.h"

#include <math.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void check_particle(const struct plain_particle *particle, const double box[3]) {
  REQUIRE(particle->mass > 0 && particle->energy >= 0 && particle->smoothing_length >= 0);
  for (size_t axis = 0; axis < 3; axis++) {
    REQUIRE(particle->position[axis] >= 0 && particle->position[axis] < box[axis]);
    REQUIRE(isfinite(particle->velocity[axis]));
  }
}

static bool read_all(struct input *input, size_t size, struct error *error) {
  const struct input_header *header = input_header(input);
  REQUIRE(header->count > 0 && header->count <= size / (6 * sizeof(float)));
  struct plain_particle *particles = calloc(header->count, sizeof *particles);
  REQUIRE(particles);
  const bool ok = input_read(input, 0, header->count, particles, NULL, error);
  for (size_t k = 0; ok && k < header->count; k++)
    check_particle(&particles[k], header->box);
  free(particles);
  return ok;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  /* HDF5's own decoder is not the subject. */
  if (memmem(data, size, "\x89HDF", 4))
    return 0;
  const int file = memfd_create("gadget", 0);
  REQUIRE(file >= 0 && write(file, data, size) == (ssize_t)size);
  struct params params = {
      .units = {1, 1, 1, 1, 1},
      .sph = {.gamma = 1.4},
      .input = {.periodic = true, .replicate = 1, .smoothing_length_scaling = 1}};
  snprintf(params.input.file_name, sizeof params.input.file_name, "/proc/self/fd/%d", file);
  struct error error;
  struct input *input = input_open(&params, NULL, &error);
  if (!input || !read_all(input, size, &error))
    REQUIRE(error.kind == ERROR_BAD_INPUT && error.message[0]);
  input_close(input);
  close(file);
  return 0;
}
