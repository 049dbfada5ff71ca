#include "actors/output/output.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char STEPS_NAME[] = "timesteps.txt";
static const char STATISTICS_NAME[] = "statistics.txt";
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
  /* Every row was flushed and checked as it was written. */
  if (output->steps_file)
    (void)fclose(output->steps_file);
  if (output->statistics_file)
    (void)fclose(output->statistics_file);
  schedule_free(&output->snapshots.schedule);
  schedule_free(&output->statistics.schedule);
}

static bool cannot_write(const char *path, struct error *error) {
  return fail(error, "cannot write %s: %s", path, strerror(errno));
}

static bool flush(FILE *file, const char *path, struct error *error) {
  return (fflush(file) == 0 && !ferror(file)) || cannot_write(path, error);
}

static bool begin_file(FILE **file, const char *path, const char *text, struct error *error) {
  *file = fopen(path, "we");
  if (!*file)
    return cannot_write(path, error);
  fputs(text, *file);
  return flush(*file, path, error);
}

static bool write_parameters(const struct params *params, struct error *error) {
  FILE *file = NULL;
  char *text = params_to_yaml(params, error);
  const bool written = text && begin_file(&file, PARAMETERS_NAME, text, error);
  free(text);
  return (!file || fclose(file) == 0 || cannot_write(PARAMETERS_NAME, error)) && written;
}

bool output_start(struct output *output, struct error *error) {
  const bool started =
      output->node->rank > 0 ||
      (write_parameters(&output->node->params, error) &&
       begin_file(&output->steps_file, STEPS_NAME, STEPS_HEAD, error) &&
       begin_file(&output->statistics_file, STATISTICS_NAME, STATISTICS_HEAD, error));
  return node_agree(output->node, started, error);
}

bool output_step(struct output *output, const struct step_row *row, struct error *error) {
  const struct node *node = output->node;
  if (node->rank > 0)
    return true;
  const struct round *round = &node->round;
  const double time =
      round->now == node->model.end ? node->params.time.end : model_time(&node->model, round->now);
  const double step = (double)(round->now - round->previous) * node->model.setting.tick;
  fprintf(output->steps_file, "%8" PRIu64 " %.15e %.15e %10" PRIu64 " %12.4f\n", row->step, time,
          step, row->updates, row->seconds * 1e3);
  progress_show(&output->progress, node, row);
  return flush(output->steps_file, STEPS_NAME, error);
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
  fprintf(output->statistics_file,
          "%.15e %.15e %.15e %.15e %.15e % .15e % .15e % .15e % .15e % .15e % .15e\n", time,
          sum.mass, sum.kinetic, sum.internal, sum.kinetic + sum.internal, p[0], p[1], p[2], l[0],
          l[1], l[2]);
  return flush(output->statistics_file, STATISTICS_NAME, error);
}

/* Makes the folders on the way to a file. */
static bool make_folders(struct path path, struct error *error) {
  for (char *slash = strchr(path.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    if (mkdir(path.text, 0777) != 0 && errno != EEXIST)
      return fail(error, "cannot make the folder %s: %s", path.text, strerror(errno));
    *slash = '/';
  }
  return true;
}

static bool write_snapshot(struct output *output, const char *label, tick_t tick, double time,
                           struct path *path, struct error *error) {
  struct node *node = output->node;
  const char *folder = node->params.snapshots.subdir;
  const bool here = folder[0] == '\0' || strcmp(folder, ".") == 0;
  const int length = snprintf(path->text, sizeof path->text, "%s%s%s_%s.hdf5", here ? "" : folder,
                              here ? "" : "/", node->params.snapshots.basename, label);
  const bool named = length < PATH_MAX || fail(error, "the snapshots' path is too long");
  return node_agree(node, named && make_folders(*path, error), error) &&
         output_snapshot(node, path->text, tick, time, error);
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
