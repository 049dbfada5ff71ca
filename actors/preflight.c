#include "actors/preflight.h"

#include "actors/output/job.h"
#include "sph/checkpoint/store.h"
#include "sph/input/input.h"
#include "sph/params/flags.h"
#include "sph/params/reader.h"

#include <string.h>

static bool continues(const struct run_options *options) {
  return options->restart || (options->job && job_has_begun(options->job));
}

/* A checkpoint that is missing or damaged is for the restart itself to report. */
static bool check_flags(const struct params *params, struct error *error) {
  struct manifest manifest;
  if (!checkpoint_store_peek(params->places.checkpoints.text, &manifest))
    return true;
  struct params saved;
  const bool known =
      params_from_yaml(&saved, manifest.params, strlen(manifest.params), &(struct error){0});
  manifest_free(&manifest);
  return !known || flags_allow_restart(&saved, params, error);
}

bool preflight_read_params(struct params *params, const struct run_options *options,
                           struct warnings *warnings, struct error *error) {
  const bool read = params_read(params, &options->params, warnings, error);
  if (!continues(options))
    return read;
  if (!read && !flags_read(params, &options->params, &(struct error){0}))
    return false;
  return check_flags(params, error) && read;
}

bool preflight_validate(const struct run_options *options, struct warnings *warnings,
                        enum restart_check *restart, struct error *error) {
  struct params params;
  if (!preflight_read_params(&params, options, warnings, error))
    return false;
  *restart = continues(options) ? RESTART_WITHOUT_CHECKPOINT : RESTART_NOT_ASKED;
  struct manifest manifest;
  if (continues(options) && checkpoint_store_peek(params.places.checkpoints.text, &manifest)) {
    *restart = RESTART_FLAGS_AGREE;
    manifest_free(&manifest);
  }
  return true;
}

bool preflight_count_particles(const struct run_options *options, uint64_t *count,
                               struct error *error) {
  struct params params;
  if (!preflight_read_params(&params, options, NULL, error))
    return false;
  struct manifest manifest;
  if (continues(options) && checkpoint_store_peek(params.places.checkpoints.text, &manifest)) {
    *count = manifest.setting.particles;
    manifest_free(&manifest);
    return true;
  }
  struct input *input = input_open(&params, NULL, error);
  if (!input)
    return false;
  *count = input_header(input)->count;
  input_close(input);
  return true;
}
