#include "actors/output/folder.h"

#include "actors/output/log.h"
#include "runtime/base/container.h"
#include "sph/checkpoint/store.h"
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
static int take_lock(int descriptor) {
  struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  struct stat status;
  if (fcntl(descriptor, F_OFD_SETLK, &whole) != 0)
    return errno == EACCES ? EAGAIN : errno;
  return fstat(descriptor, &status) == 0 && same_file(&status, LOCK_NAME) ? 0 : EAGAIN;
}

bool folder_lock(struct folder_lock *lock, struct warnings *warnings, struct error *error) {
  struct path here;
  if (!getcwd(here.text, sizeof here.text))
    here = (struct path){"."};
  for (uint32_t tries = 0; tries < LOCK_TRIES; tries++) {
    const int descriptor = open(LOCK_NAME, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (descriptor < 0)
      return fail(error, "cannot write %s/%s: %s", here.text, LOCK_NAME, strerror(errno));
    const int cause = take_lock(descriptor);
    if (cause != EAGAIN) {
      if (cause != 0)
        warn(warnings, "cannot lock %s (%s), so a second run there would not be noticed", here.text,
             strerror(cause));
      (void)fchmod(descriptor, 0666); /* a crash must not lock out the folder's other users */
      *lock = (struct folder_lock){true, descriptor};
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
  unlink(LOCK_NAME);
  close(lock->descriptor);
  lock->held = false;
}

bool folder_snapshot_stem(const struct params *params, struct path *stem, struct error *error) {
  const char *folder = params->snapshots.subdir;
  const bool here = folder[0] == '\0' || strcmp(folder, ".") == 0;
  return path_format(stem, error, "%s%s%s_", here ? "" : folder, here ? "" : "/",
                     params->snapshots.basename);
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
  const char *store = params->restarts.subdir;
  return folder_snapshot_stem(params, &stem, error) &&
         path_format(&path, error, "%sNNNN.hdf5", stem.text) && check_writable(path, error) &&
         path_format(&path, error, "%s/checkpoint_N", store) && check_writable(path, error) &&
         check_writable((struct path){STEPS_LOG}, error) &&
         check_writable((struct path){STATISTICS_LOG}, error);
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

static bool visit_snapshots(const struct params *params, struct file_visitor *visitor,
                            struct error *error) {
  struct path stem;
  return folder_snapshot_stem(params, &stem, error) && visit_files(stem.text, visitor, error);
}

struct last_snapshot {
  struct file_visitor visitor;
  struct path *path;
  uint64_t number;
};

static bool keep_last(struct file_visitor *visitor, const char *path, const char *rest,
                      struct error *error) {
  struct last_snapshot *last = CONTAINER_OF(visitor, struct last_snapshot, visitor);
  const uint64_t number = strtoull(rest, NULL, 10);
  const size_t length = strlen(last->path->text);
  /* A joining file has a shorter name than its parts. */
  if (classify(rest) != NUMBERED ||
      (length > 0 && (number < last->number || (number == last->number && strlen(path) > length))))
    return true;
  last->number = number;
  return path_format(last->path, error, "%s", path);
}

bool folder_last_snapshot(const struct params *params, struct path *path, uint64_t *number,
                          struct error *error) {
  struct last_snapshot last = {{keep_last}, path, 0};
  path->text[0] = '\0';
  const bool visited = visit_snapshots(params, &last.visitor, error);
  *number = last.number;
  return visited;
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

struct latest_snapshot {
  struct file_visitor visitor;
  const struct params *params;
  struct path *path;
  double time;
};

static bool keep_latest(struct file_visitor *visitor, const char *path, const char *rest,
                        struct error *error) {
  struct latest_snapshot *latest = CONTAINER_OF(visitor, struct latest_snapshot, visitor);
  const bool is_part = strchr(rest, '.') != strrchr(rest, '.');
  const double time =
      classify(rest) == NUMBERED && !is_part ? folder_snapshot_time(latest->params, path) : NAN;
  if (!(time > latest->time))
    return true;
  latest->time = time;
  return path_format(latest->path, error, "%s", path);
}

bool folder_latest_snapshot(const struct params *params, struct path *path, struct error *error) {
  struct latest_snapshot latest = {{keep_latest}, params, path, -INFINITY};
  path->text[0] = '\0';
  return visit_snapshots(params, &latest.visitor, error);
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
    if (path_format(&input, &ignored, "%s%s", params->input.file_name, endings[k]) &&
        same_file(&status, input.text))
      return true;
  }
  return false;
}

struct inspection {
  struct file_visitor visitor;
  const struct params *params;
  bool overwrite;
  struct path first; /* in the alphabet, of the earlier outputs */
};

static bool inspect(struct file_visitor *visitor, const char *path, const char *rest,
                    struct error *error) {
  struct inspection *inspection = CONTAINER_OF(visitor, struct inspection, visitor);
  const enum snapshot_kind kind = classify(rest);
  if ((kind == NUMBERED || (kind == FAILED && inspection->overwrite)) &&
      is_input(inspection->params, path))
    return reject(error,
                  "the input, %s, has the name of one of this run's snapshots and would be lost: "
                  "change Snapshots:basename or Snapshots:subdir",
                  path);
  const char *first = inspection->first.text;
  return kind != NUMBERED || (*first && strcmp(first, path) < 0) ||
         path_format(&inspection->first, error, "%s", path);
}

bool folder_check_unused(const struct params *params, bool overwrite, bool *used,
                         struct error *error) {
  struct inspection inspection = {{inspect}, params, overwrite, {""}};
  struct checkpoint_name newest = {params->restarts.subdir, 0};
  if (!visit_snapshots(params, &inspection.visitor, error) ||
      !checkpoint_store_newest(newest.folder, UINT64_MAX, &newest.number, error) ||
      (newest.number > 0 && !checkpoint_store_manifest_path(newest, &inspection.first, error)))
    return false;
  *used = inspection.first.text[0] != '\0';
  return overwrite || !*used ||
         reject(error,
                "%s is from an earlier run: give %s--overwrite to discard that run's outputs",
                inspection.first.text, newest.number > 0 ? "--restart to continue, or " : "");
}

static bool remove_snapshot(struct file_visitor *visitor, const char *path, const char *rest,
                            struct error *error) {
  (void)visitor;
  return classify(rest) == NOT_A_SNAPSHOT || remove_file(path, error);
}

bool folder_clear(const struct params *params, struct error *error) {
  /* Checkpoints go first, so that a crash leaves none that counts on snapshots which are gone. */
  return checkpoint_store_keep_only(params->restarts.subdir, 0, 0, error) &&
         visit_snapshots(params, &(struct file_visitor){remove_snapshot}, error);
}

static bool remove_unfinished(struct file_visitor *visitor, const char *path, const char *rest,
                              struct error *error) {
  return classify(rest) != UNFINISHED || remove_snapshot(visitor, path, rest, error);
}

bool folder_tidy(const struct params *params, struct error *error) {
  const char *store = params->restarts.subdir;
  uint64_t newest = 0;
  return visit_snapshots(params, &(struct file_visitor){remove_unfinished}, error) &&
         checkpoint_store_newest(store, UINT64_MAX, &newest, error) &&
         checkpoint_store_discard((struct checkpoint_name){store, newest + 1}, error);
}
