/* Paths, folders, and files that survive a crash. Any thread. */
#pragma once

#include "sph/base/error.h"

#include <dirent.h>
#include <limits.h>
#include <stdint.h>
#include <sys/types.h>

struct path {
  char text[PATH_MAX];
};

/* Fails if the result is too long. */
bool path_format(struct path *path, struct error *error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* A path without its folders. */
const char *last_name(const char *path);

bool file_exists(const char *path);

/* Returns false, with the cause from errno. */
bool cannot_write(const char *path, struct error *error);

/* Makes the folders on the way to a file. */
bool make_folders(struct path file, struct error *error);

/* Whether the file and its folders could be written. It writes nothing. */
bool check_writable(struct path file, struct error *error);

/* A file that is not there is no failure. */
bool remove_file(const char *path, struct error *error);

/* Goes through the files whose paths begin with a stem. A folder that does not exist has none. */
struct file_walk {
  bool ok; /* the caller may clear it too, which ends the walk */
  struct path stem, path;
  const char *rest; /* of the path, after the stem */
  DIR *folder;
};

struct file_walk file_walk_begin(struct path stem, struct error *error);
/* Call it until it returns false, which is when it closes the folder. */
bool file_walk_next(struct file_walk *walk, struct error *error);

/* Renames PATH.partial to PATH if it is `whole`, and otherwise removes it and returns false. */
bool publish_partial(const char *path, bool whole, struct error *error);

/* Gives fewer than `size` bytes only where the file ends. On failure, -1 and errno. */
ssize_t read_at(int descriptor, uint64_t offset, void *bytes, size_t size);

/* Sets errno on failure. */
bool write_at(int descriptor, uint64_t offset, const void *bytes, size_t size);

/* Returns whether the file is still `whole`. If it was not, it is only closed. Either way the
 * descriptor becomes -1. */
bool sync_and_close(int *descriptor, const char *path, bool whole, struct error *error);

/* A file that gets its name only when it is whole and synced. Until then it ends in ".partial". */
struct draft {
  struct path path;
  int descriptor; /* negative unless it is open */
};

bool draft_open(struct draft *draft, const char *path, struct error *error);
/* Several threads may write at once. */
bool draft_put(const struct draft *draft, uint64_t offset, const void *bytes, size_t size,
               struct error *error);
/* Only advice, by which the writing takes less time: so many bytes are to be filled in any order.
 */
void draft_expect(const struct draft *draft, uint64_t size);
/* For a draft whose sync will be waited for, after each of its numbered pieces. Now and then it
 * sets the disk to work on what there is, which may block. Any thread. */
void draft_hasten(const struct draft *draft, size_t piece);
/* Gives it its name if it is `whole`, and otherwise removes it and returns false. */
bool draft_close(struct draft *draft, bool whole, struct error *error);

/* The three in one. */
bool write_whole_file(const char *path, const void *bytes, size_t size, struct error *error);
