#include <troupe.h>

#include "host.h"
#include "request.h"

#include "actors/simulation.h"
#include "runtime/base/clock.h"
#include "runtime/base/container.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* An interpreter may make the listener wait some milliseconds for its lock. */
static const uint64_t LISTENER_PERIOD_NS = 50000000;

struct troupe {
  struct simulation *simulation;
  atomic_bool is_in_call;

  troupe_listener *listener;
  void *context;
  struct warnings warnings;
  struct step_listener steps;
  uint64_t last_told;

  struct troupe_statistic statistics[MOST_STATISTICS + 1];
  const char *datasets[MOST_DATASETS + 1];
};

/* What lasts for one call. */
struct call {
  struct troupe *run;
  struct troupe_error *told;
  struct error error;
  struct host host;
};

static bool tell(struct troupe_error *told, enum troupe_error_kind kind, const char *message) {
  if (told) {
    told->kind = kind;
    snprintf(told->message, sizeof told->message, "%s", message);
  }
  return false;
}

static bool begin(struct call *call, struct troupe *run, struct troupe_error *told) {
  if (!run)
    return tell(told, TROUPE_BAD_INPUT, "the run is closed");
  if (atomic_exchange(&run->is_in_call, true))
    return tell(told, TROUPE_BAD_INPUT,
                "the run is busy: it takes no call from within a source or a listener, or from two "
                "threads at once");
  *call = (struct call){.run = run, .told = told, .host = host_enter()};
  return true;
}

static bool end(struct call *call, bool succeeded) {
  host_leave(&call->host);
  atomic_store(&call->run->is_in_call, false);
  const bool is_bad_input = call->error.kind == ERROR_BAD_INPUT;
  const char *message = call->error.message[0] ? call->error.message : "another node has failed";
  return succeeded || tell(call->told, is_bad_input ? TROUPE_BAD_INPUT : TROUPE_FAILED, message);
}

static void pass_warning_on(struct warnings *warnings, const char *message) {
  const struct troupe *run = CONTAINER_OF(warnings, struct troupe, warnings);
  run->listener(&(struct troupe_event){.context = run->context, .warning = message});
}

static bool pass_progress_on(struct step_listener *steps, struct run_position position) {
  struct troupe *run = CONTAINER_OF(steps, struct troupe, steps);
  if (clock_now() - run->last_told < LISTENER_PERIOD_NS)
    return false;
  const bool goes_on =
      run->listener(&(struct troupe_event){run->context, NULL, position.step, position.time});
  run->last_told = clock_now();
  return !goes_on;
}

const char *troupe_version(void) {
  return TROUPE_VERSION;
}

static bool open_simulation(struct troupe *run, const struct troupe_options *options,
                            struct error *error) {
  if (!options)
    return reject(error, "a run needs options");
  struct request request = {0};
  if (request_init(&request, options, error)) {
    run->listener = options->listener;
    run->context = options->context;
    run->warnings.emit = pass_warning_on;
    run->steps.wants_pause = pass_progress_on;
    request.run.warnings = run->listener ? &run->warnings : NULL;
    request.run.listener = run->listener ? &run->steps : NULL;
    host_prepare_nodes();
    run->simulation = simulation_open(&request.run, error);
  }
  request_free(&request);
  return run->simulation != NULL;
}

bool troupe_open(struct troupe **run, const struct troupe_options *options,
                 struct troupe_error *error) {
  struct call call;
  *run = calloc(1, sizeof **run);
  if (!*run)
    return tell(error, TROUPE_FAILED, "out of memory");
  if (begin(&call, *run, error) && end(&call, open_simulation(*run, options, &call.error)))
    return true;
  free(*run);
  *run = NULL;
  return false;
}

bool troupe_close(struct troupe **run, struct troupe_error *error) {
  struct call call;
  if (!*run || !begin(&call, *run, error))
    return !*run;
  const bool closed = end(&call, simulation_close((*run)->simulation, &call.error));
  free(*run);
  *run = NULL;
  return closed;
}

bool troupe_advance(struct troupe *run, double time, struct troupe_error *error) {
  struct call call;
  if (!begin(&call, run, error))
    return false;
  const enum run_outcome outcome = simulation_advance(run->simulation, time, &call.error);
  if (!end(&call, outcome != RUN_FAILED))
    return false;
  if (outcome == RUN_STOPPED)
    return tell(error, TROUPE_STOPPED, "stopped early, with a checkpoint");
  return outcome != RUN_PAUSED || tell(error, TROUPE_PAUSED, "paused between two steps");
}

bool troupe_state(struct troupe *run, struct troupe_state *state, struct troupe_error *error) {
  struct call call;
  if (!begin(&call, run, error))
    return false;
  const struct simulation_state own = simulation_state(run->simulation);
  *state = (struct troupe_state){own.position.time, own.position.end, own.position.step,
                                 own.node,          own.nodes,        {0}};
  memcpy(state->particles, own.of_type, sizeof state->particles);
  return end(&call, true);
}

const struct troupe_statistic *troupe_statistics(struct troupe *run, struct troupe_error *error) {
  struct call call;
  if (!begin(&call, run, error))
    return NULL;
  struct statistic own[MOST_STATISTICS];
  const size_t count = simulation_statistics(run->simulation, own, &call.error);
  for (size_t k = 0; k < count; k++)
    run->statistics[k] = (struct troupe_statistic){own[k].name, own[k].value};
  run->statistics[count].name = NULL;
  return end(&call, count > 0) ? run->statistics : NULL;
}

const char *const *troupe_datasets(struct troupe *run, uint32_t type, struct troupe_error *error) {
  struct call call;
  if (!begin(&call, run, error))
    return NULL;
  return end(&call, simulation_datasets(run->simulation, type, run->datasets, &call.error))
             ? run->datasets
             : NULL;
}

bool troupe_read(struct troupe *run, struct troupe_array *array, struct troupe_error *error) {
  struct call call;
  if (!begin(&call, run, error))
    return false;
  struct dataset_values values = {0};
  const bool read = simulation_read(run->simulation, array->type, array_as_input(array).name,
                                    &values, &call.error);
  if (values.width == 0) {
    free(values.items);
    values = (struct dataset_values){values.count, values.ids, 1, NULL};
  }
  *array = (struct troupe_array){array->type,  array->name,  values.count,
                                 values.width, values.items, values.ids};
  return end(&call, read);
}

void troupe_array_free(struct troupe_array *array) {
  free(array->values);
  free(array->ids);
  *array = (struct troupe_array){.type = array->type, .name = array->name};
}

bool troupe_set(struct troupe *run, const struct troupe_array *array, struct troupe_error *error) {
  struct call call;
  const struct input_array given = array_as_input(array);
  return begin(&call, run, error) &&
         end(&call, simulation_change(run->simulation, &given, &call.error));
}

_Static_assert((int)TROUPE_COLLISIONLESS == ACTS_ON_COLLISIONLESS && (int)TROUPE_ALL == ACTS_ON_ALL,
               "one is cast to the other");

static struct source_term term_of(const struct troupe_term *term) {
  return (struct source_term){term->function, term->context, term->longest_step,
                              (enum acts_on)term->acts_on, term->is_serial};
}

bool troupe_add_source(struct troupe *run, const struct troupe_term *term,
                       struct troupe_error *error) {
  struct call call;
  const struct source_term given = term_of(term);
  return begin(&call, run, error) &&
         end(&call, simulation_add_source(run->simulation, &given, &call.error));
}

bool troupe_remove_source(struct troupe *run, const struct troupe_term *term,
                          struct troupe_error *error) {
  struct call call;
  const struct source_term given = term_of(term);
  return begin(&call, run, error) &&
         end(&call, simulation_remove_source(run->simulation, &given, &call.error));
}

bool troupe_write_snapshot(struct troupe *run, const char *path, struct troupe_error *error) {
  struct call call;
  return begin(&call, run, error) &&
         end(&call, simulation_write_snapshot(run->simulation, path ? path : "", &call.error));
}

bool troupe_checkpoint(struct troupe *run, struct troupe_error *error) {
  struct call call;
  return begin(&call, run, error) &&
         end(&call, simulation_checkpoint(run->simulation, &call.error));
}
