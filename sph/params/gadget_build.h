/* What the options that Gadget or a relative is built with say of a run. */
#pragma once

#include "sph/params/gadget_code.h"

#include <limits.h>
#include <stdint.h>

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
