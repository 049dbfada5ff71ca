#include "actors/output/job.h"

#include "sph/base/files.h"
#include "sph/checkpoint/store.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char RECORD_NAME[] = ".troupe.job";

struct job_state {
  bool has_begun, has_checkpoint;
};

static bool compare_record(const char *job, bool *same, struct error *error) {
  FILE *record = fopen(RECORD_NAME, "re");
  if (!record)
    return errno == ENOENT || fail(error, "cannot read %s: %s", RECORD_NAME, strerror(errno));
  while (*job && getc(record) == (unsigned char)*job)
    job++;
  *same = !*job && getc(record) == EOF;
  const bool read = !ferror(record) || fail(error, "cannot read %s", RECORD_NAME);
  fclose(record);
  return read;
}

bool job_has_begun(const char *job) {
  bool same = false;
  return compare_record(job, &same, &(struct error){0}) && same;
}

static bool find_state(const struct params *params, const char *job, struct job_state *state,
                       struct error *error) {
  uint64_t newest = 0;
  if (!compare_record(job, &state->has_begun, error) ||
      !checkpoint_store_newest(params->restarts.subdir, UINT64_MAX, &newest, error))
    return false;
  state->has_checkpoint = newest > 0;
  return true;
}

bool job_adapt_options(struct node *node, struct run_options *options, struct error *error) {
  if (!options->job || options->restart)
    return true;
  struct job_state state = {0};
  const bool found = node->rank > 0 || find_state(&node->params, options->job, &state, error);
  struct packet *first =
      node_agree(node, found, error)
          ? node_gather(node, &state, node->rank == 0 ? sizeof state : 0, NULL, error)
          : NULL;
  if (!first)
    return false;
  memcpy(&state, first->bytes, sizeof state);
  free(first);
  if (state.has_begun) {
    options->restart = state.has_checkpoint;
    options->overwrite = !state.has_checkpoint;
  }
  return true;
}

bool job_record(const char *job, struct error *error) {
  return job ? write_whole_file(RECORD_NAME, job, strlen(job), error)
             : remove_file(RECORD_NAME, error);
}
