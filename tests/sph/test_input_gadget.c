/* Gadget's binary formats, written here byte by byte. */
#include "input_sample.h"

#include <stdlib.h>

struct layout {
  bool big_endian, labelled, wide, mass_table, snapshot; /* the bits of a loop test's index */
  bool no_energy, entropy, cooling, no_box;
  uint32_t others, first, count, files;
};

struct image {
  struct layout layout;
  uint8_t bytes[8192];
  size_t size;
};

static void put(struct image *image, uint64_t bits, size_t width) {
  for (size_t k = 0; k < width; k++)
    image->bytes[image->size++] =
        (uint8_t)(bits >> 8 * (image->layout.big_endian ? width - 1 - k : k));
}

static void put_real(struct image *image, double value, size_t width) {
  const float narrow = (float)value;
  uint32_t narrow_bits;
  uint64_t bits;
  memcpy(&narrow_bits, &narrow, sizeof narrow);
  memcpy(&bits, &value, sizeof value);
  put(image, width == 4 ? narrow_bits : bits, width);
}

static void begin_block(struct image *image, const char *label, size_t size) {
  if (image->layout.labelled) {
    put(image, 8, 4);
    for (size_t k = 0; k < 4; k++)
      put(image, (uint8_t)label[k], 1);
    put(image, size + 8, 4);
    put(image, 8, 4);
  }
  put(image, size, 4);
}

static void put_header(struct image *image) {
  const struct layout *layout = &image->layout;
  begin_block(image, "HEAD", 256);
  const size_t start = image->size;
  put(image, layout->count, 4);
  put(image, layout->others, 4);
  image->size = start + 24;
  put_real(image, layout->mass_table ? 0.5 : 0, 8);
  image->size = start + 96;
  put(image, layout->files ? SAMPLE_COUNT : 0, 4);
  image->size = start + 120;
  put(image, layout->cooling, 4);
  put(image, layout->files, 4);
  put_real(image, layout->no_box ? 0 : SAMPLE_BOX, 8);
  image->size = start + 192;
  put(image, layout->entropy, 4);
  image->size = start + 256;
  put(image, 256, 4);
}

/* The sample's member at `offset` for `gas` particles, then the same again for `others`. */
static void put_block(struct image *image, const char *label, size_t offset, size_t columns,
                      size_t gas, size_t others) {
  const size_t width = image->layout.wide ? 8 : 4, size = (gas + others) * columns * width;
  if (size == 0)
    return;
  begin_block(image, label, size);
  for (size_t k = 0; k < gas + others; k++) {
    const struct plain_particle particle = sample_particle(k < gas ? image->layout.first + k : 99);
    for (size_t column = 0; column < columns; column++)
      if (offset == offsetof(struct plain_particle, id))
        put(image, particle.id, width);
      else
        put_real(image, ((const double *)((const char *)&particle + offset))[column], width);
  }
  put(image, size, 4);
}

#define AT(member) offsetof(struct plain_particle, member)

static struct image draw(struct layout layout) {
  if (!layout.files)
    layout.count = SAMPLE_COUNT;
  struct image image = {.layout = layout};
  const size_t gas = layout.count, others = layout.others;
  put_header(&image);
  put_block(&image, "POS ", AT(position), 3, gas, others);
  put_block(&image, "VEL ", AT(velocity), 3, gas, others);
  put_block(&image, "ID  ", AT(id), 1, gas, others);
  put_block(&image, "MASS", AT(mass), 1, layout.mass_table ? 0 : gas, others);
  put_block(&image, "U   ", AT(energy), 1, layout.no_energy ? 0 : gas, 0);
  if (layout.snapshot) {
    put_block(&image, "RHO ", AT(density), 1, gas, 0);
    put_block(&image, "NE  ", AT(mass), 1, layout.cooling ? gas : 0, 0);
    put_block(&image, "NH  ", AT(mass), 1, layout.cooling ? gas : 0, 0);
    put_block(&image, "HSML", AT(smoothing_length), 1, gas, 0);
  }
  return image;
}

static void save(const char *path, struct layout layout) {
  const struct image image = draw(layout);
  save_bytes(path, image.bytes, image.size);
}

START_TEST(every_layout_gives_the_same_particles) {
  const struct layout layout = {.big_endian = _i & 1,
                                .labelled = _i & 2,
                                .wide = _i & 4,
                                .mass_table = _i & 8,
                                .snapshot = _i & 16,
                                .others = _i & 32 ? 5 : 0,
                                .cooling = _i % 3 == 0,
                                .entropy = _i % 5 == 0};
  save("ic", layout);
  const struct params params = PARAMS_WITH(NULL);
  assert_sample(&params, (struct expectation){.warnings = layout.others > 0,
                                              .entropy = layout.entropy,
                                              .no_smoothing = !layout.snapshot,
                                              .support = true});
}
END_TEST

START_TEST(a_set_is_read_whole_or_not_at_all) {
  save("ic.0", (struct layout){.files = 3, .count = 7});
  save("ic.1", (struct layout){.files = 3, .others = 2});
  const struct params params = PARAMS_WITH(NULL);
  assert_input_refused(&params, "ic.2 is missing from a set of 3");
  save("ic.2", (struct layout){.files = 3, .first = 7, .count = 4});
  assert_input_refused(&params, "claims 12 gas particles, but there are 11");
  save("ic.2", (struct layout){.files = 3, .first = 7, .count = 5, .no_box = true});
  assert_input_refused(&params, "ic.2 differs from the rest of its set in the box size");
  save("ic.2", (struct layout){.files = 3, .first = 7, .count = 5, .others = 1});
  assert_sample(&params, (struct expectation){.warnings = 1, .no_smoothing = true});
}
END_TEST

START_TEST(a_file_cut_anywhere_is_refused) {
  const struct image image = draw((struct layout){.labelled = _i});
  const struct params params = PARAMS_WITH(NULL);
  for (size_t size = 0; size < image.size; size += size < 4 ? 1 : 4) {
    save_bytes("ic", image.bytes, size);
    assert_input_refused(&params, size == image.size - 4 ? "block U: the file is truncated" : "ic");
  }
}
END_TEST

START_TEST(a_header_that_claims_too_much_is_refused) {
  struct image image = draw((struct layout){0});
  image.bytes[7] = 0x7F;
  save_bytes("ic", image.bytes, image.size);
  const struct params params = PARAMS_WITH(NULL);
  assert_input_refused(&params, "numbers in block POS, which has 144 bytes");
}
END_TEST

START_TEST(only_an_open_run_needs_no_box) {
  save("ic", (struct layout){.no_box = true});
  struct params params = PARAMS_WITH(NULL);
  assert_input_refused(&params, "InitialConditions:periodic needs a box");
  params.input.periodic = false;
  const struct loaded loaded = load_input(&params);
  ck_assert_double_eq(loaded.header.box[0], 0);
  ck_assert_double_eq(loaded.particles[0].position[2], 7);
  free(loaded.particles);
}
END_TEST

START_TEST(a_temperature_stands_in_for_energies) {
  save("ic", (struct layout){.no_energy = true});
  struct params params = PARAMS_WITH(NULL);
  assert_input_refused(&params, "SPH:initial_temperature");
  params.sph.initial_temperature = 300;
  assert_sample(&params, (struct expectation){.no_smoothing = true,
                                              .energy = params_energy_at(&params, 300)});
}
END_TEST

void add_tests(TCase *tests) {
  use_empty_folder(tests);
  tcase_add_loop_test(tests, every_layout_gives_the_same_particles, 0, 64);
  tcase_add_test(tests, a_set_is_read_whole_or_not_at_all);
  tcase_add_loop_test(tests, a_file_cut_anywhere_is_refused, 0, 2);
  tcase_add_test(tests, a_header_that_claims_too_much_is_refused);
  tcase_add_test(tests, only_an_open_run_needs_no_box);
  tcase_add_test(tests, a_temperature_stands_in_for_energies);
}
