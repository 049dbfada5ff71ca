/* A folder of checkpoints, numbered from 1. Each is a manifest and the parts that hold its cells,
 * and exists from the moment that its manifest has its name.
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

/* End it with draft_close(). */
bool part_begin(struct draft *draft, struct checkpoint_name name, uint32_t part,
                struct error *error);
/* Writes the cell at the offset and with the size in `stored`, and fills in the checksum. Several
 * threads may do so at once. */
bool part_put(const struct draft *draft, const struct cell *cell, const struct model *model,
              struct stored_cell *stored, struct error *error);

/* Once all parts are whole. The bytes are those of manifest_encode(). */
bool checkpoint_store_commit(struct checkpoint_name name, const uint8_t *manifest, size_t size,
                             struct error *error);

/* The caller frees the bytes. A cell's have been checked, and are for cell_decode(). */
uint8_t *checkpoint_store_read_manifest(struct checkpoint_name name, size_t *size,
                                        struct error *error);
uint8_t *checkpoint_store_read_cell(struct checkpoint_name name, const struct stored_cell *stored,
                                    struct error *error);
