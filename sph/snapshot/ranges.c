#include "sph/snapshot/ranges.h"

#include "sph/base/files.h"
#include "sph/base/memory.h"
#include "sph/base/minmax.h"
#include "sph/snapshot/join.h"
#include "sph/snapshot/metadata.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

/* Consecutive cells are written together, since a parallel file system is slow at small writes. */
enum {
  MOST_ROWS = 32768
};

struct pending_rows {
  struct batch_of_rows batch;
  uint64_t first; /* the batch's place among the particles of its type */
};

struct range_writer {
  const char *path;
  const struct snapshot_header *header;
  const struct file_layout *layout;
  int descriptor;
  struct pending_rows pending[PARTICLE_TYPES];
};

static int open_draft(const char *path, int access, struct error *error) {
  struct path partial;
  if (!path_format(&partial, error, "%s.partial", path))
    return -1;
  const int descriptor = open(partial.text, access | O_CLOEXEC);
  if (descriptor < 0)
    cannot_write(path, error);
  return descriptor;
}

static uint64_t place_of(struct object dataset) {
  const haddr_t place = H5Dget_offset(dataset.id);
  writer_note(dataset.hdf5, place == HADDR_UNDEF ? -1 : 0);
  return place;
}

static void reserve_index(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                          struct file_layout *layout) {
  struct object tables[PARTICLE_TYPES][INDEX_TABLES];
  index_create(hdf5, header, header->outline.count, tables);
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    for (enum index_table table = 0; header_has_type(header, type) && table < INDEX_TABLES; table++)
      layout->index[type][table] = place_of(tables[type][table]);
}

static void reserve_columns(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                            struct file_layout *layout) {
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    const struct columns columns = columns_of(header, type);
    for (size_t k = 0; k < columns.count; k++)
      layout->columns[type][k] =
          place_of(column_create(hdf5, header, columns.group, &columns.items[k],
                                 header->total[type], writer_reserved_storage(hdf5)));
  }
}

static bool create_objects(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                           struct file_layout *layout, struct error *error) {
  if (!metadata_write(hdf5, header, header->files > 1 ? JOINED_FILE : 0, error))
    return false;
  if (!header_is_gadget(header))
    reserve_index(hdf5, header, layout);
  if (header->files > 1)
    return join_columns(hdf5, header, error);
  reserve_columns(hdf5, header, layout);
  return true;
}

/* Sets errno on failure. */
static bool append_mark(int descriptor, struct file_layout *layout) {
  struct stat status;
  if (fstat(descriptor, &status) != 0 ||
      getrandom(&layout->mark, sizeof layout->mark, 0) != sizeof layout->mark)
    return false;
  layout->size = (uint64_t)status.st_size;
  return write_at(descriptor, layout->size, &layout->mark, sizeof layout->mark);
}

bool ranges_lay_out(const char *path, const struct snapshot_header *header,
                    struct file_layout *layout, struct error *error) {
  struct hdf5_writer hdf5;
  if (!writer_open(&hdf5, path, error))
    return false;
  const bool created = create_objects(&hdf5, header, layout, error);
  if (!writer_close(&hdf5, created, error))
    return false;
  const int descriptor = open_draft(path, O_WRONLY, error);
  if (descriptor < 0)
    return publish_partial(path, false, error);
  const bool marked = append_mark(descriptor, layout) || cannot_write(path, error);
  return sync_and_close(descriptor, path, marked, error) || publish_partial(path, false, error);
}

static bool check_mark(const struct range_writer *writer, struct error *error) {
  const int descriptor = open_draft(writer->path, O_RDONLY, error);
  if (descriptor < 0)
    return false;
  uint64_t mark = 0;
  const ssize_t size = pread(descriptor, &mark, sizeof mark, (off_t)writer->layout->size);
  /* An NFS client writes back the whole of a page that it has cached, over other nodes' bytes. */
  (void)posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
  close(descriptor);
  return (size == sizeof mark && mark == writer->layout->mark) ||
         fail(error, "%s.partial is not the file that was laid out", writer->path);
}

/* Only for writing, so that an NFS client never reads a page to write all of it back. */
static bool open_file(struct range_writer *writer, struct error *error) {
  if (!check_mark(writer, error))
    return false;
  writer->descriptor = open_draft(writer->path, O_WRONLY, error);
  return writer->descriptor >= 0;
}

static void release(struct range_writer *writer) {
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    free(writer->pending[type].batch.values);
  free(writer);
}

struct range_writer *ranges_open(const char *path, const struct snapshot_header *header,
                                 const struct file_layout *layout, struct error *error) {
  struct range_writer *writer = allocate(1, sizeof *writer, error);
  if (!writer)
    return NULL;
  writer->path = path;
  writer->header = header;
  writer->layout = layout;
  bool ready = true;
  for (uint32_t type = 0; ready && header->files == 1 && type < PARTICLE_TYPES; type++)
    ready = batch_init(&writer->pending[type].batch, header, type,
                       min_whole(MOST_ROWS, header->total[type]), error);
  if (ready && open_file(writer, error))
    return writer;
  release(writer);
  return NULL;
}

static bool put_rows(const struct range_writer *writer, uint64_t dataset, size_t row_size,
                     uint64_t first, const void *rows, size_t count, struct error *error) {
  return write_at(writer->descriptor, dataset + first * row_size, rows, count * row_size) ||
         cannot_write(writer->path, error);
}

bool ranges_put_cells(struct range_writer *writer, uint64_t first, struct index_rows rows,
                      struct error *error) {
  const struct snapshot_header *header = writer->header;
  bool put = true;
  for (uint32_t type = 0; !header_is_gadget(header) && type < PARTICLE_TYPES; type++)
    for (enum index_table table = 0; put && header_has_type(header, type) && table < INDEX_TABLES;
         table++) {
      uint8_t *bytes = index_encode(header, type, table, rows, error);
      put = bytes && put_rows(writer, writer->layout->index[type][table], index_row_size(table),
                              first, bytes, rows.count, error);
      free(bytes);
    }
  return put;
}

static bool write_batch(const struct range_writer *writer, struct pending_rows *pending,
                        struct error *error) {
  struct batch_of_rows *batch = &pending->batch;
  for (size_t k = 0; k < batch->columns.count; k++)
    if (!put_rows(writer, writer->layout->columns[batch->columns.type][k],
                  batch->columns.items[k].width * sizeof(union column_value), pending->first,
                  batch_column(batch, k), batch->count, error))
      return false;
  batch->count = 0;
  return true;
}

bool ranges_put_particles(struct range_writer *writer, uint64_t first, struct particle_rows rows,
                          struct error *error) {
  struct pending_rows *pending = &writer->pending[rows.type];
  struct batch_of_rows *batch = &pending->batch;
  for (const uint64_t end = first + rows.count; rows.count > 0; batch_take(batch, &rows)) {
    const uint64_t next = end - rows.count;
    if (batch->count < batch->capacity && pending->first + batch->count == next)
      continue;
    if (!write_batch(writer, pending, error))
      return false;
    pending->first = next;
  }
  return true;
}

bool ranges_close(struct range_writer *writer, bool whole, struct error *error) {
  for (uint32_t type = 0; whole && type < PARTICLE_TYPES; type++)
    whole = write_batch(writer, &writer->pending[type], error);
  whole = sync_and_close(writer->descriptor, writer->path, whole, error);
  release(writer);
  return whole;
}

bool ranges_publish(const char *path, const struct file_layout *layout, struct error *error) {
  const int descriptor = open_draft(path, O_WRONLY, error);
  if (descriptor < 0)
    return publish_partial(path, false, error);
  const bool cut = ftruncate(descriptor, (off_t)layout->size) == 0 || cannot_write(path, error);
  return publish_partial(path, sync_and_close(descriptor, path, cut, error), error);
}
