#include "options.h"

#include "sph/snapshot/compare.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Each of the `report` functions prints what differs, and returns whether anything does. */

static bool report_setting(const char *name, double a, double b) {
  if (a == b || (isnan(a) && isnan(b)))
    return false;
  printf("%s: %.17g against %.17g\n", name, a, b);
  return true;
}

static bool report_settings(const struct snapshot *a, const struct snapshot *b) {
  static const char *const sides[] = {"Box x", "Box y", "Box z"};
  bool differs = report_setting("Time", a->time, b->time);
  differs |= report_setting("Dimension", a->dimension, b->dimension);
  for (uint32_t axis = 0; axis < 3 && axis < a->dimension; axis++)
    differs |= report_setting(sides[axis], a->box[axis], b->box[axis]);
  differs |= report_setting("Unit of mass", a->units.mass, b->units.mass);
  differs |= report_setting("Unit of length", a->units.length, b->units.length);
  differs |= report_setting("Unit of velocity", a->units.velocity, b->units.velocity);
  return differs;
}

static bool report_ids(const struct comparison *comparison, const char *const names[2]) {
  for (size_t side = 0; side < 2; side++)
    if (comparison->unmatched[side])
      printf("ParticleIDs: %zu only in %s, the lowest being %" PRIu64 "\n",
             comparison->unmatched[side], names[side], comparison->unmatched_id[side]);
  return comparison->unmatched[0] || comparison->unmatched[1];
}

static bool report_fields(const struct comparison *comparison) {
  bool differs = false;
  for (size_t field = 0; field < comparison->field_count; field++) {
    const struct field_difference *worst = &comparison->fields[field];
    if (worst->count == 0)
      continue;
    if (!differs)
      printf("%-20s %9s %10s %10s  %s\n", "Field", "Particles", "Largest", "Relative", "Where");
    differs = true;
    printf("%-20s %9zu %10.3g %10.3g  ID %" PRIu64, worst->name, worst->count, worst->size,
           worst->size > 0 ? worst->size / worst->scale : 0, worst->id);
    if (worst->width > 1)
      printf(", %c", "xyz"[worst->component]);
    printf(": %.17g against %.17g\n", worst->values[0], worst->values[1]);
  }
  return differs;
}

static void note_unshared(const struct snapshot pair[2], const char *const names[2],
                          const struct comparison *comparison) {
  const bool derivatives = pair[0].has_derivatives != pair[1].has_derivatives;
  if (derivatives)
    printf("Only %s has derivatives, so they were not compared.\n", names[pair[1].has_derivatives]);
  for (size_t field = 0; field < comparison->field_count; field++) {
    const struct field_difference *about = &comparison->fields[field];
    if (about->lacks[0] != about->lacks[1] &&
        !(derivatives && field < FIELD_COUNT && snapshot_fields[field].derivative))
      printf("Only %s has %s%s.\n", names[about->lacks[0]], about->name,
             about->compared || field == FIELD_IDS ? "" : ", so they were not compared");
  }
}

static enum exit_code report(const struct snapshot pair[2], const char *const names[2],
                             const struct comparison *comparison) {
  bool differs = report_settings(&pair[0], &pair[1]);
  differs |= report_ids(comparison, names);
  differs |= report_fields(comparison);
  note_unshared(pair, names, comparison);
  printf("%s: %zu particles compared.\n", differs ? "Different" : "Identical", comparison->common);
  return differs ? EXIT_FAILED : EXIT_DONE;
}

enum exit_code command_diff(int argc, char **argv) {
  const struct syntax syntax = {
      .operands = "A.hdf5 B.hdf5",
      .about = "Compares two snapshots bit for bit, by particle ID. Exits with 0 if they are\n"
               "identical, 1 with each field's largest difference if not, and 2 if they cannot be\n"
               "compared. Relative differences are over the field's largest magnitude.",
      .least_operands = 2,
      .most_operands = 2};
  const struct arguments arguments = parse_arguments(&syntax, argc, argv);
  if (arguments.done)
    return arguments.exit_code;

  const char *const names[2] = {arguments.operands[0], arguments.operands[1]};
  struct snapshot pair[2] = {0};
  struct comparison comparison = {0};
  struct error error;
  /* Even a lack of memory gives 2, because 1 says that the files differ. */
  enum exit_code exit_code = EXIT_BAD_INPUT;
  if (snapshot_read_all(&pair[0], names[0], &error) &&
      snapshot_read_all(&pair[1], names[1], &error) &&
      snapshot_compare(pair, names, &comparison, &error))
    exit_code = report(pair, names, &comparison);
  else
    report_error(&error);
  free(comparison.fields);
  snapshot_free(&pair[0]);
  snapshot_free(&pair[1]);
  return exit_code;
}
