#include "input_sample.h"

#include <stdlib.h>

struct plain_particle sample_particle(size_t index) {
  const double k = (double)index;
  return (struct plain_particle){.id = 100 + 3 * index,
                                 .position = {k / 4096, 1 + k / 8192, 7 - k / 8192},
                                 .velocity = {k, -k, 2},
                                 .mass = 0.5,
                                 .energy = 3 + k,
                                 .smoothing_length = 1 + k / 16};
}

struct loaded load_input(const struct params *params) {
  struct loaded loaded = {.heard = hear_warnings()};
  struct error error;
  struct input *input = input_open(params, &loaded.heard.warnings, &error);
  ck_assert_msg(input, "%s", error.message);
  loaded.header = *input_header(input);
  const size_t count = loaded.header.count, cut = count / 3 + 1;
  loaded.particles = calloc(count, sizeof *loaded.particles);
  ck_assert_msg(input_read(input, cut, count - cut, loaded.particles + cut, NULL, &error) &&
                    input_read(input, 0, cut, loaded.particles, NULL, &error),
                "%s", error.message);
  input_close(input);
  return loaded;
}

static bool matches(const struct plain_particle *got, size_t index, struct expectation expected) {
  const struct plain_particle wanted = sample_particle(index);
  const double h = wanted.smoothing_length / (expected.support ? 1.825742 : 1);
  bool same = got->id == (expected.numbered ? index + 1 : wanted.id) && got->mass == wanted.mass &&
              got->energy == (expected.energy > 0 ? expected.energy : wanted.energy) &&
              (float)got->smoothing_length == (expected.no_smoothing ? 0 : (float)h);
  for (size_t axis = 0; axis < 3; axis++)
    same = same && got->position[axis] == wanted.position[axis] &&
           got->velocity[axis] == wanted.velocity[axis];
  return same;
}

void assert_sample(const struct params *params, struct expectation expected) {
  const struct loaded loaded = load_input(params);
  ck_assert_uint_eq(loaded.header.count, expected.count ? expected.count : SAMPLE_COUNT);
  ck_assert_uint_eq(loaded.header.dimension, 3);
  ck_assert(loaded.header.has_ids == !expected.numbered);
  ck_assert(loaded.header.energy_is_entropy == expected.entropy);
  ck_assert_uint_eq(loaded.heard.count, expected.warnings);
  for (size_t axis = 0; axis < 3; axis++)
    ck_assert_double_eq(loaded.header.box[axis], SAMPLE_BOX);
  size_t matching = 0;
  while (matching < loaded.header.count && matches(&loaded.particles[matching], matching, expected))
    matching++;
  ck_assert_uint_eq(matching, loaded.header.count);
  free(loaded.particles);
}

void assert_input_refused(const struct params *params, const char *message) {
  struct error error;
  struct plain_particle particles[SAMPLE_COUNT];
  struct input *input = input_open(params, NULL, &error);
  ck_assert(!input || !input_read(input, 0, SAMPLE_COUNT, particles, NULL, &error));
  input_close(input);
  ck_assert_int_eq(error.kind, ERROR_BAD_INPUT);
  assert_mentions(error.message, params->input.file_name);
  assert_mentions(error.message, message);
}
