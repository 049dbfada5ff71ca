/* Gadget's binary formats: Fortran records in a fixed order (format 1), or each after a record
 * with its name (format 2). */
#include "sph/input/file.h"

#include "sph/base/memory.h"
#include "sph/base/minmax.h"
#include "sph/input/gadget_header.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
  SCAN_BATCH = 1024,
  MOST_SCANNED = 1 << 22 /* numbers of a block, to tell what it holds */
};

struct gadget_file {
  struct input_file base;
  struct records records;
  struct gadget_header header;
  struct block blocks[FIELD_COUNT]; /* once surveyed, each starts at the type that is read */
};

/* Both give FIELD_COUNT for a block that is not needed. */
static enum field_name field_by_label(uint8_t label[LABEL_BYTES]) {
  char *name = (char *)label;
  name[4] = '\0';
  name[strcspn(name, " ")] = '\0';
  enum field_name field = FIELD_COORDINATES;
  while (field < FIELD_COUNT &&
         (!common_fields[field].label || strcmp(common_fields[field].label, name) != 0))
    field++;
  return field;
}

static enum field_name field_by_order(const struct gadget_file *file, uint64_t index) {
  static const enum field_name order[] = {FIELD_COORDINATES, FIELD_VELOCITIES, FIELD_IDS,
                                          FIELD_MASSES,      FIELD_ENERGIES,   FIELD_DENSITIES};
  if (index >= 3 && file->blocks[FIELD_MASSES].numbers == 0)
    index++;
  if (index < sizeof order / sizeof *order)
    return order[index];
  /* With cooling, two abundances come first. */
  return index == (file->header.cooling ? 8 : 6) ? FIELD_SMOOTHING_LENGTHS : FIELD_COUNT;
}

/* A script may write every particle's mass, though the header's table leaves none open. */
static bool may_have_spare_masses(const struct gadget_file *file) {
  return file->header.labelled && file->header.with_mass == 0;
}

static bool find_block(struct gadget_file *file, uint64_t index, struct error *error) {
  uint8_t label[LABEL_BYTES];
  if (file->header.labelled && !records_read(&file->records, label, sizeof label, error))
    return false;
  const enum field_name field =
      file->header.labelled ? field_by_label(label) : field_by_order(file, index);
  if (field == FIELD_COUNT)
    return records_pass(&file->records, &(struct block){0}, error);
  struct block *block = &file->blocks[field];
  if (block->width)
    return reject(error, "block %s is there twice", common_fields[field].label);
  if (!records_pass(&file->records, block, error))
    return reject(error, "block %s: %s", common_fields[field].label, error->message);
  const bool is_optional =
      field >= FIELD_SMOOTHING_LENGTHS || (field == FIELD_MASSES && may_have_spare_masses(file));
  if (block->width == 0 && block->numbers > 0 && !is_optional)
    return reject(error,
                  "the header's particle counts call for %" PRIu64 " numbers in block %s, which "
                  "has %" PRIu64 " bytes",
                  block->numbers, common_fields[field].label,
                  file->records.cursor - MARKER_BYTES - block->start);
  return true;
}

/* Read as a real, a small integer is 0 or subnormal, and no mass or energy is subnormal. */
enum numbers {
  NUMBERS_ZERO,
  NUMBERS_INTEGER,
  NUMBERS_REAL
};

/* Judges by the first batch that is not all 0. A block of another size counts as real. */
static bool classify(const struct records *records, const struct block *block, enum numbers *kind,
                     struct error *error) {
  const size_t width = block->width;
  const uint64_t least_normal = UINT64_C(1) << (width == 4 ? 23 : 52);
  const uint64_t scanned = min_whole(block->numbers, MOST_SCANNED);
  *kind = width ? NUMBERS_ZERO : NUMBERS_REAL;
  for (uint64_t first = 0; *kind == NUMBERS_ZERO && first < scanned; first += SCAN_BATCH) {
    uint8_t bytes[8 * SCAN_BATCH];
    const size_t count = min_whole(SCAN_BATCH, scanned - first);
    if (!records_read_at(records, block->start + first * width, bytes, count * width, error))
      return false;
    size_t integers = 0, reals = 0;
    for (size_t k = 0; k < count; k++) {
      const uint64_t bits = records_whole(records, bytes + k * width, width);
      integers += bits > 0 && bits < least_normal;
      reals += bits >= least_normal;
    }
    if (integers + reals > 0)
      *kind = integers > reals ? NUMBERS_INTEGER : NUMBERS_REAL;
  }
  return true;
}

/* GIZMO follows the IDs with each particle's child number and generation, and format 1 has no
 * labels to say so. These are mostly zeros, as are U and RHO in some initial conditions. */
static bool pass_child_ids(struct gadget_file *file, struct error *error) {
  struct records ahead = file->records;
  enum numbers kinds[3] = {NUMBERS_REAL, NUMBERS_REAL, NUMBERS_ZERO};
  uint64_t end_of_both = 0, blocks = 0;
  for (; ahead.cursor < ahead.size; blocks++) {
    struct block block = {.numbers = blocks < 2 ? file->header.all : file->header.gas};
    struct error named_later;
    if (!records_pass(&ahead, &block, &named_later))
      return true;
    if (blocks < 3 && !classify(&ahead, &block, &kinds[blocks], error))
      return false;
    if (blocks < 2 && kinds[blocks] == NUMBERS_REAL)
      return true;
    end_of_both = blocks == 1 ? ahead.cursor : end_of_both;
  }
  if (blocks < 3)
    return true;
  /* A snapshot goes on with U, RHO and HSML, and with cooling two abundances. */
  const bool certain = kinds[0] == NUMBERS_INTEGER || kinds[1] == NUMBERS_INTEGER ||
                       file->header.with_mass > 0 || blocks >= (file->header.cooling ? 7 : 5);
  file->base.contents.has_child_ids = certain;
  file->base.contents.energy_is_unclear = !certain && kinds[2] != NUMBERS_ZERO;
  if (certain)
    file->records.cursor = end_of_both;
  return true;
}

static bool check_reals(const struct gadget_file *file, enum field_name field,
                        struct error *error) {
  enum numbers kind;
  return classify(&file->records, &file->blocks[field], &kind, error) &&
         (kind != NUMBERS_INTEGER ||
          reject(error,
                 "the block where %s belongs holds integers, so the file has extra blocks "
                 "after block ID; write it in format 2 or HDF5, which name theirs",
                 common_fields[field].label));
}

static bool find_blocks(struct gadget_file *file, struct error *error) {
  const bool labelled = file->header.labelled;
  for (uint64_t index = 0; file->records.cursor < file->records.size; index++)
    if (!find_block(file, index, error) ||
        (!labelled && field_by_order(file, index) == FIELD_IDS && !pass_child_ids(file, error)))
      return false;
  if (!labelled && !file->blocks[FIELD_IDS].width)
    return reject(error, "the file is truncated: it ends before block ID");
  return labelled ||
         (check_reals(file, FIELD_MASSES, error) && check_reals(file, FIELD_ENERGIES, error));
}

static bool survey(struct gadget_file *file, struct file_request request, struct error *error) {
  struct input_contents *contents = &file->base.contents;
  const uint32_t type = request.type;
  if (!gadget_header_read(&file->records, request, &file->header, contents, error))
    return false;
  contents->states_dimension = request.dimension > 0;
  contents->dimension = request.dimension > 0 ? request.dimension : 3;
  file->blocks[FIELD_COORDINATES].numbers = file->blocks[FIELD_VELOCITIES].numbers =
      3 * file->header.all;
  for (enum field_name field = FIELD_ENERGIES; field <= FIELD_DENSITIES; field++)
    file->blocks[field].numbers = type == GAS_TYPE ? contents->count : 0;
  file->blocks[FIELD_IDS].numbers = file->header.all;
  const bool spare = may_have_spare_masses(file);
  file->blocks[FIELD_MASSES].numbers = spare ? file->header.all : file->header.with_mass;
  if (contents->count > 0 && !find_blocks(file, error))
    return false;
  contents->has_spare_masses = spare && file->blocks[FIELD_MASSES].width > 0;
  for (enum field_name field = FIELD_COORDINATES; field <= FIELD_DENSITIES; field++) {
    snprintf(contents->names[field], DATASET_NAME_SIZE, "%s", common_fields[field].label);
    if (file->blocks[field].width && file->blocks[field].numbers > 0 &&
        (field != FIELD_MASSES || contents->common_mass == 0))
      contents->columns[field] = field_width(&common_fields[field]);
    const uint64_t before =
        field == FIELD_MASSES && !spare ? file->header.before_with_mass : file->header.before;
    file->blocks[field].start +=
        before * field_width(&common_fields[field]) * file->blocks[field].width;
  }
  return true;
}

/* All that it has are open. */
static bool open_field(struct input_file *self, const struct field *field, size_t slot,
                       struct error *error) {
  (void)self, (void)field, (void)slot, (void)error;
  return true;
}

/* This and read_ids() widen in place, from the end, so that nothing unread is overwritten. */
static bool read_reals(struct input_file *self, size_t field, uint64_t first, size_t count,
                       double *values, struct error *error) {
  const struct gadget_file *file = (const struct gadget_file *)self;
  const size_t columns = field_width(&common_fields[field]), width = file->blocks[field].width;
  if (!records_read_at(&file->records, file->blocks[field].start + first * columns * width, values,
                       count * columns * width, error))
    return false;
  for (size_t k = count * columns; k-- > 0;)
    values[k] = records_real(&file->records, (const uint8_t *)values + k * width, width);
  return true;
}

static bool read_ids(struct input_file *self, uint64_t first, size_t count, uint64_t *ids,
                     struct error *error) {
  const struct gadget_file *file = (const struct gadget_file *)self;
  const struct block *block = &file->blocks[FIELD_IDS];
  if (!records_read_at(&file->records, block->start + first * block->width, ids,
                       count * block->width, error))
    return false;
  for (size_t k = count; k-- > 0;)
    ids[k] = records_whole(&file->records, (const uint8_t *)ids + k * block->width, block->width);
  return true;
}

static void close_file(struct input_file *self) {
  struct gadget_file *file = (struct gadget_file *)self;
  if (file->records.descriptor >= 0)
    close(file->records.descriptor);
  free(file);
}

struct input_file *gadget_file_open(const char *path, struct file_request request,
                                    struct error *error) {
  struct gadget_file *file = allocate(1, sizeof *file, error);
  if (!file)
    return NULL;
  file->base = (struct input_file){.open_field = open_field,
                                   .read_reals = read_reals,
                                   .read_ids = read_ids,
                                   .close = close_file};
  file->records.descriptor = open(path, O_RDONLY | O_CLOEXEC);
  struct stat status;
  if (file->records.descriptor < 0 || fstat(file->records.descriptor, &status) != 0) {
    reject(error, "%s", strerror(errno));
  } else {
    file->records.size = (uint64_t)status.st_size;
    if (survey(file, request, error))
      return &file->base;
  }
  close_file(&file->base);
  return NULL;
}
