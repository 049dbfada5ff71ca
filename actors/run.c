#include "actors/run.h"

enum run_outcome run_simulation(const struct run_options *options, struct error *error) {
  fail(error, "cannot run %s: this build has no time integration", options->params_path);
  return RUN_FAILED;
}
