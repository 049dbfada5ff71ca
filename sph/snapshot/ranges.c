#include "sph/snapshot/ranges.h"

#include "sph/snapshot/join.h"
#include "sph/snapshot/metadata.h"

#include <fcntl.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

static void reserve_columns(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                            uint32_t file, struct file_layout *layout) {
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    const struct columns columns = columns_of(header, type);
    const uint64_t rows = header_particles_in(header, file, type);
    for (size_t k = 0; k < columns.count; k++) {
      const struct object dataset = column_create(hdf5, header, columns.group, &columns.items[k],
                                                  rows, writer_reserved_storage(hdf5));
      layout->columns[type][k] = rows > 0 ? writer_start_of(dataset) : 0;
    }
  }
}

bool ranges_lay_out(const char *path, const struct snapshot_header *header, uint32_t file,
                    struct draft *draft, struct file_layout *layout, struct error *error) {
  struct hdf5_writer hdf5;
  if (!writer_open(&hdf5, path, error))
    return false;
  const bool begun =
      metadata_write(&hdf5, header, file, error) && index_write(&hdf5, header, file, error);
  if (begun)
    reserve_columns(&hdf5, header, file, layout);
  if (!writer_close(&hdf5, begun, draft, error))
    return false;
  struct stat status;
  if (fstat(draft->descriptor, &status) == 0)
    draft_expect(draft, (uint64_t)status.st_size);
  return true;
}

bool ranges_put(const struct draft *draft, const struct file_layout *layout,
                struct batch_of_rows *batch, struct error *error) {
  const uint64_t *starts = layout->columns[batch->columns.type];
  for (size_t k = 0; k < batch->columns.count; k++) {
    const size_t size = batch->columns.items[k].width * sizeof(union column_value);
    if (!draft_put(draft, starts[k] + batch->first * size, batch_column(batch, k),
                   batch->count * size, error))
      return false;
  }
  batch->count = 0;
  return true;
}

static bool create_shared_objects(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                                  struct file_layout *layout, struct error *error) {
  if (!metadata_write(hdf5, header, header->files > 1 ? JOINED_FILE : 0, error))
    return false;
  layout->index = index_create(hdf5, header, header->outline.count);
  if (header->files > 1)
    return join_columns(hdf5, header, error);
  reserve_columns(hdf5, header, 0, layout);
  return true;
}

static bool append_mark(const struct draft *draft, struct file_layout *layout,
                        struct error *error) {
  struct stat status;
  if (fstat(draft->descriptor, &status) != 0 ||
      getrandom(&layout->mark, sizeof layout->mark, 0) != sizeof layout->mark)
    return cannot_write(draft->path.text, error);
  layout->size = (uint64_t)status.st_size;
  return draft_put(draft, layout->size, &layout->mark, sizeof layout->mark, error);
}

bool ranges_lay_out_shared(const char *path, const struct snapshot_header *header,
                           struct file_layout *layout, struct error *error) {
  struct hdf5_writer hdf5;
  struct draft draft;
  if (!writer_open(&hdf5, path, error) ||
      !writer_close(&hdf5, create_shared_objects(&hdf5, header, layout, error), &draft, error))
    return false;
  const bool marked = append_mark(&draft, layout, error);
  return sync_and_close(&draft.descriptor, path, marked, error) ||
         publish_partial(path, false, error);
}

static bool reopen(struct draft *draft, const char *path, int access, struct error *error) {
  struct path partial;
  if (!path_format(&draft->path, error, "%s", path) ||
      !path_format(&partial, error, "%s.partial", path))
    return false;
  draft->descriptor = open(partial.text, access | O_CLOEXEC);
  return draft->descriptor >= 0 || cannot_write(path, error);
}

static bool check_mark(const char *path, const struct file_layout *layout, struct error *error) {
  struct draft draft;
  if (!reopen(&draft, path, O_RDONLY, error))
    return false;
  uint64_t mark = 0;
  const ssize_t size = pread(draft.descriptor, &mark, sizeof mark, (off_t)layout->size);
  /* An NFS client writes back the whole of a page that it has cached, over other nodes' bytes. */
  (void)posix_fadvise(draft.descriptor, 0, 0, POSIX_FADV_DONTNEED);
  close(draft.descriptor);
  return (size == sizeof mark && mark == layout->mark) ||
         fail(error, "%s.partial is not the file that was laid out", path);
}

/* Only for writing, so that an NFS client never reads a page to write all of it back. */
bool ranges_open_shared(const char *path, const struct file_layout *layout, struct draft *draft,
                        struct error *error) {
  return check_mark(path, layout, error) && reopen(draft, path, O_WRONLY, error);
}

bool ranges_publish_shared(const char *path, uint64_t size, struct error *error) {
  struct draft draft;
  if (!reopen(&draft, path, O_WRONLY, error))
    return publish_partial(path, false, error);
  const bool cut = ftruncate(draft.descriptor, (off_t)size) == 0 || cannot_write(path, error);
  return draft_close(&draft, cut, error);
}
