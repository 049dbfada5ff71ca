/* What one process can find out about a run without loading a particle. */
#pragma once

#include "actors/node/options.h"
#include "sph/physics/params.h"

/* Reads the parameters. If the run is to continue from a checkpoint whose flags differ, that is
 * the error, since other faults may only follow from it. */
bool preflight_read_params(struct params *params, const struct run_options *options,
                           struct warnings *warnings, struct error *error);

/* What a validation could look at, beyond the options and the parameters. */
enum restart_check {
  RESTART_NOT_ASKED,
  RESTART_WITHOUT_CHECKPOINT,
  RESTART_FLAGS_AGREE
};

bool preflight_validate(const struct run_options *options, struct warnings *warnings,
                        enum restart_check *restart, struct error *error);

/* From the checkpoint that the run would continue, or else from the input's headers. */
bool preflight_count_particles(const struct run_options *options, uint64_t *count,
                               struct error *error);
