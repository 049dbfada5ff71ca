/* BASENAME.xmf, the XDMF file through which ParaView and VisIt open a series of snapshots. It grows
 * in place, so that adding to a long series costs no more than adding to a short one. */
#pragma once

#include "sph/snapshot/header.h"

/* A snapshot's entry, which the caller frees. It is empty for one without positions. */
char *xmf_describe(uint32_t number, const char *snapshot_path, const struct snapshot_header *header,
                   struct error *error);

/* Adds that of a snapshot in the same folder, with a number above those before. After a failure the
 * file holds what it did. Any thread. */
bool xmf_add(const char *path, uint32_t number, const char *entry, struct error *error);

/* Drops the snapshots from this number on, and what a crash has left. With none to keep, it removes
 * the file. */
bool xmf_keep_before(const char *path, uint32_t number, struct error *error);
