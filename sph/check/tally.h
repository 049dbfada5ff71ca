/* A particle's neighbours as a count and a checksum, taken in two ways that must agree exactly:
 * from the list that a loop really used, and by brute force.
 *
 * Both measure distances in doubles with the same arithmetic, and leave out a thin rim at r = H,
 * where the loops' floats may decide either way. */
#pragma once

#include "sph/loops/traverse.h"

/* Tallies of disjoint sets add up, in any order. */
struct tally {
  uint64_t count, checksum;
};

/* For each of the scheme's loops. */
struct tallies {
  struct tally of[MOST_LOOPS];
};

struct tally_probe {
  double position[3];
  double support;
};

/* Of list `k` of a tile that the loop has just visited. */
struct tally tally_listed(const struct block *block, const struct workspace *workspace,
                          const struct tile *tile, uint32_t k);

/* Particles as they are at one time, worked out afresh: no tree, view or stored bound is read. */
struct brute_force;
struct brute_force *brute_force_take(const struct model *model, const struct particles *particles,
                                     tick_t now, struct error *error);
void brute_force_free(struct brute_force *all);

/* Of the probe's neighbours among them, in every periodic image. Any thread. */
struct tallies brute_force_tally(const struct brute_force *all, const struct tally_probe *probe);
