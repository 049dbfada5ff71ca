/* A folder of checkpoints, numbered from 1. Each is a manifest and the parts that hold its cells,
 * and exists from the moment that its manifest has its name. One thread at a time.
 *
 * When reading, ERROR_BAD_INPUT means that the checkpoint is damaged, and names the file. */
#pragma once

#include "sph/base/files.h"
#include "sph/cell/cell.h"
#include "sph/checkpoint/manifest.h"

struct checkpoint_name {
  const char *folder;
  uint64_t number;
};

bool checkpoint_store_manifest_path(struct checkpoint_name name, struct path *path,
                                    struct error *error);

/* Finds the highest number below `limit`, or 0. */
bool checkpoint_store_newest(const char *folder, uint64_t limit, uint64_t *number,
                             struct error *error);

/* Gives the newest manifest that is whole, if there is one, which the caller then frees. */
bool checkpoint_store_peek(const char *folder, struct manifest *manifest);

/* Removes all but two checkpoints, and what unfinished ones have left. 0 stands for none. */
bool checkpoint_store_keep_only(const char *folder, uint64_t one, uint64_t other,
                                struct error *error);

/* Removes just that one. */
bool checkpoint_store_discard(struct checkpoint_name name, struct error *error);

struct part_writer {
  struct draft draft; /* end with draft_close() */
  uint32_t part;
};

bool part_begin(struct part_writer *writer, struct checkpoint_name name, uint32_t part,
                struct error *error);
bool part_append(struct part_writer *writer, const struct cell *cell, const struct model *model,
                 struct stored_cell *stored, struct error *error);

/* Once all parts are whole. */
bool checkpoint_store_commit(struct checkpoint_name name, const struct manifest *manifest,
                             struct error *error);

/* The caller frees the bytes. A cell's have been checked, and are for cell_decode(). */
uint8_t *checkpoint_store_read_manifest(struct checkpoint_name name, size_t *size,
                                        struct error *error);
uint8_t *checkpoint_store_read_cell(struct checkpoint_name name, const struct stored_cell *stored,
                                    struct error *error);
