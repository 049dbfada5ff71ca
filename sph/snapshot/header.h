/* What a snapshot is to hold, apart from the particles' values. */
#pragma once

#include "sph/base/plain_particle.h"
#include "sph/params/selection.h"
#include "sph/physics/model.h"

/* In place of a file's number: the file that joins those of a distributed snapshot. */
#define JOINED_FILE UINT32_MAX

/* A run of consecutive particles in one file, for the /Cells group. */
struct snapshot_cell {
  uint64_t count[PARTICLE_TYPES];
  uint32_t file;
  double low[3], high[3]; /* bounds of its particles */
};

/* What each file must know about the cells of all files. All zero is no cell. */
struct cell_outline {
  uint64_t count;         /* of those that are not empty */
  double low[3], high[3]; /* bounds of the particles */
  double narrowest[3];    /* the least width of a cell */
};

/* Everything is in the run's units. */
struct snapshot_header {
  const struct params *params; /* completed */
  uint32_t dimension;
  double box[3];
  double time;                    /* with cosmology, ln a */
  uint64_t total[PARTICLE_TYPES]; /* particles in all files */
  uint32_t files;                 /* 1 unless distributed */
  /* In the order of writing, file by file. Those of files that are not being written may be left
   * out, if there is an `outline`. */
  const struct snapshot_cell *cells;
  size_t cell_count;

  /* The rest may be all zero. */
  struct cell_outline outline;
  const struct model *model; /* whose registry's fields are written too */
  struct selection selection;
};

void cell_outline_merge(struct cell_outline *outline, const struct cell_outline *other);
/* The header's own outline if it has one, and otherwise that of its cells. */
struct cell_outline header_outline(const struct snapshot_header *header);

uint64_t header_particles_in(const struct snapshot_header *header, uint32_t file, uint32_t type);

static inline bool header_has_type(const struct snapshot_header *header, uint32_t type) {
  return header->total[type] > 0;
}

bool snapshot_cell_is_empty(const struct snapshot_cell *cell);

/* Readers divide by the box's sides, so an axis without one is given one. */
void header_choose_box(const struct snapshot_header *header, double box[3]);

static inline bool header_is_gadget(const struct snapshot_header *header) {
  return header->params->snapshots.format == SNAPSHOT_GADGET;
}
