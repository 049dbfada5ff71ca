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

struct range_writer {
  const char *path;
  const struct snapshot_header *header;
  const struct file_layout *layout;
  int descriptor;
  struct batch_of_rows batches[PARTICLE_TYPES];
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

static void reserve_columns(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                            struct file_layout *layout) {
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    const struct columns columns = columns_of(header, type);
    for (size_t k = 0; k < columns.count; k++)
      layout->columns[type][k] =
          writer_start_of(column_create(hdf5, header, columns.group, &columns.items[k],
                                        header->total[type], writer_reserved_storage(hdf5)));
  }
}

static bool create_objects(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                           struct file_layout *layout, struct error *error) {
  if (!metadata_write(hdf5, header, header->files > 1 ? JOINED_FILE : 0, error))
    return false;
  layout->index = index_create(hdf5, header, header->outline.count);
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
    free(writer->batches[type].values);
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
    ready = batch_init(&writer->batches[type], header, type,
                       min_whole(MOST_ROWS, header->total[type]), error);
  if (ready && open_file(writer, error))
    return writer;
  release(writer);
  return NULL;
}

bool ranges_put_cells(struct range_writer *writer, uint64_t first, struct index_rows rows,
                      struct error *error) {
  return index_put(writer->descriptor, writer->path, writer->header, &writer->layout->index, first,
                   rows, error);
}

static bool write_batch(const struct range_writer *writer, struct batch_of_rows *batch,
                        struct error *error) {
  const uint64_t *starts = writer->layout->columns[batch->columns.type];
  for (size_t k = 0; k < batch->columns.count; k++) {
    const size_t size = batch->columns.items[k].width * sizeof(union column_value);
    if (!write_at(writer->descriptor, starts[k] + batch->first * size, batch_column(batch, k),
                  batch->count * size))
      return cannot_write(writer->path, error);
  }
  batch->count = 0;
  return true;
}

bool ranges_put_particles(struct range_writer *writer, uint64_t first, struct particle_rows rows,
                          struct error *error) {
  struct batch_of_rows *batch = &writer->batches[rows.type];
  for (const uint64_t end = first + rows.count; rows.count > 0; batch_take(batch, &rows)) {
    const uint64_t next = end - rows.count;
    if (batch->count < batch->capacity && batch->first + batch->count == next)
      continue;
    if (!write_batch(writer, batch, error))
      return false;
    batch->first = next;
  }
  return true;
}

bool ranges_close(struct range_writer *writer, bool whole, struct error *error) {
  for (uint32_t type = 0; whole && type < PARTICLE_TYPES; type++)
    whole = write_batch(writer, &writer->batches[type], error);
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
