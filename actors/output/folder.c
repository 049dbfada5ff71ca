#include "actors/output/folder.h"

#include "actors/output/log.h"
#include "sph/checkpoint/store.h"
#include "sph/input/input.h"
#include "sph/snapshot/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static const char LOCK_NAME[] = ".troupe.lock";

/* A run that has just been killed takes a moment to let go. */
static const struct timespec LOCK_PAUSE = {.tv_nsec = 20000000};
enum {
  LOCK_TRIES = 50
};

static bool same_file(const struct stat *status, const char *path) {
  struct stat other;
  return stat(path, &other) == 0 && other.st_dev == status->st_dev &&
         other.st_ino == status->st_ino;
}

/* Returns 0 or the cause. A file that its last holder has since removed is no lock. */
static int take_lock(int descriptor, const char *path) {
  struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  struct stat status;
  if (fcntl(descriptor, F_OFD_SETLK, &whole) != 0)
    return errno == EACCES ? EAGAIN : errno;
  return fstat(descriptor, &status) == 0 && same_file(&status, path) ? 0 : EAGAIN;
}

static struct path name_of_folder(const struct params *params) {
  struct path here = params->places.folder;
  if (here.text[0])
    here.text[strlen(here.text) - 1] = '\0';
  else if (!getcwd(here.text, sizeof here.text))
    here = (struct path){"."};
  return here;
}

bool folder_lock(struct folder_lock *lock, const struct params *params, struct warnings *warnings,
                 struct error *error) {
  const struct path here = name_of_folder(params),
                    path = place_of_output(&params->places, LOCK_NAME);
  if (!make_folders(path, error))
    return false;
  for (uint32_t tries = 0; tries < LOCK_TRIES; tries++) {
    const int descriptor = open(path.text, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (descriptor < 0)
      return fail(error, "cannot write %s/%s: %s", here.text, LOCK_NAME, strerror(errno));
    const int cause = take_lock(descriptor, path.text);
    if (cause != EAGAIN) {
      if (cause != 0)
        warn(warnings, "cannot lock %s (%s), so a second run there would not be noticed", here.text,
             strerror(cause));
      (void)fchmod(descriptor, 0666); /* a crash must not lock out the folder's other users */
      *lock = (struct folder_lock){true, descriptor, path};
      return true;
    }
    close(descriptor);
    nanosleep(&LOCK_PAUSE, NULL);
  }
  return reject(error, "another run is using the folder %s", here.text);
}

void folder_unlock(struct folder_lock *lock) {
  if (!lock->held)
    return;
  unlink(lock->path.text);
  close(lock->descriptor);
  lock->held = false;
}

bool folder_snapshot_stem(const struct params *params, struct path *stem, struct error *error) {
  const char *folder = params->snapshots.subdir;
  const bool here = folder[0] == '\0' || strcmp(folder, ".") == 0;
  if (!path_format(stem, error, "%s%s%s", here ? "" : folder, here ? "" : "/",
                   params->snapshots.basename))
    return false;
  return path_format(stem, error, "%s_", place_of_output(&params->places, stem->text).text);
}

bool folder_snapshot_path(const struct params *params, uint32_t number, struct path *path,
                          struct error *error) {
  struct path stem;
  return folder_snapshot_stem(params, &stem, error) &&
         path_format(path, error, "%s%04u.hdf5", stem.text, number);
}

bool folder_xmf_path(const struct params *params, struct path *path, struct error *error) {
  struct path stem;
  return folder_snapshot_stem(params, &stem, error) &&
         path_format(path, error, "%.*s.xmf", (int)strlen(stem.text) - 1, stem.text);
}

bool folder_check_writable(const struct params *params, struct error *error) {
  struct path stem, path;
  const char *store = params->places.checkpoints.text;
  return folder_snapshot_stem(params, &stem, error) &&
         path_format(&path, error, "%sNNNN.hdf5", stem.text) && check_writable(path, error) &&
         path_format(&path, error, "%s/checkpoint_N", store) && check_writable(path, error) &&
         check_writable(place_of_output(&params->places, STEPS_LOG), error) &&
         check_writable(place_of_output(&params->places, STATISTICS_LOG), error);
}

enum snapshot_kind {
  NOT_A_SNAPSHOT,
  NUMBERED,
  FAILED,
  UNFINISHED
};

/* `rest` follows the stem: NNNN or "failed", perhaps a part's number, and the ending. */
static enum snapshot_kind classify(const char *rest) {
  static const char digits[] = "0123456789", failed[] = "failed";
  const bool numbered = strspn(rest, digits) >= 4;
  if (!numbered && strncmp(rest, failed, strlen(failed)) != 0)
    return NOT_A_SNAPSHOT;
  rest += numbered ? strspn(rest, digits) : strlen(failed);
  if (rest[0] == '.' && strspn(rest + 1, digits) > 0)
    rest += 1 + strspn(rest + 1, digits);
  if (strcmp(rest, ".hdf5") == 0)
    return numbered ? NUMBERED : FAILED;
  return strcmp(rest, ".hdf5.partial") == 0 ? UNFINISHED : NOT_A_SNAPSHOT;
}

static struct file_walk walk_snapshots(const struct params *params, struct error *error) {
  struct path stem;
  return folder_snapshot_stem(params, &stem, error) ? file_walk_begin(stem, error)
                                                    : (struct file_walk){0};
}

bool folder_last_snapshot(const struct params *params, struct path *path, uint64_t *number,
                          struct error *error) {
  path->text[0] = '\0';
  *number = 0;
  struct file_walk walk = walk_snapshots(params, error);
  while (file_walk_next(&walk, error)) {
    const uint64_t found = strtoull(walk.rest, NULL, 10);
    /* A joining file has a shorter name than its parts. */
    const bool is_longer = path->text[0] && strlen(walk.path.text) > strlen(path->text);
    if (classify(walk.rest) != NUMBERED || found < *number || (found == *number && is_longer))
      continue;
    *number = found;
    *path = walk.path;
  }
  return walk.ok;
}

double folder_snapshot_time(const struct params *params, const char *path) {
  struct snapshot found;
  if (!snapshot_read_header(&found, path, &(struct error){0}))
    return NAN;
  if (found.comoving)
    return found.scale_factor;
  return found.time * (found.units.length / params->units.length) /
         (found.units.velocity / params->units.velocity);
}

bool folder_latest_snapshot(const struct params *params, struct path *path, struct error *error) {
  path->text[0] = '\0';
  struct file_walk walk = walk_snapshots(params, error);
  for (double latest = -INFINITY; file_walk_next(&walk, error);) {
    const bool is_part = strchr(walk.rest, '.') != strrchr(walk.rest, '.');
    if (classify(walk.rest) != NUMBERED || is_part)
      continue;
    const double time = folder_snapshot_time(params, walk.path.text);
    if (time > latest) {
      latest = time;
      *path = walk.path;
    }
  }
  return walk.ok;
}

/* The input may be named without the ending of its first file. */
static bool is_input(const struct params *params, const char *path) {
  static const char *const endings[] = {"", ".hdf5", ".0.hdf5"};
  struct stat status;
  if (stat(path, &status) != 0)
    return false;
  for (size_t k = 0; k < sizeof endings / sizeof *endings; k++) {
    struct path input;
    struct error ignored;
    if (path_format(&input, &ignored, "%s%s", input_path(params).text, endings[k]) &&
        same_file(&status, input.text))
      return true;
  }
  return false;
}

/* Finds the first in the alphabet, and rejects one that is the input. */
static bool inspect_snapshots(const struct params *params, bool overwrite, struct path *first,
                              struct error *error) {
  struct file_walk walk = walk_snapshots(params, error);
  while (file_walk_next(&walk, error)) {
    const enum snapshot_kind kind = classify(walk.rest);
    if ((kind == NUMBERED || (kind == FAILED && overwrite)) && is_input(params, walk.path.text))
      walk.ok =
          reject(error,
                 "the input, %s, has the name of one of this run's snapshots and would be lost: "
                 "change Snapshots:basename or Snapshots:subdir",
                 walk.path.text);
    if (kind == NUMBERED && (!first->text[0] || strcmp(walk.path.text, first->text) < 0))
      *first = walk.path;
  }
  return walk.ok;
}

bool folder_check_unused(const struct params *params, bool overwrite, bool *used,
                         struct error *error) {
  struct path first = {""};
  struct checkpoint_name newest = {params->places.checkpoints.text, 0};
  if (!inspect_snapshots(params, overwrite, &first, error) ||
      !checkpoint_store_newest(newest.folder, UINT64_MAX, &newest.number, error) ||
      (newest.number > 0 && !checkpoint_store_manifest_path(newest, &first, error)))
    return false;
  *used = first.text[0] != '\0';
  return overwrite || !*used ||
         reject(error,
                "%s is from an earlier run: give %s--overwrite to discard that run's outputs",
                first.text, newest.number > 0 ? "--restart to continue, or " : "");
}

static bool remove_snapshots(const struct params *params, bool only_unfinished,
                             struct error *error) {
  struct file_walk walk = walk_snapshots(params, error);
  while (file_walk_next(&walk, error)) {
    const enum snapshot_kind kind = classify(walk.rest);
    if (only_unfinished ? kind == UNFINISHED : kind != NOT_A_SNAPSHOT)
      walk.ok = remove_file(walk.path.text, error);
  }
  return walk.ok;
}

bool folder_clear(const struct params *params, struct error *error) {
  /* Checkpoints go first, so that a crash leaves none that counts on snapshots which are gone. */
  return checkpoint_store_keep_only(params->places.checkpoints.text, 0, 0, error) &&
         remove_snapshots(params, false, error);
}

bool folder_tidy(const struct params *params, struct error *error) {
  const char *store = params->places.checkpoints.text;
  uint64_t newest = 0;
  return remove_snapshots(params, true, error) &&
         checkpoint_store_newest(store, UINT64_MAX, &newest, error) &&
         checkpoint_store_discard((struct checkpoint_name){store, newest + 1}, error);
}
