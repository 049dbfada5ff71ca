/* troupe verify: judges a snapshot of a test problem. */
#include "options.h"

#include "sph/base/files.h"
#include "sph/problems/score.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

/* snap_0000.hdf5 for snap_0012.hdf5. False if there is no such file. */
static bool find_first(const char *path, char first[PATH_MAX]) {
  const char *number = strrchr(path, '_');
  if (!number)
    return false;
  const size_t digits = strspn(++number, "0123456789");
  return digits > 0 && strcmp(number + digits, ".hdf5") == 0 &&
         snprintf(first, PATH_MAX, "%.*s0000.hdf5", (int)(number - path), path) < PATH_MAX &&
         file_exists(first);
}

static void print_score(const struct score *score) {
  printf("\n%-22s %12s %12s\n", "Measure", "Error", "Bound");
  for (size_t i = 0; i < score->count; i++) {
    const struct measure *measure = &score->measures[i];
    printf("%-22s %12.4g %12.4g%s\n", measure->name, measure->error, measure->bound,
           measure_passes(measure) ? "" : "  FAILED");
  }
  puts(score_passes(score) ? "\nPassed" : "\nFailed");
}

static bool judge(const struct problem *problem, struct snapshot *snapshot, const char *path,
                  struct error *error) {
  char first_path[PATH_MAX];
  struct snapshot first = {0};
  if (find_first(path, first_path) &&
      !snapshot_read_types(&first, first_path, snapshot->types, NULL, error))
    return false;
  const bool has_first = score_is_first(problem, &first);
  struct score score;
  const bool scored = score_snapshot(&score, problem, snapshot, has_first ? &first : NULL, error);
  snapshot_free(&first);
  if (!scored)
    return reword(error, "%s: %s", path, error->message);
  printf("%s in %uD at %s %g, %zu particles\nConservation is measured from %s\n", problem->name,
         snapshot->dimension, snapshot->comoving ? "scale factor" : "time", score_time(snapshot),
         snapshot->count, has_first ? first_path : "the problem's set-up");
  print_score(&score);
  fflush(stdout);
  return score_passes(&score) || fail(error, "%s is beyond the bounds of %s", path, problem->name);
}

enum exit_code command_verify(int argc, char **argv) {
  const struct syntax syntax = {
      "PROBLEM SNAPSHOT",
      "Prints the errors of a test problem's snapshot against the exact solution and the\n"
      "conserved quantities. Exits with 1 if one is beyond its bound. `troupe ic` lists the "
      "problems.",
      .least_operands = 2, .most_operands = 2};
  const struct text_list operands = parse_arguments(&syntax, argc, argv);
  struct error error = {0};
  struct snapshot snapshot;
  const struct problem *problem = problem_find(operands.items[0], &error);
  if (!problem ||
      !snapshot_read_types(&snapshot, operands.items[1], 1U << problem->recipe->type, NULL, &error))
    return report_error(&error);
  const bool passed = judge(problem, &snapshot, operands.items[1], &error);
  snapshot_free(&snapshot);
  return passed ? EXIT_DONE : report_error(&error);
}
