#include "sph/checkpoint/store.h"

#include "sph/base/memory.h"
#include "sph/cell/codec.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#define STEM "%s/checkpoint_"

bool checkpoint_store_manifest_path(struct checkpoint_name name, struct path *path,
                                    struct error *error) {
  return path_format(path, error, STEM "%06" PRIu64 ".manifest", name.folder, name.number);
}

static bool part_path(struct checkpoint_name name, uint32_t part, struct path *path,
                      struct error *error) {
  return path_format(path, error, STEM "%06" PRIu64 ".%u.cells", name.folder, name.number, part);
}

enum file_kind {
  FILE_FOREIGN,
  FILE_MANIFEST,
  FILE_OTHER /* a part, or a draft */
};

static enum file_kind classify(const char *rest, uint64_t *number) {
  static const char digits[] = "0123456789";
  const size_t length = strspn(rest, digits);
  if (length < 6 || length > 18 || rest[length] != '.')
    return FILE_FOREIGN;
  *number = strtoull(rest, NULL, 10);
  rest += length + 1;
  if (strcmp(rest, "manifest") == 0)
    return FILE_MANIFEST;
  const char *ending = rest + strspn(rest, digits);
  const bool own = strcmp(rest, "manifest.partial") == 0 || strcmp(ending, ".cells") == 0 ||
                   strcmp(ending, ".cells.partial") == 0;
  return own ? FILE_OTHER : FILE_FOREIGN;
}

static struct file_walk walk_store(const char *folder, struct error *error) {
  struct path stem;
  return path_format(&stem, error, STEM, folder) ? file_walk_begin(stem, error)
                                                 : (struct file_walk){0};
}

bool checkpoint_store_newest(const char *folder, uint64_t limit, uint64_t *number,
                             struct error *error) {
  *number = 0;
  struct file_walk walk = walk_store(folder, error);
  for (uint64_t found = 0; file_walk_next(&walk, error);)
    if (classify(walk.rest, &found) == FILE_MANIFEST && found < limit && found > *number)
      *number = found;
  return walk.ok;
}

/* Removes the two named checkpoints, or else all the others. Manifests go first, so that a crash
 * leaves none without its parts. */
static bool sweep_store(const char *folder, uint64_t one, uint64_t other, bool removes_named,
                        struct error *error) {
  for (enum file_kind kind = FILE_MANIFEST; kind <= FILE_OTHER; kind++) {
    struct file_walk walk = walk_store(folder, error);
    for (uint64_t found = 0; file_walk_next(&walk, error);)
      if (classify(walk.rest, &found) == kind && (found == one || found == other) == removes_named)
        walk.ok = remove_file(walk.path.text, error);
    if (!walk.ok)
      return false;
  }
  return true;
}

bool checkpoint_store_keep_only(const char *folder, uint64_t one, uint64_t other,
                                struct error *error) {
  return sweep_store(folder, one, other, false, error);
}

bool checkpoint_store_discard(struct checkpoint_name name, struct error *error) {
  return sweep_store(name.folder, name.number, name.number, true, error);
}

bool part_begin(struct draft *draft, struct checkpoint_name name, uint32_t part,
                struct error *error) {
  struct path path;
  return part_path(name, part, &path, error) && make_folders(path, error) &&
         draft_open(draft, path.text, error);
}

bool part_put(const struct draft *draft, const struct cell *cell, const struct model *model,
              struct stored_cell *stored, struct error *error) {
  uint8_t *bytes = allocate_aligned(stored->size, 1, error);
  if (!bytes)
    return false;
  cell_encode(cell, model, bytes);
  stored->checksum = XXH3_64bits(bytes, stored->size);
  const bool written = draft_put(draft, stored->offset, bytes, stored->size, error);
  free(bytes);
  return written;
}

bool checkpoint_store_commit(struct checkpoint_name name, const uint8_t *manifest, size_t size,
                             struct error *error) {
  struct path path;
  return checkpoint_store_manifest_path(name, &path, error) &&
         write_whole_file(path.text, manifest, size, error);
}

/* A file that is gone or unreadable is damage. Lacking permission or memory is not. */
static bool cannot_read(const char *path, struct error *error) {
  const bool damage = errno == ENOENT || errno == EIO || errno == EISDIR;
  return (damage ? reject : fail)(error, "cannot read %s: %s", path, strerror(errno));
}

static bool cut_short(const char *path, struct error *error) {
  return reject(error, "%s is damaged: it is cut short", path);
}

static bool read_exactly(const char *path, uint64_t offset, uint8_t *bytes, size_t size,
                         struct error *error) {
  const int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0)
    return cannot_read(path, error);
  const ssize_t got = read_at(file, offset, bytes, size);
  const bool read = got == (ssize_t)size || (got < 0 ? cannot_read : cut_short)(path, error);
  close(file);
  return read;
}

static bool measure_file(const char *path, size_t *size, struct error *error) {
  struct stat status;
  if (stat(path, &status) != 0)
    return cannot_read(path, error);
  *size = (size_t)status.st_size;
  return true;
}

static uint8_t *read_range(const char *path, uint64_t offset, size_t size, struct error *error) {
  uint8_t *bytes = allocate_aligned(size, 1, error);
  if (bytes && read_exactly(path, offset, bytes, size, error))
    return bytes;
  free(bytes);
  return NULL;
}

uint8_t *checkpoint_store_read_manifest(struct checkpoint_name name, size_t *size,
                                        struct error *error) {
  struct path path;
  if (!checkpoint_store_manifest_path(name, &path, error) || !measure_file(path.text, size, error))
    return NULL;
  return read_range(path.text, 0, *size, error);
}

bool checkpoint_store_peek(const char *folder, struct manifest *manifest) {
  struct checkpoint_name name = {folder, UINT64_MAX};
  struct error ignored;
  while (checkpoint_store_newest(folder, name.number, &name.number, &ignored) && name.number > 0) {
    size_t size = 0;
    uint8_t *bytes = checkpoint_store_read_manifest(name, &size, &ignored);
    *manifest = (struct manifest){0};
    const bool whole = bytes && manifest_decode(manifest, bytes, size, &ignored);
    free(bytes);
    if (whole)
      return true;
    manifest_free(manifest);
  }
  return false;
}

uint8_t *checkpoint_store_read_cell(struct checkpoint_name name, const struct stored_cell *stored,
                                    struct error *error) {
  struct path path;
  size_t size = 0;
  if (!part_path(name, stored->part, &path, error) || !measure_file(path.text, &size, error))
    return NULL;
  if (stored->offset > size || stored->size > size - stored->offset) {
    cut_short(path.text, error);
    return NULL;
  }
  uint8_t *bytes = read_range(path.text, stored->offset, stored->size, error);
  if (!bytes || XXH3_64bits(bytes, stored->size) == stored->checksum)
    return bytes;
  reject(error, "%s is damaged: the cell at byte %" PRIu64 " has a wrong checksum", path.text,
         stored->offset);
  free(bytes);
  return NULL;
}
