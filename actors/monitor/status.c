/* The messages that docs/monitoring.md describes. */
#include "actors/monitor/cluster_status.h"
#include "runtime/base/clock.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  MOST_WAITERS = 32
};

static void set_count(json_t *object, const char *key, uint64_t count) {
  json_object_set_new(object, key, json_integer((json_int_t)count));
}

static void set_real(json_t *object, const char *key, double value) {
  json_object_set_new(object, key, isfinite(value) ? json_real(value) : json_null());
}

/* For measurements, whose further digits are noise. */
static void set_rounded(json_t *object, const char *key, double value) {
  set_real(object, key, round(1e3 * value) / 1e3);
}

static double seconds_between(uint64_t start, uint64_t end) {
  return 1e-9 * (double)(end - start);
}

static json_t *actor_id(const struct actor_report *actor, uint32_t rank) {
  return actor->id == COORDINATOR_ID ? json_sprintf("coordinator%u", rank)
                                     : json_integer(actor->id);
}

static void add_waiters(json_t *object, const struct cluster_status *cluster, uint32_t silent) {
  json_t *waiters = json_array();
  uint64_t count = 0;
  for (uint32_t rank = 0; rank < cluster->size; rank++) {
    const struct node_report *report = cluster_status_report(cluster, rank);
    for (uint32_t k = 0; report && k < report->actor_count; k++)
      if (awaited_has(&report->actors[k].nodes, silent) && count++ < MOST_WAITERS)
        json_array_append_new(waiters, actor_id(&report->actors[k], rank));
  }
  json_object_set_new(object, "waiting_actors", waiters);
  set_count(object, "waiting_count", count);
}

static void add_rates(json_t *object, const struct node_status *entry) {
  const struct node_counters *from = &entry->earlier;
  const struct node_counters *to = &entry->report->counters;
  const double seconds = seconds_between(from->clock, to->clock);
  const double workers = entry->report->workers;
  const double busy = 1e-9 * ((double)to->busy - (double)from->busy);
  const double load = fmin(fmax(busy, 0), workers * seconds) / seconds;
  set_rounded(object, "load", load);
  set_rounded(object, "idle", 1 - load / workers);
  set_rounded(object, "sent_bytes_per_second",
              (double)(to->bytes_sent - from->bytes_sent) / seconds);
  set_rounded(object, "received_bytes_per_second",
              (double)(to->bytes_received - from->bytes_received) / seconds);
}

static json_t *node_object(const struct cluster_status *cluster, uint32_t rank) {
  const struct node_report *report = cluster->entries[rank].report;
  const double silence = cluster_status_silence(cluster, rank);
  const char *state = activity_names[report ? report->activity : ACTIVITY_STARTING];
  json_t *object = json_pack("{s:i, s:o?, s:s, s:b}", "node", (int)rank, "host",
                             json_string(cluster_host(cluster->observer->node->cluster, rank)),
                             "state", silence > 0 ? "silent" : state, "silent", silence > 0);
  if (silence > 0) {
    set_rounded(object, "silent_seconds", silence);
    add_waiters(object, cluster, rank);
  }
  if (report) {
    set_count(object, "pid", report->pid);
    set_count(object, "workers", report->workers);
    set_count(object, "step", report->step);
    set_count(object, "particles", report->particles);
    set_count(object, "memory_bytes", report->memory);
    add_rates(object, &cluster->entries[rank]);
  }
  return object;
}

static json_t *state_counts(const struct cluster_status *cluster) {
  uint64_t counts[ACTOR_STATES] = {0};
  uint64_t silent = 0;
  for (uint32_t rank = 0; rank < cluster->size; rank++) {
    const struct node_report *report = cluster->entries[rank].report;
    const bool received = cluster_status_report(cluster, rank) != NULL;
    for (size_t state = 0; report && state < ACTOR_STATES; state++)
      *(received ? &counts[state] : &silent) += report->states[state];
  }
  json_t *object = json_object();
  for (size_t state = 0; state < ACTOR_STATES; state++)
    if (*cluster->observer->states.of[state])
      set_count(object, cluster->observer->states.of[state], counts[state]);
  set_count(object, "silent", silent);
  return object;
}

static void set_times(json_t *status, const struct params *params, double on_time_line) {
  const struct moment now = moment_at(params, on_time_line),
                      end = moment_at(params, params->time.end);
  set_real(status, "time", now.time);
  set_real(status, "time_end", end.time);
  if (!params->physics.cosmology)
    return;
  set_real(status, "scale_factor", now.scale_factor);
  set_real(status, "redshift", now.redshift);
  set_real(status, "redshift_end", end.redshift);
}

json_t *status_message(const struct cluster_status *cluster) {
  struct observer *observer = cluster->observer;
  const struct run_status run = recorder_status(&observer->node->recorder);
  const uint64_t now = clock_now();
  const double window = seconds_between(run.earlier.clock, run.latest.clock);
  json_t *status = json_pack("{s:s, s:b}", "state", activity_names[run.activity], "ended", false);
  set_count(status, "step", run.latest.step);
  set_times(status, &observer->node->params, run.time);
  set_real(status, "progress", run.progress);
  set_count(status, "particles", run.particles);
  set_rounded(status, "elapsed_seconds", seconds_between(observer->started, now));
  set_rounded(status, "remaining_seconds", run.remaining_seconds);
  set_rounded(status, "step_seconds", seconds_between(run.step_since, now));
  set_real(status, "steps_per_second", (double)(run.latest.step - run.earlier.step) / window);
  set_rounded(status, "updates_per_second",
              (double)(run.latest.updates - run.earlier.updates) / window);
  set_real(status, "energy_drift", (run.energy - run.first_energy) / fabs(run.first_energy));
  json_t *nodes = json_array();
  for (uint32_t rank = 0; rank < cluster->size; rank++)
    json_array_append_new(nodes, node_object(cluster, rank));
  json_object_set_new(status, "nodes", nodes);
  json_object_set_new(status, "actors", state_counts(cluster));
  return status;
}

/* JSON takes only UTF-8, which a path in a message need not be. */
static json_t *any_text(const char *text) {
  json_t *string = json_string(text);
  char *ascii = string ? NULL : strdup(text);
  if (!ascii)
    return string;
  for (char *letter = ascii; *letter; letter++)
    if ((unsigned char)*letter > 127)
      *letter = '?';
  string = json_string(ascii);
  free(ascii);
  return string;
}

json_t *last_status_message(const struct cluster_status *cluster, struct run_end end) {
  static const char *const outcomes[] = {
      [RUN_FINISHED] = "finished", [RUN_STOPPED] = "stopped", [RUN_FAILED] = "failed"};
  json_t *status = status_message(cluster);
  json_object_set_new(status, "state", json_string(outcomes[end.outcome]));
  json_object_set_new(status, "ended", json_true());
  if (end.outcome == RUN_FAILED)
    json_object_set_new(status, "error", any_text(end.reason));
  for (uint32_t rank = 0; rank < cluster->size; rank++) {
    json_t *node = json_array_get(json_object_get(status, "nodes"), rank);
    if (cluster_has_lost(cluster->observer->node->cluster, rank))
      json_object_set_new(node, "state", json_string("lost"));
    else if (cluster_status_silence(cluster, rank) == 0)
      json_object_set_new(node, "state", json_string(outcomes[end.outcome]));
  }
  return status;
}

static void print_list(FILE *out, const char *key, const struct awaited *awaited) {
  fprintf(out, ",\"%s\":[", key);
  for (uint32_t k = 0; k < awaited_kept(awaited); k++)
    fprintf(out, "%s%u", k > 0 ? "," : "", awaited->items[k]);
  fputc(']', out);
}

static void print_actor(FILE *out, const struct state_names *states,
                        const struct actor_report *actor, uint32_t rank) {
  if (actor->id == COORDINATOR_ID)
    fprintf(out, "{\"id\":\"coordinator%u\"", rank);
  else
    fprintf(out, "{\"id\":%u", actor->id);
  fprintf(out,
          ",\"node\":%u,\"particles\":%" PRIu64 ",\"state\":\"%s\",\"mailbox\":%u,"
          "\"work_seconds\":%" PRIu64 "e-6,\"waiting_seconds\":%" PRIu64 "e-6,"
          "\"waits_for_count\":%u",
          rank, actor->particles, states->of[actor->state], actor->mailbox, actor->work / 1000,
          actor->waiting / 1000, actor->cells.count);
  print_list(out, "waits_for", &actor->cells);
  print_list(out, "waits_for_nodes", &actor->nodes);
  fputc('}', out);
}

/* Printed directly: building objects for thousands of actors would hold up the loop. */
char *actors_message(const struct cluster_status *cluster, size_t *size) {
  char *text = NULL;
  FILE *out = open_memstream(&text, size);
  if (!out)
    return NULL;
  fprintf(out, "{\"step\":%" PRIu64 ",\"actors\":[",
          recorder_status(&cluster->observer->node->recorder).latest.step);
  bool complete = true;
  size_t printed = 0;
  for (uint32_t rank = 0; rank < cluster->size; rank++) {
    const struct node_report *report = cluster_status_report(cluster, rank);
    complete &= (report && report->actor_count > 0) || cluster_status_silence(cluster, rank) > 0;
    for (uint32_t k = 0; report && k < report->actor_count; k++) {
      fputs(printed++ > 0 ? "," : "", out);
      print_actor(out, &cluster->observer->states, &report->actors[k], rank);
    }
  }
  fprintf(out, "],\"complete\":%s}", complete ? "true" : "false");
  const bool whole = !ferror(out);
  if (fclose(out) == 0 && whole)
    return text;
  free(text);
  return NULL;
}
