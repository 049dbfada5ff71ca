/* The tree of gravity. It has the cuts that made the top-level cells, then each cell's own tree,
 * and at the bottom its leaves' bunches. It depends on the particles alone. */
#pragma once

#include "sph/cell/cell.h"
#include "sph/gravity/expansion.h"
#include "sph/physics/gravity_step.h"

enum multipole_kind {
  MULTIPOLE_PARENT, /* its children follow it, and lie `second` after it; 0 if they are not here */
  MULTIPOLE_BUNCH,  /* of `count` points from `first` on; none if they are not here */
  MULTIPOLE_LINK    /* stands for the root of subtree `second` */
};

/* Nodes send these to each other as they are. The moments are in an array of their own. */
struct multipole {
  double centre[3];                /* of mass */
  float mass, radius, mean_square; /* the last of the distance from the centre */
  float size; /* what counts for the error: mass that lies well inside the radius causes little */
  float softening; /* the widest support */
  float lightest;  /* of its particles that have a mass */
  float tolerance; /* the error in m / r^2 that one source may cause; infinite with no active
                      particle */
  float blur;      /* how far its particles may have moved since it was measured */
  uint32_t kind, second, first, count; /* above the cells, the last two count those */
};

static inline bool multipole_is_active(const struct multipole *node) {
  return node->tolerance < INFINITY;
}

static inline float multipole_reach(const struct multipole *node) {
  return node->radius + node->blur;
}

/* A pair is taken as two expansions of order p if, in either direction, with r between the centres,
 *   gap = r - both reaches > the softening, and > r times the pass's `least_gap`, and
 *   mass (angle^(p - 2) + BLUR_WEIGHT blur / r) / (r gap) <= the tolerance,
 * where the angle is (size + the target's reach) / r. One pair errs as its power p, but the smaller
 * it is, the more pairs add up. Otherwise the one with the larger reach is split, of which a bunch
 * counts only a share. */
#define BUNCH_SHARE 0.5F
#define BLUR_WEIGHT 4.0F

/* In a periodic box, a pair is also split until its reaches add up to less than this share of a
 * side. */
#define FAR_IMAGES_REACH 0.75F

struct multipole_part {
  const struct multipole *node;
  const float *moments;
};

/* `box` holds the particles of both. Leaves the kind and the links alone. */
void multipole_join(int order, struct multipole *whole, float *moments,
                    const struct multipole_part parts[2], const struct box *box);

/* A bunch's points are rows of floats, each as long as its count. The first three have their
 * offsets from its centre. The others are left out where all points are alike. */
enum point_row {
  POINT_MASS = 3,
  POINT_SOFTENING, /* 0 for gas with an adaptive one, for which the target chooses */
  POINT_ROWS
};

/* One evaluation of the forces. */
struct gravity_pass {
  const struct model *model;
  tick_t now;
  bool everyone; /* is active, whatever the bins say */
  bool is_rough; /* no acceleration is known yet, so angles decide */
};

static inline float pass_least_gap(const struct gravity_pass *pass) {
  return pass->is_rough ? 0.35F : 0.1F;
}

static inline bool pass_includes(const struct gravity_pass *pass, const struct particle *p) {
  return pass->everyone || (bin_is_active(p->bin, pass->now) && gravity_is_due(p, pass->now));
}

/* All zero has yet to be measured. */
struct cell_multipoles {
  struct multipole *items; /* in preorder */
  float *moments, *points; /* which follow those in memory; the second bunch by bunch */
  size_t count, bytes;
  bool has_one_weight; /* its particles have one mass, which is not 0, and one softening */
  tick_t time;
  uint64_t scattered; /* see range.h */
};

/* See sph/physics/softening.h. */
static inline float *tree_support_of(const struct model *model, const struct particles *particles,
                                     size_t index) {
  return particles_fields(model, particles, index) + model->gravity.adaptive.tree_support_field;
}

/* With adaptive softening, for a due cell that has yet to be measured. */
void renew_tree_supports(const struct gravity_pass *pass, const struct particles *particles);

/* As the particles are at `time`, which is not before any one's start. Only in a cell that is due
 * are any of them active, and those have yet to advance. */
bool multipoles_measure(struct cell_multipoles *multipoles, const struct cell *cell,
                        const struct gravity_pass *pass, tick_t time, bool is_due,
                        struct error *error);
