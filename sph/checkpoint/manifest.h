/* All of a checkpoint but its cells, and where those are. docs/checkpoints.md has the format. */
#pragma once

#include "sph/physics/model.h"

enum {
  CHECKPOINT_VERSION = 4
};

/* For the warning about energy. All zero until it has been measured. */
struct energy_record {
  double first, scale; /* the total, and what its drift is compared to */
  uint32_t doublings;  /* of the drift that is worth a warning */
  bool was_heated;     /* by SPH:minimal_temperature */

  /* With cosmology, the energy that the expansion has taken: up to `at`, in ln a, and its rate
   * there. */
  struct {
    double sum, at, rate;
  } lost;
};

/* With the setting and the cells, this is all that a run carries from one step to the next. */
struct run_counters {
  uint64_t step;
  uint64_t strain; /* the steps' totals since the cells were made */
  uint64_t updates, unconverged;
  uint32_t unconverged_warnings;
  bool warned_of_h_max;
  struct energy_record energy;
  struct multipole_record {
    tick_t measured;  /* when all multipoles last were */
    uint64_t updates; /* since then */
  } multipoles;
  uint32_t sources; /* the source terms whose rates the particles have */
  /* Where the caller last asked for a checkpoint, which may be between steps. */
  struct pause {
    tick_t tick;
    double time; /* as the caller gave it */
  } pause;
};

struct stored_cell {
  uint32_t part, particles;
  uint64_t offset, size, checksum;
};

struct manifest {
  uint32_t version;
  uint32_t vector_path;
  struct setting setting;
  struct run_counters counters;
  uint64_t round;
  tick_t now, previous;
  double last_snapshot, last_statistics; /* their times, or -INFINITY */
  uint32_t snapshot_number;              /* of the next */
  uint32_t cell_count;
  char *params; /* as YAML */
  struct stored_cell *cells;
  uint32_t *lower_cells; /* the directory's */
};

/* Frees the three arrays. */
void manifest_free(struct manifest *manifest);

/* The caller frees the bytes. */
uint8_t *manifest_encode(const struct manifest *manifest, size_t *size, struct error *error);

/* Rejects what is damaged, with `version` at most CHECKPOINT_VERSION, and what is whole but of a
 * later version. The caller frees the manifest, also on failure. */
bool manifest_decode(struct manifest *manifest, const uint8_t *bytes, size_t size,
                     struct error *error);
