#include "actors/output/job.h"

#include "actors/node/reduce.h"
#include "sph/base/files.h"
#include "sph/checkpoint/store.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

static const char RECORD_NAME[] = ".troupe.job";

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

bool job_adapt_options(struct node *node, struct run_options *options, struct error *error) {
  if (!options->job || options->restart)
    return true;
  bool has_begun = false;
  uint64_t newest = 0;
  const bool found =
      node->rank > 0 ||
      (compare_record(options->job, &has_begun, error) &&
       checkpoint_store_newest(node->params.places.checkpoints.text, UINT64_MAX, &newest, error));
  if (!node_agree(node, found, error) || !node_any(node, &has_begun, error) ||
      !node_sum(node, &newest, sizeof newest, error))
    return false;
  if (has_begun) {
    options->restart = newest > 0;
    options->overwrite = newest == 0;
  }
  return true;
}

bool job_record(const char *job, const struct places *places, struct error *error) {
  const struct path path = place_of_output(places, RECORD_NAME);
  return job ? write_whole_file(path.text, job, strlen(job), error) : remove_file(path.text, error);
}
