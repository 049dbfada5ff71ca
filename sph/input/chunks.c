#include "sph/input/chunks.h"

#include "sph/base/memory.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
  CHECKSUM_BYTES = 4,
  LEAST_CHUNK_BYTES = 1024 /* a smaller one is not worth a task */
};

struct chunk {
  hsize_t origin[2];
  uint32_t skipped; /* a bit for each filter */
  uint8_t *bytes;
  size_t size;
};

struct chunk_reading {
  struct input_job job;
  const struct chunk_layout *layout;
  struct share rows;
  uint8_t *values;
  struct ARRAY_OF(struct chunk) chunks;
};

static size_t whole_size(const struct chunk_layout *layout) {
  return layout->shape[0] * layout->shape[1] * layout->width;
}

/* Without filters there is nothing to gain, and H5Dread_chunk() may give more bytes of a damaged
 * file than H5Dget_chunk_storage_size() says. */
struct chunk_layout chunks_survey(hid_t creation, uint64_t columns, size_t width) {
  struct chunk_layout layout = {width, columns, {1, 1}, .filter_count = H5Pget_nfilters(creation)};
  unsigned options = 0;
  bool is_known = H5Pget_chunk(creation, 2, layout.shape) > 0 &&
                  whole_size(&layout) >= LEAST_CHUNK_BYTES && layout.filter_count > 0 &&
                  layout.filter_count <= MOST_FILTERS &&
                  H5Pget_chunk_opts(creation, &options) >= 0 && options == 0;
  for (int k = 0; is_known && k < layout.filter_count; k++) {
    unsigned value = 0;
    const H5Z_filter_t filter =
        H5Pget_filter2(creation, (unsigned)k, NULL, &(size_t){1}, &value, 0, NULL, NULL);
    is_known = filter == H5Z_FILTER_DEFLATE || filter == H5Z_FILTER_FLETCHER32 ||
               (filter == H5Z_FILTER_SHUFFLE && value == width);
    layout.filters[k] = filter;
  }
  return is_known ? layout : (struct chunk_layout){0};
}

/* Sums of 16-bit words modulo 65535, in which only no words but 0 give 0. */
static uint32_t fletcher32(const uint8_t *bytes, size_t size) {
  uint64_t low = 0, high = 0;
  for (size_t k = 0; k < size;) {
    for (const size_t end = min_whole(k + (1 << 20), size); k < end; k += 2) {
      low += (uint64_t)bytes[k] << 8 | (k + 1 < size ? bytes[k + 1] : 0);
      high += low;
    }
    low = low ? (low - 1) % 65535 + 1 : 0;
    high = high ? (high - 1) % 65535 + 1 : 0;
  }
  return (uint32_t)(high << 16 | low);
}

static bool strip_checksum(struct chunk *chunk) {
  if (chunk->size < CHECKSUM_BYTES)
    return false;
  uint32_t stored;
  chunk->size -= CHECKSUM_BYTES;
  memcpy(&stored, chunk->bytes + chunk->size, sizeof stored);
  return le32toh(stored) == fletcher32(chunk->bytes, chunk->size);
}

static void unshuffle(const uint8_t *from, size_t size, size_t width, uint8_t *to) {
  const size_t count = size / width;
  for (size_t byte = 0; byte < width; byte++)
    for (size_t k = 0; k < count; k++)
      to[k * width + byte] = from[byte * count + k];
  memcpy(to + count * width, from + count * width, size % width);
}

static bool undo_filter(const struct chunk_layout *layout, H5Z_filter_t filter, struct chunk *chunk,
                        struct error *error) {
  if (filter == H5Z_FILTER_FLETCHER32)
    return strip_checksum(chunk) || reject(error, "a chunk's checksum is wrong");
  uLongf size = filter == H5Z_FILTER_SHUFFLE ? chunk->size : whole_size(layout) + CHECKSUM_BYTES;
  uint8_t *undone = allocate_aligned(size, 1, error);
  if (!undone)
    return false;
  if (filter == H5Z_FILTER_SHUFFLE)
    unshuffle(chunk->bytes, size, layout->width, undone);
  const bool sound =
      filter == H5Z_FILTER_SHUFFLE || uncompress(undone, &size, chunk->bytes, chunk->size) == Z_OK;
  free(chunk->bytes);
  chunk->bytes = undone;
  chunk->size = size;
  return sound || reject(error, "a chunk does not inflate");
}

static void place_chunk(const struct chunk_reading *self, const struct chunk *chunk) {
  const struct chunk_layout *layout = self->layout;
  const size_t width = layout->width, row = layout->columns * width,
               from_row = layout->shape[1] * width;
  const size_t rows = min_whole(layout->shape[0], self->rows.end - chunk->origin[0]);
  const size_t taken = min_whole(from_row, row - chunk->origin[1] * width);
  uint8_t *to =
      self->values + (chunk->origin[0] - self->rows.first) * row + chunk->origin[1] * width;
  if (from_row == row)
    memcpy(to, chunk->bytes, rows * row);
  for (size_t k = 0; from_row != row && k < rows; k++)
    memcpy(to + k * row, chunk->bytes + k * from_row, taken);
}

static bool decode_chunk(struct input_job *job, size_t part, struct error *error) {
  const struct chunk_reading *self = (const struct chunk_reading *)job;
  const struct chunk_layout *layout = self->layout;
  struct chunk *chunk = &self->chunks.items[part];
  for (int k = layout->filter_count; k-- > 0;)
    if (!(chunk->skipped >> k & 1) && !undo_filter(layout, layout->filters[k], chunk, error))
      return false;
  if (chunk->size != whole_size(layout))
    return reject(error, "a chunk has the wrong size");
  place_chunk(self, chunk);
  free(chunk->bytes);
  chunk->bytes = NULL;
  return true;
}

static bool fetch_chunk(struct chunk_reading *self, hid_t dataset, uint64_t row, uint64_t column,
                        struct error *error) {
  if (!ARRAY_APPEND(&self->chunks, ((struct chunk){.origin = {row, column}}), error))
    return false;
  struct chunk *chunk = &self->chunks.items[self->chunks.count - 1];
  hsize_t size = 0;
  if (H5Dget_chunk_storage_size(dataset, chunk->origin, &size) < 0 || size == 0)
    return reject(error, "a chunk is missing");
  chunk->size = size;
  chunk->bytes = allocate_aligned(size, 1, error);
  return chunk->bytes &&
         (H5Dread_chunk(dataset, H5P_DEFAULT, chunk->origin, &chunk->skipped, chunk->bytes) >= 0 ||
          reject(error, "a chunk is unreadable"));
}

bool chunks_read(const struct chunk_layout *layout, hid_t dataset, struct share rows,
                 uint8_t *values, struct input_team *team, struct error *error) {
  struct chunk_reading self = {{decode_chunk}, layout, .rows = rows};
  self.values = values;
  bool read = true;
  for (uint64_t row = rows.first; read && row < rows.end; row += layout->shape[0])
    for (uint64_t column = 0; read && column < layout->columns; column += layout->shape[1])
      read = fetch_chunk(&self, dataset, row, column, error);
  read = read && team_run_parts(team, &self.job, self.chunks.count, error);
  for (size_t k = 0; k < self.chunks.count; k++)
    free(self.chunks.items[k].bytes);
  free(self.chunks.items);
  return read;
}
