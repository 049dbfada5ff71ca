/* Gadget's binary formats: Fortran records in a fixed order (format 1), or each after a record
 * with its name (format 2). */
#include "sph/input/file.h"

#include "sph/memory.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
  TYPES = 6,
  MARKER_BYTES = 4,
  LABEL_BYTES = 8,
  HEADER_BYTES = 256
};

enum header_offset {
  AT_COUNTS = 0,
  AT_MASSES = 24,
  AT_TOTALS = 96,
  AT_COOLING = 120,
  AT_FILES = 124,
  AT_BOX = 128,
  AT_HIGH_WORDS = 168,
  AT_ENTROPY = 192
};

static const char *const labels[INPUT_FIELDS] = {
    [INPUT_POSITION] = "POS", [INPUT_VELOCITY] = "VEL",   [INPUT_MASS] = "MASS",
    [INPUT_ENERGY] = "U",     [INPUT_SMOOTHING] = "HSML", [INPUT_ID] = "ID"};

struct block {
  uint64_t numbers; /* of all particle types, gas first */
  uint64_t start;
  size_t width; /* of a number; 0 if the block is absent */
};

struct gadget_file {
  struct input_file base;
  int descriptor;
  uint64_t size, cursor;
  bool big_endian, labelled, cooling;
  struct block blocks[INPUT_FIELDS];
};

static bool read_at(const struct gadget_file *file, uint64_t offset, void *bytes, size_t size,
                    struct error *error) {
  for (size_t done = 0; done < size;) {
    const ssize_t got =
        pread(file->descriptor, (char *)bytes + done, size - done, (off_t)(offset + done));
    if (got == 0)
      return reject(error, "the file is truncated");
    if (got < 0 && errno != EINTR)
      return reject(error, "%s", strerror(errno));
    done += got > 0 ? (size_t)got : 0;
  }
  return true;
}

static uint64_t decode_whole(const struct gadget_file *file, const uint8_t *bytes, size_t width) {
  if (width == 4) {
    uint32_t narrow;
    memcpy(&narrow, bytes, sizeof narrow);
    return file->big_endian ? be32toh(narrow) : le32toh(narrow);
  }
  uint64_t wide;
  memcpy(&wide, bytes, sizeof wide);
  return file->big_endian ? be64toh(wide) : le64toh(wide);
}

static double decode_real(const struct gadget_file *file, const uint8_t *bytes, size_t width) {
  const uint64_t bits = decode_whole(file, bytes, width);
  const union {
    uint32_t bits;
    float value;
  } narrow = {(uint32_t)bits};
  const union {
    uint64_t bits;
    double value;
  } wide = {bits};
  return width == 4 ? narrow.value : wide.value;
}

static bool read_marker(const struct gadget_file *file, uint64_t offset, uint32_t *marker,
                        struct error *error) {
  uint8_t bytes[MARKER_BYTES];
  if (!read_at(file, offset, bytes, sizeof bytes, error))
    return false;
  *marker = (uint32_t)decode_whole(file, bytes, sizeof bytes);
  return true;
}

/* Steps over the record at the cursor, and finds the width of its numbers if it has as many as
 * expected. A marker holds only the low 32 bits of a large record's size. */
static bool pass_record(struct gadget_file *file, struct block *block, struct error *error) {
  uint32_t opening, closing;
  if (!read_marker(file, file->cursor, &opening, error))
    return false;
  uint64_t size = opening;
  block->start = file->cursor + MARKER_BYTES;
  block->width = 0;
  for (size_t width = 8; width >= 4; width -= 4)
    if (block->numbers > 0 && (uint32_t)(block->numbers * width) == opening) {
      block->width = width;
      size = block->numbers * width;
    }
  if (block->start + size + MARKER_BYTES > file->size)
    return reject(error, "the file is truncated: it ends at byte %" PRIu64 " of at least %" PRIu64,
                  file->size, block->start + size + MARKER_BYTES);
  if (!read_marker(file, block->start + size, &closing, error))
    return false;
  if (closing != opening)
    return reject(error, "the record at byte %" PRIu64 " begins with size %u and ends with %u",
                  file->cursor, opening, closing);
  file->cursor = block->start + size + MARKER_BYTES;
  return true;
}

static bool read_record(struct gadget_file *file, uint8_t *bytes, size_t size,
                        struct error *error) {
  struct block block = {.numbers = size / 4};
  if (!pass_record(file, &block, error))
    return false;
  if (block.width != 4)
    return reject(error, "the record before byte %" PRIu64 " should have %zu bytes", file->cursor,
                  size);
  return read_at(file, block.start, bytes, size, error);
}

static bool detect_format(struct gadget_file *file, struct error *error) {
  for (int order = 0; order < 2 && file->size >= MARKER_BYTES; order++) {
    uint32_t marker;
    file->big_endian = order == 1;
    if (!read_marker(file, 0, &marker, error))
      return false;
    file->labelled = marker == LABEL_BYTES;
    if (file->labelled || marker == HEADER_BYTES)
      return true;
  }
  return reject(error, file->size ? "neither HDF5 nor Gadget's binary format 1 or 2"
                                  : "the file is empty");
}

static void decode_header(struct gadget_file *file, const uint8_t *header) {
  uint64_t all = 0, with_mass = 0;
  for (size_t type = 0; type < TYPES; type++) {
    const uint64_t count = decode_whole(file, header + AT_COUNTS + 4 * type, 4);
    all += count;
    with_mass += decode_real(file, header + AT_MASSES + 8 * type, 8) == 0 ? count : 0;
  }
  const uint64_t gas = decode_whole(file, header + AT_COUNTS, 4);
  const uint32_t files = (uint32_t)decode_whole(file, header + AT_FILES, 4);
  /* Older writers left the place of the high words as padding. */
  const uint64_t high_word = files > 1 ? decode_whole(file, header + AT_HIGH_WORDS, 4) : 0;
  const double box = decode_real(file, header + AT_BOX, 8);
  file->base.contents =
      (struct input_contents){.count = gas,
                              .total = decode_whole(file, header + AT_TOTALS, 4) | high_word << 32,
                              .files = files ? files : 1,
                              .dimension = 3,
                              .box = {box, box, box},
                              .common_mass = decode_real(file, header + AT_MASSES, 8),
                              .energy_is_entropy = decode_whole(file, header + AT_ENTROPY, 4) == 1,
                              .smoothing_is_support = true,
                              .has_other_types = all > gas};
  file->cooling = decode_whole(file, header + AT_COOLING, 4) != 0;
  file->blocks[INPUT_POSITION].numbers = file->blocks[INPUT_VELOCITY].numbers = 3 * all;
  file->blocks[INPUT_ENERGY].numbers = file->blocks[INPUT_SMOOTHING].numbers = gas;
  file->blocks[INPUT_ID].numbers = all;
  file->blocks[INPUT_MASS].numbers = with_mass;
}

/* Both give INPUT_FIELDS for a block that is not needed. */
static enum input_field field_by_label(uint8_t label[LABEL_BYTES]) {
  char *name = (char *)label;
  name[4] = '\0';
  name[strcspn(name, " ")] = '\0';
  enum input_field field = INPUT_POSITION;
  while (field < INPUT_FIELDS && strcmp(labels[field], name) != 0)
    field++;
  return field;
}

static enum input_field field_by_order(const struct gadget_file *file, uint64_t index) {
  static const enum input_field order[] = {INPUT_POSITION, INPUT_VELOCITY, INPUT_ID, INPUT_MASS,
                                           INPUT_ENERGY};
  if (index >= 3 && file->blocks[INPUT_MASS].numbers == 0)
    index++;
  if (index < sizeof order / sizeof *order)
    return order[index];
  /* Densities come first, and with cooling two abundances. */
  return index == (file->cooling ? 8 : 6) ? INPUT_SMOOTHING : INPUT_FIELDS;
}

static bool find_block(struct gadget_file *file, uint64_t index, struct error *error) {
  uint8_t label[LABEL_BYTES];
  if (file->labelled && !read_record(file, label, sizeof label, error))
    return false;
  const enum input_field field =
      file->labelled ? field_by_label(label) : field_by_order(file, index);
  if (field == INPUT_FIELDS)
    return pass_record(file, &(struct block){0}, error);
  struct block *block = &file->blocks[field];
  if (block->width)
    return reject(error, "block %s is there twice", labels[field]);
  if (!pass_record(file, block, error))
    return reject(error, "block %s: %s", labels[field], error->message);
  if (block->width == 0 && block->numbers > 0 && field != INPUT_SMOOTHING)
    return reject(error,
                  "the header's particle counts call for %" PRIu64 " numbers in block %s, which "
                  "has %" PRIu64 " bytes",
                  block->numbers, labels[field], file->cursor - MARKER_BYTES - block->start);
  return true;
}

static bool survey(struct gadget_file *file, struct error *error) {
  uint8_t header[HEADER_BYTES];
  if (!detect_format(file, error) ||
      (file->labelled && !read_record(file, header, LABEL_BYTES, error)) ||
      !read_record(file, header, HEADER_BYTES, error))
    return false;
  decode_header(file, header);
  struct input_contents *contents = &file->base.contents;
  for (uint64_t index = 0; contents->count > 0 && file->cursor < file->size; index++)
    if (!find_block(file, index, error))
      return false;
  if (contents->count > 0 && !file->labelled && !file->blocks[INPUT_ID].width)
    return reject(error, "the file is truncated: it ends before block ID");
  for (enum input_field field = INPUT_POSITION; field < INPUT_FIELDS; field++) {
    contents->names[field] = labels[field];
    if (file->blocks[field].width && (field != INPUT_MASS || contents->common_mass == 0))
      contents->columns[field] = field == INPUT_POSITION || field == INPUT_VELOCITY ? 3 : 1;
  }
  return true;
}

/* This and read_ids() widen in place, from the end, so that nothing unread is overwritten. */
static bool read_reals(struct input_file *self, enum input_field field, uint64_t first,
                       size_t count, double *values, struct error *error) {
  const struct gadget_file *file = (const struct gadget_file *)self;
  const size_t columns = self->contents.columns[field], width = file->blocks[field].width;
  if (!read_at(file, file->blocks[field].start + first * columns * width, values,
               count * columns * width, error))
    return false;
  for (size_t k = count * columns; k-- > 0;)
    values[k] = decode_real(file, (const uint8_t *)values + k * width, width);
  return true;
}

static bool read_ids(struct input_file *self, uint64_t first, size_t count, uint64_t *ids,
                     struct error *error) {
  const struct gadget_file *file = (const struct gadget_file *)self;
  const struct block *block = &file->blocks[INPUT_ID];
  if (!read_at(file, block->start + first * block->width, ids, count * block->width, error))
    return false;
  for (size_t k = count; k-- > 0;)
    ids[k] = decode_whole(file, (const uint8_t *)ids + k * block->width, block->width);
  return true;
}

static void close_file(struct input_file *self) {
  struct gadget_file *file = (struct gadget_file *)self;
  if (file->descriptor >= 0)
    close(file->descriptor);
  free(file);
}

struct input_file *gadget_file_open(const char *path, struct error *error) {
  struct gadget_file *file = allocate(1, sizeof *file, error);
  if (!file)
    return NULL;
  file->base =
      (struct input_file){.read_reals = read_reals, .read_ids = read_ids, .close = close_file};
  file->descriptor = open(path, O_RDONLY | O_CLOEXEC);
  struct stat status;
  if (file->descriptor < 0 || fstat(file->descriptor, &status) != 0) {
    reject(error, "%s", strerror(errno));
  } else {
    file->size = (uint64_t)status.st_size;
    if (survey(file, error))
      return &file->base;
  }
  close_file(&file->base);
  return NULL;
}
