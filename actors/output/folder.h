/* The folder of a run: one run at a time, and no earlier run's outputs lost by accident. */
#pragma once

#include "sph/base/files.h"
#include "sph/physics/params.h"

/* All zero is not held. */
struct folder_lock {
  bool held;
  int descriptor;
  struct path path;
};

/* Locks the run's folder. The lock ends with the process, however that ends. */
bool folder_lock(struct folder_lock *lock, const struct params *params, struct warnings *warnings,
                 struct error *error);
void folder_unlock(struct folder_lock *lock);

/* What the snapshots' paths begin with: SUBDIR/BASENAME_ */
bool folder_snapshot_stem(const struct params *params, struct path *stem, struct error *error);
bool folder_snapshot_path(const struct params *params, uint32_t number, struct path *path,
                          struct error *error);
/* SUBDIR/BASENAME.xmf */
bool folder_xmf_path(const struct params *params, struct path *path, struct error *error);

/* The highest-numbered of the snapshots that these parameters name. `path` is empty if none is. */
bool folder_last_snapshot(const struct params *params, struct path *path, uint64_t *number,
                          struct error *error);

/* The same for the latest in time, which with labels may have any number. It opens them all. */
bool folder_latest_snapshot(const struct params *params, struct path *path, struct error *error);

/* In the run's units, or with cosmology the scale factor. NaN if the file cannot be read. */
double folder_snapshot_time(const struct params *params, const char *path);

/* Whether snapshots, checkpoints and logs can be written. It writes nothing. */
bool folder_check_writable(const struct params *params, struct error *error);

/* Rejects an earlier run's snapshots or checkpoints. With `overwrite` it only says whether there
 * are any, but still rejects a snapshot that is this run's input. It writes nothing. */
bool folder_check_unused(const struct params *params, bool overwrite, bool *used,
                         struct error *error);

/* Removes the snapshots and checkpoints that these parameters name, and nothing else. */
bool folder_clear(const struct params *params, struct error *error);

/* Removes the snapshots and the checkpoint that a killed run left unfinished. */
bool folder_tidy(const struct params *params, struct error *error);
