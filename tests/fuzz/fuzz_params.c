/* A parameter file is refused as bad input, or else survives used_parameters.yml unchanged. */
#include "fuzz.h"

#include "sph/params/reader.h"
#include "sph/params/schedule.h"
#include "sph/params/used.h"

#include <math.h>
#include <string.h>

static void check_round_trip(const struct params *params) {
  struct error error;
  struct params again;
  char *written = params_to_yaml(params, &error);
  REQUIRE(written && params_from_yaml(&again, written, strlen(written), &error));
  char *rewritten = params_to_yaml(&again, &error);
  REQUIRE(rewritten && strcmp(written, rewritten) == 0);
  free(rewritten);
  free(written);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  struct params params;
  struct error error;
  if (!params_parse(&params, "fuzz", (const char *)data, size, NULL, 0, NULL, &error)) {
    REQUIRE(error.kind == ERROR_BAD_INPUT && error.message[0]);
    return 0;
  }
  check_round_trip(&params);
  if (params_complete(&params, 1 + (uint32_t)(size % 3), 1, &error))
    check_round_trip(&params);
  struct schedule schedule;
  schedule_of_statistics(&schedule, &params);
  const double first = schedule_next(&schedule, -INFINITY);
  REQUIRE(first >= params.time.begin && first <= params.time.end);
  REQUIRE(schedule_next(&schedule, first) > first);
  return 0;
}
