/* Pairs a team of targets with the linked cells, its own among them. A pair is split along with its
 * team, down to leaves, whose particles are then turned into records, once each. */
#pragma once

#include "sph/loops/traverse.h"

/* A run of the workspace's pairs: all that are within reach of one team. */
struct pair_list {
  size_t first, end;
};

/* One pair for each link. Drops all other lists. */
bool pairs_begin(const struct block *block, struct workspace *workspace, struct pair_list *pairs,
                 struct error *error);

/* Replaces `pairs` with a list for a smaller team, and drops all lists made since `pairs`. */
bool pairs_split(const struct block *block, struct workspace *workspace, const struct team *team,
                 bool to_leaves, struct pair_list *pairs, struct error *error);

/* Drops all records, and centres the next ones on the team, which must enclose all that use them.
 */
void frame_begin(const struct block *block, struct workspace *workspace, const struct team *team);

/* Makes the records that a list of leaves lacks, and lists them all as the workspace's chunks. */
bool frame_gather(const struct block *block, struct workspace *workspace, struct pair_list leaves,
                  struct error *error);

bool candidates_reserve(struct candidates *list, size_t count, struct error *error);
