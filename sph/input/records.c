#include "sph/input/records.h"

#include "sph/base/files.h"

#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <string.h>

bool records_read_at(const struct records *file, uint64_t offset, void *bytes, size_t size,
                     struct error *error) {
  const ssize_t got = read_at(file->descriptor, offset, bytes, size);
  return got == (ssize_t)size ||
         reject(error, "%s", got < 0 ? strerror(errno) : "the file is truncated");
}

uint64_t records_whole(const struct records *file, const uint8_t *bytes, size_t width) {
  if (width == 4) {
    uint32_t narrow;
    memcpy(&narrow, bytes, sizeof narrow);
    return file->big_endian ? be32toh(narrow) : le32toh(narrow);
  }
  uint64_t wide;
  memcpy(&wide, bytes, sizeof wide);
  return file->big_endian ? be64toh(wide) : le64toh(wide);
}

double records_real(const struct records *file, const uint8_t *bytes, size_t width) {
  const uint64_t bits = records_whole(file, bytes, width);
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

bool records_marker(const struct records *file, uint64_t offset, uint32_t *marker,
                    struct error *error) {
  uint8_t bytes[MARKER_BYTES];
  if (!records_read_at(file, offset, bytes, sizeof bytes, error))
    return false;
  *marker = (uint32_t)records_whole(file, bytes, sizeof bytes);
  return true;
}

/* A marker holds only the low 32 bits of a large record's size. */
bool records_pass(struct records *file, struct block *block, struct error *error) {
  uint32_t opening, closing;
  if (!records_marker(file, file->cursor, &opening, error))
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
  if (!records_marker(file, block->start + size, &closing, error))
    return false;
  if (closing != opening)
    return reject(error, "the record at byte %" PRIu64 " begins with size %u and ends with %u",
                  file->cursor, opening, closing);
  file->cursor = block->start + size + MARKER_BYTES;
  return true;
}

bool records_read(struct records *file, uint8_t *bytes, size_t size, struct error *error) {
  struct block block = {.numbers = size / 4};
  if (!records_pass(file, &block, error))
    return false;
  if (block.width != 4)
    return reject(error, "the record before byte %" PRIu64 " should have %zu bytes", file->cursor,
                  size);
  return records_read_at(file, block.start, bytes, size, error);
}
