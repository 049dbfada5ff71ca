/* Which of Gadget's relatives a file is for, and what the options that it is built with say. */
#pragma once

#include "sph/params/gadget_entries.h"

#include <limits.h>
#include <stdint.h>

struct gadget_code {
  const char *name;
  double newton;          /* its G, in cgs */
  double courant;         /* the CFL_condition that gives the steps of a CourantFac of 1 */
  const char *class_word; /* in the keys of softenings that types share; NULL if each has its own */
  const char *method;     /* for gas, unless that is SPH */
  bool asks_for_gravity;  /* which it lacks unless it is built with SELFGRAVITY */
};

extern const struct gadget_code gadget_2, gadget_3, gadget_4, arepo, gizmo;

/* No file names its code, but each code has keys of its own. */
const struct gadget_code *gadget_code_of(const struct gadget_entries *entries);

/* What the initial conditions tell of the run. All 0 if they cannot be read. */
struct gadget_input {
  bool lacks_gas;
  char options[8192]; /* those of the build that wrote them, as the lines of a Config.sh */
};

enum build_source {
  BUILD_UNKNOWN,
  BUILD_OF_INPUT, /* which may not be that of the run */
  BUILD_OF_RUN
};

struct gadget_build {
  enum build_source source;
  struct gadget_entries options; /* those that the members below stand for are taken */
  char path[PATH_MAX];
  bool periodic, self_gravity;
  uint32_t dimension; /* 0 unless it is stated */
  double gamma;       /* likewise */
  double stretch[3];  /* the box's sides, over BoxSize */
};

/* From a Config.sh beside the parameter file, or else from the input. The caller frees `options`,
 * also after a failure. */
bool gadget_build_find(struct gadget_build *build, const struct gadget_code *code,
                       const char *parameter_file, const struct gadget_input *input,
                       struct error *error);
