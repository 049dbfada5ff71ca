#include "actors/output/output.h"

#include "actors/monitor/observer.h"
#include "actors/output/folder.h"
#include "sph/snapshot/writer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char PARAMETERS_NAME[] = "used_parameters.yml";

static const char STEPS_HEAD[] = "# One row for each step. Wall time includes rebuilds, and not "
                                 "snapshots.\n# step time time_step updated wall_ms\n";
static const char STATISTICS_HEAD[] =
    "# Sums over all particles. Angular momentum is about the origin.\n"
    "# time mass kinetic internal total px py pz Lx Ly Lz\n";

bool output_init(struct output *output, struct node *node, struct error *error) {
  *output = (struct output){
      .node = node, .snapshots = {.last = -INFINITY}, .statistics = {.last = -INFINITY}};
  schedule_of_statistics(&output->statistics.schedule, &node->params);
  return schedule_of_snapshots(&output->snapshots.schedule, &node->params, error);
}

void output_close(struct output *output) {
  progress_end(&output->progress);
  log_close(&output->steps_log);
  log_close(&output->statistics_log);
  schedule_free(&output->snapshots.schedule);
  schedule_free(&output->statistics.schedule);
}

static bool write_parameters(const struct params *params, struct error *error) {
  char *text = params_to_yaml(params, error);
  const bool written = text && write_whole_file(PARAMETERS_NAME, text, strlen(text), error);
  free(text);
  return written;
}

static double as_printed(double time) {
  char text[32];
  snprintf(text, sizeof text, "%.15e", time);
  return strtod(text, NULL);
}

static bool open_files(struct output *output, double last_step, struct error *error) {
  const struct params *params = &output->node->params;
  const bool opened = output->node->rank > 0 ||
                      (folder_tidy(params, error) && write_parameters(params, error) &&
                       log_open(&output->steps_log, STEPS_LOG, STEPS_HEAD, last_step, error) &&
                       log_open(&output->statistics_log, STATISTICS_LOG, STATISTICS_HEAD,
                                as_printed(output->statistics.last), error));
  return node_agree(output->node, opened, error);
}

bool output_start(struct output *output, struct error *error) {
  return open_files(output, -INFINITY, error);
}

/* A run that ended at 0.3 and is extended does not write again at 3 * 0.1. */
static void skip_twin(struct series *series, const struct model *model) {
  const double next = schedule_next(&series->schedule, series->last);
  if (isfinite(series->last) && model_tick(model, next) == model_tick(model, series->last))
    series->last = next;
}

bool output_resume(struct output *output, uint64_t step, struct error *error) {
  if (!open_files(output, (double)step, error))
    return false;
  skip_twin(&output->snapshots, &output->node->model);
  skip_twin(&output->statistics, &output->node->model);
  return true;
}

bool output_sync(struct output *output, struct error *error) {
  return log_sync(&output->steps_log, error) && log_sync(&output->statistics_log, error);
}

bool output_step(struct output *output, const struct step_row *row, struct error *error) {
  const struct node *node = output->node;
  if (node->rank > 0)
    return true;
  const struct round *round = &node->round;
  const double time =
      round->now == node->model.end ? node->params.time.end : model_time(&node->model, round->now);
  const double step = (double)(round->now - round->previous) * node->model.setting.tick;
  fprintf(output->steps_log.file, "%8" PRIu64 " %.15e %.15e %10" PRIu64 " %12.4f\n", row->step,
          time, step, row->updates, row->seconds * 1e3);
  progress_show(&output->progress, node, row);
  return log_flush(&output->steps_log, error);
}

static bool write_statistics(struct output *output, tick_t tick, double time, struct error *error) {
  struct totals sum;
  if (!output_totals(output->node, tick, &sum, error))
    return false;
  observe_energy(output->node->observer, sum.kinetic + sum.internal);
  if (output->node->rank > 0)
    return true;
  const double *p = sum.momentum;
  const double *l = sum.angular_momentum;
  fprintf(output->statistics_log.file,
          "%.15e %.15e %.15e %.15e %.15e % .15e % .15e % .15e % .15e % .15e % .15e\n", time,
          sum.mass, sum.kinetic, sum.internal, sum.kinetic + sum.internal, p[0], p[1], p[2], l[0],
          l[1], l[2]);
  return log_flush(&output->statistics_log, error);
}

/* A killed run may have written this snapshot already, in another number of parts. They go from
 * the last to the first, so that any which a crash leaves are found next time. */
static bool remove_parts(const char *path, struct error *error) {
  struct path part;
  uint32_t count = 0;
  while (snapshot_part_path(path, count, part.text, PATH_MAX, error) &&
         access(part.text, F_OK) == 0)
    count++;
  bool removed = count == 0 || remove_file(path, error);
  while (removed && count-- > 0)
    removed = snapshot_part_path(path, count, part.text, PATH_MAX, error) &&
              remove_file(part.text, error);
  return removed;
}

static bool write_snapshot(struct output *output, const char *label, tick_t tick, double time,
                           struct path *path, struct error *error) {
  struct node *node = output->node;
  struct path stem;
  const bool ready = folder_snapshot_stem(&node->params, &stem, error) &&
                     path_format(path, error, "%s%s.hdf5", stem.text, label) &&
                     make_folders(*path, error) &&
                     (node->rank > 0 || remove_parts(path->text, error));
  return node_agree(node, ready, error) && output_snapshot(node, path->text, tick, time, error);
}

static bool write_next_snapshot(struct output *output, tick_t tick, double time,
                                struct error *error) {
  char label[16];
  struct path path;
  snprintf(label, sizeof label, "%04u", output->snapshot_number++);
  if (!write_snapshot(output, label, tick, time, &path, error))
    return false;
  progress_note(&output->progress, output->node, "wrote %s", path.text);
  return true;
}

bool output_failure_snapshot(struct output *output, struct path *path, struct error *error) {
  const tick_t now = output->node->round.now;
  return write_snapshot(output, "failed", now, model_time(&output->node->model, now), path, error);
}

static bool catch_up(struct output *output, struct series *series, tick_t limit,
                     bool (*write)(struct output *, tick_t, double, struct error *),
                     struct error *error) {
  const struct node *node = output->node;
  for (;;) {
    const double time = schedule_next(&series->schedule, series->last);
    const tick_t tick = model_tick(&node->model, time);
    if (isinf(time) || tick > limit)
      return true;
    series->last = time;
    /* After a restart with a new schedule, the times that are past are gone. */
    if (tick >= node->round.now && !write(output, tick, time, error))
      return false;
  }
}

bool output_until(struct output *output, tick_t limit, struct error *error) {
  return catch_up(output, &output->statistics, limit, write_statistics, error) &&
         catch_up(output, &output->snapshots, limit, write_next_snapshot, error);
}

bool output_snapshot_now(struct output *output, struct error *error) {
  const tick_t now = output->node->round.now;
  const uint32_t number = output->snapshot_number;
  return output_until(output, now, error) &&
         (output->snapshot_number > number ||
          write_next_snapshot(output, now, model_time(&output->node->model, now), error));
}
