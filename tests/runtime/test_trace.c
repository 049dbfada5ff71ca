#include "runtime/base/clock.h"
#include "runtime/base/container.h"
#include "runtime/net/spawn.h"
#include "runtime/trace/timeline.h"
#include "runtime/trace/trace.h"
#include "support/suite.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
  NODES = 2,
  SLICES = 33000 /* more than one chunk */
};

static const struct trace_type types[] = {{"work", "task", "number", NULL, TRACE_SLICE},
                                          {"wait", "wait", "cell", "for", TRACE_WAIT}};
static const char *const lanes[] = {"waits"};

struct tracer {
  struct node_program program;
  char path[32];
  uint64_t start; /* shortly after the trace begins */
};

static int trace_node(struct node_program *program) {
  const struct tracer *tracer = CONTAINER_OF(program, struct tracer, program);
  struct fault fault;
  struct loop *loop = loop_start(&fault);
  struct cluster *cluster = loop ? cluster_join(loop, &fault) : NULL;
  const struct trace_options options = {tracer->path, 2, types, 2, lanes, 1};
  struct trace *trace = cluster ? trace_open(&options, cluster, &fault) : NULL;
  if (!trace)
    return EXIT_FAILURE;
  for (uint32_t i = 0; i < SLICES; i++) {
    const uint64_t start = tracer->start + 2000 * (uint64_t)i;
    trace_record(trace, i % 2, (struct trace_event){start, start + 1005, .subject = i});
  }
  trace_record_shared(trace, (struct trace_event){tracer->start, tracer->start + 1, .type = 1});
  const bool closed = trace_close(trace, true, &fault);
  cluster_leave(cluster);
  loop_stop(loop);
  return closed ? EXIT_SUCCESS : EXIT_FAILURE;
}

static double number(const json_t *object, const char *key) {
  return json_number_value(json_object_get(object, key));
}

START_TEST(all_nodes_events_arrive_on_one_time_line) {
  struct tracer tracer = {{trace_node}, "/tmp/trace-XXXXXX", clock_now() + 1000000000000};
  close(mkstemp(tracer.path));
  struct fault fault = {0};
  int codes[NODES];
  ck_assert_msg(spawn_nodes(NODES, &tracer.program, codes, &fault), "%s", fault.message);
  json_t *file = json_load_file(tracer.path, 0, NULL);
  unlink(tracer.path);
  ck_assert(codes[0] == EXIT_SUCCESS && codes[1] == EXIT_SUCCESS && file);

  const json_t *events = json_object_get(file, "traceEvents");
  size_t phases[128] = {0};
  size_t wrong = 0;
  double origin = NAN;
  for (size_t i = 0; i < json_array_size(events); i++) {
    const json_t *event = json_array_get(events, i);
    const char phase = *json_string_value(json_object_get(event, "ph"));
    phases[phase & 127]++;
    if (phase != 'X')
      continue;
    const double slice = number(json_object_get(event, "args"), "number");
    const double start = number(event, "ts") - 2 * slice;
    origin = isnan(origin) ? start : origin;
    wrong += fabs(start - origin) > 1e-4 || number(event, "dur") != 1.005 ||
             number(event, "tid") != 2 + fmod(slice, 2);
  }
  json_decref(file);
  ck_assert_uint_eq(phases['X'], (size_t)NODES * SLICES);
  ck_assert(phases['b'] == NODES && phases['e'] == NODES);
  ck_assert_uint_eq(wrong, 0);
}
END_TEST

START_TEST(offset_and_drift_are_taken_out) {
  const struct time_fix first = {.local = 5000, .common = 100};
  const struct time_fix last = {.local = 7000, .common = 2600};
  ck_assert_uint_eq(timeline_convert(first, first, 6000), 1100);
  ck_assert_uint_eq(timeline_convert(first, last, 6000), 1350);
  ck_assert_uint_eq(timeline_convert(first, last, 1), 0);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, all_nodes_events_arrive_on_one_time_line);
  tcase_add_test(tests, offset_and_drift_are_taken_out);
}
