#include "options.h"

#include "sph/snapshot/compare.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The comparison so far, which goes type by type. */
struct verdict {
  const char *const *names;
  char prefix[16]; /* of the fields of the present type; empty for gas */
  size_t common, particles[2];
  bool differs;
};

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
  differs |= report_setting("Scale factor", a->scale_factor, b->scale_factor);
  differs |= report_setting("Dimension", a->dimension, b->dimension);
  for (uint32_t axis = 0; axis < 3 && axis < a->dimension; axis++)
    differs |= report_setting(sides[axis], a->box[axis], b->box[axis]);
  differs |= report_setting("Unit of mass", a->units.mass, b->units.mass);
  differs |= report_setting("Unit of length", a->units.length, b->units.length);
  differs |= report_setting("Unit of velocity", a->units.velocity, b->units.velocity);
  return differs;
}

static bool report_ids(const struct comparison *comparison, const struct verdict *verdict) {
  for (size_t side = 0; side < 2; side++)
    if (comparison->unmatched[side])
      printf("%sParticleIDs: %zu only in %s, the lowest being %" PRIu64 "\n", verdict->prefix,
             comparison->unmatched[side], verdict->names[side], comparison->unmatched_id[side]);
  return comparison->unmatched[0] || comparison->unmatched[1];
}

static bool report_fields(const struct comparison *comparison, const char *prefix) {
  const int width = 20 + (int)strlen(prefix);
  bool differs = false;
  for (size_t field = 0; field < comparison->field_count; field++) {
    const struct field_difference *worst = &comparison->fields[field];
    if (worst->count == 0)
      continue;
    if (!differs)
      printf("%-*s %9s %10s %10s  %s\n", width, "Field", "Particles", "Largest", "Relative",
             "Where");
    differs = true;
    printf("%s%-20s %9zu %10.3g %10.3g  ID %" PRIu64, prefix, worst->name, worst->count,
           worst->size, worst->size > 0 ? worst->size / worst->scale : 0, worst->id);
    if (worst->width > 3)
      printf(", column %u", worst->component);
    else if (worst->width > 1)
      printf(", %c", "xyz"[worst->component]);
    printf(": %.17g against %.17g\n", worst->values[0], worst->values[1]);
  }
  return differs;
}

static void note_unshared(const struct snapshot pair[2], const struct verdict *verdict,
                          const struct comparison *comparison) {
  const char *const *names = verdict->names;
  const bool derivatives = pair[0].has_derivatives != pair[1].has_derivatives;
  if (derivatives)
    printf("Only %s has %sderivatives, so they were not compared.\n",
           names[pair[1].has_derivatives], verdict->prefix);
  for (size_t field = 0; field < comparison->field_count; field++) {
    const struct field_difference *about = &comparison->fields[field];
    if (about->lacks[0] != about->lacks[1] &&
        !(derivatives && field < FIELD_COUNT && common_fields[field].derivative))
      printf("Only %s has %s%s%s.\n", names[about->lacks[0]], verdict->prefix, about->name,
             about->compared || field == FIELD_IDS ? "" : ", so they were not compared");
  }
}

static void report(const struct snapshot pair[2], const struct comparison *comparison,
                   struct verdict *verdict) {
  const bool is_first = verdict->particles[0] + verdict->particles[1] == 0;
  if (is_first && pair[0].count + pair[1].count > 0)
    verdict->differs |= report_settings(&pair[0], &pair[1]);
  verdict->differs |= report_ids(comparison, verdict);
  verdict->differs |= report_fields(comparison, verdict->prefix);
  if (pair[0].count > 0 && pair[1].count > 0)
    note_unshared(pair, verdict, comparison);
  verdict->common += comparison->common;
  for (size_t side = 0; side < 2; side++)
    verdict->particles[side] += pair[side].count;
}

static bool compare_type(uint32_t type, struct verdict *verdict, struct error *error) {
  struct snapshot pair[2] = {0};
  struct comparison comparison = {0};
  if (type != GAS_TYPE)
    snprintf(verdict->prefix, sizeof verdict->prefix, "PartType%u/", (uint8_t)type);
  const bool compared = snapshot_read_all(&pair[0], verdict->names[0], type, error) &&
                        snapshot_read_all(&pair[1], verdict->names[1], type, error) &&
                        snapshot_compare(pair, verdict->names, &comparison, error);
  if (compared)
    report(pair, &comparison, verdict);
  free(comparison.fields);
  snapshot_free(&pair[0]);
  snapshot_free(&pair[1]);
  return compared;
}

static bool compare_files(struct verdict *verdict, struct error *error) {
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    if (!compare_type(type, verdict, error))
      return false;
  for (size_t side = 0; side < 2; side++)
    if (verdict->particles[side] == 0)
      return reject(error, "%s holds no gas, and no other particles", verdict->names[side]);
  return true;
}

enum exit_code command_diff(int argc, char **argv) {
  const struct syntax syntax = {
      .operands = "A.hdf5 B.hdf5",
      .about = "Compares two snapshots bit for bit, by particle ID. Exits with 0 if they are\n"
               "identical, 1 with each field's largest difference if not, and 2 if they cannot be\n"
               "compared. Relative differences are over the field's largest magnitude.",
      .least_operands = 2,
      .most_operands = 2};
  const struct text_list operands = parse_arguments(&syntax, argc, argv);
  struct verdict verdict = {.names = operands.items};
  struct error error;
  if (!compare_files(&verdict, &error)) {
    report_error(&error);
    /* Even a lack of memory gives 2, because 1 says that the files differ. */
    return EXIT_BAD_INPUT;
  }
  printf("%s: %zu particles compared.\n", verdict.differs ? "Different" : "Identical",
         verdict.common);
  return verdict.differs ? EXIT_FAILED : EXIT_DONE;
}
