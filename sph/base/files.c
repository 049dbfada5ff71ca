#include "sph/base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool path_format(struct path *path, struct error *error, const char *format, ...) {
  va_list list;
  va_start(list, format);
  const int length = vsnprintf(path->text, sizeof path->text, format, list);
  va_end(list);
  return (length >= 0 && length < PATH_MAX) ||
         fail(error, "the path %.200s... is too long", path->text);
}

bool file_exists(const char *path) {
  return access(path, F_OK) == 0;
}

bool cannot_write(const char *path, struct error *error) {
  return fail(error, "cannot write %s: %s", path, strerror(errno));
}

/* Makes a new name outlast a crash, or sets errno. A folder that may not be read cannot be synced,
 * which is no failure. */
static bool sync_name(const char *name) {
  struct path path;
  snprintf(path.text, sizeof path.text, "%s", name);
  const int folder = open(dirname(path.text), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0)
    return true;
  const bool synced = fsync(folder) == 0 || errno == EINVAL;
  close(folder);
  return synced;
}

/* Lustre and NFS may answer EACCES or EROFS for a folder that exists. */
static bool make_folder(const char *path) {
  if (mkdir(path, 0777) == 0)
    return sync_name(path);
  const int cause = errno;
  struct stat status;
  const bool exists = cause == EEXIST || (stat(path, &status) == 0 && S_ISDIR(status.st_mode));
  errno = cause;
  return exists;
}

bool make_folders(struct path file, struct error *error) {
  for (char *slash = strchr(file.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    if (!make_folder(file.text))
      return fail(error, "cannot make the folder %s: %s", file.text, strerror(errno));
    *slash = '/';
  }
  return true;
}

bool check_writable(struct path file, struct error *error) {
  const struct path wanted = file;
  /* What does not exist yet will be made in the nearest folder that does. */
  char *place = file.text;
  while (faccessat(AT_FDCWD, place, W_OK, AT_EACCESS) != 0) {
    const int cause = errno;
    struct stat broken_link;
    if (cause != ENOENT || strcmp(place, ".") == 0 || lstat(place, &broken_link) == 0)
      return fail(error, "cannot write %s: %s", wanted.text, strerror(cause));
    place = dirname(place);
  }
  return true;
}

bool remove_file(const char *path, struct error *error) {
  return unlink(path) == 0 || errno == ENOENT ||
         fail(error, "cannot remove %s: %s", path, strerror(errno));
}

const char *last_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

struct file_walk file_walk_begin(struct path stem, struct error *error) {
  struct file_walk walk = {.stem = stem};
  struct path folder;
  if (!path_format(&folder, error, "%.*s.", (int)(last_name(stem.text) - stem.text), stem.text))
    return walk;
  walk.folder = opendir(folder.text);
  walk.ok = walk.folder || errno == ENOENT || errno == ENOTDIR ||
            fail(error, "cannot read the folder %s: %s", dirname(folder.text), strerror(errno));
  return walk;
}

bool file_walk_next(struct file_walk *walk, struct error *error) {
  if (!walk->folder)
    return false;
  const char *prefix = last_name(walk->stem.text);
  for (const struct dirent *entry; walk->ok && (entry = readdir(walk->folder));) {
    if (strncmp(entry->d_name, prefix, strlen(prefix)) != 0)
      continue;
    walk->rest = entry->d_name + strlen(prefix);
    walk->ok = path_format(&walk->path, error, "%s%s", walk->stem.text, walk->rest);
    if (walk->ok)
      return true;
  }
  closedir(walk->folder);
  return false;
}

bool publish_partial(const char *path, bool whole, struct error *error) {
  struct path partial;
  if (!path_format(&partial, error, "%s.partial", path))
    return false;
  if (whole && (rename(partial.text, path) != 0 || !sync_name(path)))
    whole = cannot_write(path, error);
  if (!whole)
    unlink(partial.text);
  return whole;
}

ssize_t read_at(int descriptor, uint64_t offset, void *bytes, size_t size) {
  size_t done = 0;
  while (done < size) {
    const ssize_t got =
        pread(descriptor, (uint8_t *)bytes + done, size - done, (off_t)(offset + done));
    if (got == 0)
      break;
    if (got > 0)
      done += (size_t)got;
    else if (errno != EINTR)
      return -1;
  }
  return (ssize_t)done;
}

bool write_at(int descriptor, uint64_t offset, const void *bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    const ssize_t written =
        pwrite(descriptor, (const uint8_t *)bytes + done, size - done, (off_t)(offset + done));
    if (written == 0)
      errno = EIO;
    if (written > 0)
      done += (size_t)written;
    else if (errno != EINTR)
      return false;
  }
  return true;
}

bool draft_open(struct draft *draft, const char *path, struct error *error) {
  struct path partial;
  draft->descriptor = -1;
  if (!path_format(&draft->path, error, "%s", path) ||
      !path_format(&partial, error, "%s.partial", path))
    return false;
  /* A fixed name, so that the next attempt replaces what a killed run left. */
  unlink(partial.text);
  draft->descriptor = open(partial.text, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  return draft->descriptor >= 0 || cannot_write(path, error);
}

bool draft_put(const struct draft *draft, uint64_t offset, const void *bytes, size_t size,
               struct error *error) {
  return write_at(draft->descriptor, offset, bytes, size) || cannot_write(draft->path.text, error);
}

/* Not posix_fallocate(), which writes zeros where the file system lacks the call. */
void draft_expect(const struct draft *draft, uint64_t size) {
  (void)fallocate(draft->descriptor, 0, 0, (off_t)size);
}

/* The sync still reports any failure, since this does not wait for the outcome. */
void draft_hasten(const struct draft *draft, size_t piece) {
  enum {
    PIECES = 16
  };
  if (piece % PIECES == PIECES - 1)
    (void)sync_file_range(draft->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
}

bool sync_and_close(int *descriptor, const char *path, bool whole, struct error *error) {
  whole = whole && (fsync(*descriptor) == 0 || cannot_write(path, error));
  if (*descriptor >= 0 && close(*descriptor) != 0 && whole)
    whole = cannot_write(path, error);
  *descriptor = -1;
  return whole;
}

bool draft_close(struct draft *draft, bool whole, struct error *error) {
  const char *path = draft->path.text;
  return publish_partial(path, sync_and_close(&draft->descriptor, path, whole, error), error);
}

bool write_whole_file(const char *path, const void *bytes, size_t size, struct error *error) {
  struct draft draft;
  return draft_open(&draft, path, error) &&
         draft_close(&draft, draft_put(&draft, 0, bytes, size, error), error);
}
