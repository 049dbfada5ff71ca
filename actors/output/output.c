#include "actors/output/output.h"

#include "actors/monitor/observer.h"
#include "actors/output/energy.h"
#include "actors/output/folder.h"
#include "actors/output/labels.h"
#include "actors/output/used_parameters.h"
#include "sph/snapshot/xmf.h"

#include <string.h>

static bool read_selections(struct output *output, struct error *error) {
  struct node *node = output->node;
  const char *datasets[MOST_DATASETS + 1];
  if (!node->params.snapshots.select_output_on)
    return true;
  output->selection_path =
      place_of_input(&node->params.places, node->params.snapshots.select_output, file_exists);
  dataset_names(&node->params, datasets);
  output->selections =
      selection_file_read(output->selection_path.text, datasets, params_have_gravity(&node->params),
                          &node->warnings, error);
  return output->selections != NULL;
}

static bool check_listed_selections(const struct output *output, struct error *error) {
  struct node *node = output->node;
  const char *list = node->params.snapshots.output_list;
  const struct schedule *schedule = &output->snapshots.schedule;
  for (size_t k = 0; k < schedule->listed_count; k++) {
    const char *section = schedule->listed[k].selection;
    if (!*section || strcmp(section, DEFAULT_SELECTION) == 0)
      continue;
    if (!output->selections) {
      warn(&node->warnings,
           "%s, line %zu: selections such as %s are not used: they need "
           "Snapshots:select_output_on: 1",
           list, schedule->listed[k].line, section);
      return true;
    }
    if (!selection_file_has(output->selections, section))
      return reject(error, "%s names the selection %s, which %s lacks", list, section,
                    node->params.snapshots.select_output);
  }
  return true;
}

bool output_init(struct output *output, struct node *node, const struct run_options *options,
                 struct error *error) {
  *output =
      (struct output){.node = node,
                      .writes = options->writes,
                      .snapshots = {.last = -INFINITY},
                      .statistics = {.last = -INFINITY},
                      .courier = {.node = node},
                      .dispatcher = {.courier = &output->courier, .progress = &output->progress}};
  progress_init(&output->progress, node, !options->prints);
  schedule_of_statistics(&output->statistics.schedule, &node->params);
  if (!schedule_of_snapshots(&output->snapshots.schedule, &node->params, &node->warnings, error) ||
      !read_selections(output, error))
    return false;
  return check_listed_selections(output, error);
}

void output_close(struct output *output) {
  courier_close(&output->courier);
  progress_end(&output->progress);
  log_close(&output->statistics_log);
  schedule_free(&output->snapshots.schedule);
  schedule_free(&output->statistics.schedule);
  selection_file_free(output->selections);
}

static bool open_logs(struct output *output, double last_step, struct error *error) {
  const struct node *node = output->node;
  const struct places *places = &node->params.places;
  struct log *steps = &output->progress.steps_log, *statistics = &output->statistics_log;
  if (!log_open(steps, place_of_output(places, STEPS_LOG), 0, last_step, error) ||
      !log_open(
          statistics, place_of_output(places, STATISTICS_LOG), statistics_time_column(node),
          statistics_time_as_printed(isfinite(output->statistics.last)
                                         ? moment_at(&node->params, output->statistics.last).time
                                         : -INFINITY),
          error))
    return false;
  if (steps->needs_head)
    print_steps_head(steps->file, node);
  if (statistics->needs_head)
    print_statistics_head(statistics->file, node);
  return log_flush(steps, error) && log_flush(statistics, error);
}

static bool open_files(struct output *output, double last_step, struct error *error) {
  const struct params *params = &output->node->params;
  if (!output->writes)
    return true;
  if (!used_parameters_send(&output->courier, error))
    return false;
  struct path xmf;
  const bool opened = output->node->rank > 0 ||
                      (folder_tidy(params, error) && open_logs(output, last_step, error) &&
                       folder_xmf_path(params, &xmf, error) &&
                       xmf_keep_before(xmf.text, output->snapshot_number, error));
  return node_agree(output->node, opened, error);
}

bool output_measure(const struct output *output, tick_t tick, struct statistics_row *row,
                    struct error *error) {
  if (!statistics_sum(output->node, tick, &row->totals, error))
    return false;
  row->step = output->node->counters->step;
  row->kept = energy_kept(output->node, row->time, &row->totals);
  return true;
}

static bool measure_and_watch(struct output *output, tick_t tick, struct statistics_row *row,
                              struct error *error) {
  if (!output_measure(output, tick, row, error))
    return false;
  energy_watch(output->node, row->time, &row->totals);
  observe_energy(output->node->observer, row->kept);
  return true;
}

bool output_note_jump(struct output *output, tick_t tick, struct error *error) {
  struct energy_record *record = &output->node->counters->energy;
  struct statistics_row row = {.time = model_time(&output->node->model, tick)};
  *record = (struct energy_record){.lost = record->lost};
  if (!measure_and_watch(output, tick, &row, error))
    return false;
  energy_note_expansion(output->node, row.time, &row.totals);
  return true;
}

bool output_start(struct output *output, struct error *error) {
  const double begin = output->statistics.schedule.begin;
  /* The energy's drift counts from the beginning, also if the statistics do not. */
  return open_files(output, -INFINITY, error) &&
         (schedule_next(&output->statistics.schedule, -INFINITY) == begin ||
          measure_and_watch(output, 0, &(struct statistics_row){.time = begin}, error));
}

/* A run that ended at 0.3 and is extended does not write again at 3 * 0.1. */
static void skip_twin(struct series *series, const struct model *model) {
  const double next = schedule_next(&series->schedule, series->last);
  if (isfinite(series->last) && model_tick(model, next) == model_tick(model, series->last))
    series->last = next;
}

bool output_resume(struct output *output, struct error *error) {
  if (!open_files(output, (double)output->node->counters->step, error))
    return false;
  skip_twin(&output->snapshots, &output->node->model);
  skip_twin(&output->statistics, &output->node->model);
  return true;
}

bool output_settle(struct output *output, struct error *error) {
  return courier_wait(&output->courier, error) &&
         node_agree(output->node, progress_flush(&output->progress, error), error);
}

bool output_sync(struct output *output, struct error *error) {
  return log_sync(&output->progress.steps_log, error) && log_sync(&output->statistics_log, error);
}

static bool follow_expansion(struct output *output, struct error *error) {
  struct node *node = output->node;
  const tick_t now = node->round.now;
  struct totals totals;
  if (!node->model.comoving || !bin_is_active(node->model.top_bin, now))
    return true;
  if (!statistics_sum(node, now, &totals, error))
    return false;
  energy_note_expansion(node, model_time(&node->model, now), &totals);
  return true;
}

bool output_step(struct output *output, const struct step_row *row, struct error *error) {
  return progress_show(&output->progress, row, error) && follow_expansion(output, error);
}

static bool write_statistics(struct output *output, tick_t tick, double time, struct error *error) {
  struct statistics_row row = {.time = time};
  if (!measure_and_watch(output, tick, &row, error))
    return false;
  if (!output->statistics_log.file)
    return true;
  print_statistics(&output->statistics_log, output->node, &row);
  return log_flush(&output->statistics_log, error);
}

static bool write_next_snapshot(struct output *output, tick_t tick, double time,
                                struct error *error) {
  struct node *node = output->node;
  const struct schedule *schedule = &output->snapshots.schedule;
  const struct listed_time *listed = schedule_entry(schedule, time);
  const char *section = listed && listed->selection[0] ? listed->selection : DEFAULT_SELECTION;
  struct snapshot_job job = {.node = node,
                             .tick = tick,
                             .is_awaited = tick == node->model.end,
                             .header = {.time = time, .selection = {output->selections, section}}};
  const bool is_first = output->snapshot_number == 0;
  const uint32_t number = labels_take_number(schedule, time, &output->snapshot_number);
  if (!output->writes)
    return true;
  struct path path;
  job.path = path.text;
  return folder_snapshot_path(&node->params, number, &path, error) &&
         dispatch_snapshot(&output->dispatcher, &job,
                           &(struct series_place){is_first, output->snapshot_number - 1}, error);
}

bool output_snapshot_at(struct output *output, const char *path, tick_t tick, double time,
                        struct error *error) {
  struct snapshot_job job = {
      .node = output->node,
      .path = path,
      .tick = tick,
      .is_awaited = true,
      .header = {.time = time, .selection = {output->selections, DEFAULT_SELECTION}}};
  return dispatch_snapshot(&output->dispatcher, &job, NULL, error) &&
         courier_wait(&output->courier, error);
}

bool output_failure_snapshot(struct output *output, struct path *path, struct error *error) {
  struct node *node = output->node;
  struct snapshot_job job = {.node = node,
                             .path = path->text,
                             .tick = node->round.now,
                             .without_potentials = true,
                             .header.time = model_time(&node->model, node->round.now)};
  struct path stem;
  if (!folder_snapshot_stem(&node->params, &stem, error) ||
      !path_format(path, error, "%sfailed.hdf5", stem.text))
    return false;
  return dispatch_snapshot(&output->dispatcher, &job, NULL, error) &&
         courier_wait(&output->courier, error);
}

static bool is_due(const struct output *output, const struct series *series, tick_t limit) {
  const double time = schedule_next(&series->schedule, series->last);
  return isfinite(time) && model_tick(&output->node->model, time) <= limit;
}

bool output_is_due(const struct output *output, tick_t limit) {
  return is_due(output, &output->statistics, limit) || is_due(output, &output->snapshots, limit);
}

bool output_next(struct output *output, tick_t limit, struct error *error) {
  const bool statistics = is_due(output, &output->statistics, limit);
  struct series *series = statistics ? &output->statistics : &output->snapshots;
  series->last = schedule_next(&series->schedule, series->last);
  const tick_t tick = model_tick(&output->node->model, series->last);
  if (tick >= output->node->round.now)
    return (statistics ? write_statistics : write_next_snapshot)(output, tick, series->last, error);
  /* After a restart with a new schedule, the times that are past are gone. */
  const struct listed_time *listed = schedule_entry(&series->schedule, series->last);
  if (listed)
    schedule_warn_of_lost(&output->node->params, listed, 1, "before the checkpoint",
                          &output->node->warnings);
  return true;
}

bool output_snapshot_now(struct output *output, struct error *error) {
  const tick_t now = output->node->round.now;
  const uint32_t number = output->snapshot_number;
  while (output_is_due(output, now))
    if (!output_next(output, now, error))
      return false;
  return output->snapshot_number > number ||
         write_next_snapshot(output, now, model_time(&output->node->model, now), error);
}
