#include "actors/output/progress.h"

#include "runtime/base/container.h"
#include "sph/physics/modules.h"
#include "sph/schemes/list.h"

#include <inttypes.h>
#include <poll.h>
#include <stdarg.h>
#include <unistd.h>

static const uint64_t REDRAW_NS = 100000000;

void progress_introduce(const struct node *node, const char *transport, const char *about_input) {
  const struct model *model = &node->model;
  const struct params *params = &node->params;
  if (node->rank > 0)
    return;

  printf("Troupe " TROUPE_VERSION ": %" PRIu64 " particles in %uD, %s, %s with %.4g neighbours\n",
         model->setting.particles, model->setting.dimension,
         params->input.periodic ? "periodic" : "open", kernel_names[params->sph.kernel],
         params->sph.neighbours);
  const double longest = ldexp(model->setting.tick, model->top_bin);
  if (model->comoving)
    printf("Redshift %g to %g in steps of at most %g in ln a\n", 1 / params->cosmology.a_begin - 1,
           1 / params->cosmology.a_end - 1, longest);
  else
    printf("Time %g to %g in steps of at most %g\n", params->time.begin, params->time.end, longest);
  printf("Nodes: %u, threads each: %u, vector path: %s%s%s\n", node->size, node->workers,
         vector_path_name(node->path), node->size > 1 ? ", transport: " : "",
         node->size > 1 ? transport : "");
  if (model->setting.of_type[GAS_TYPE] > 0)
    printf("Scheme: %s\n", scheme_names[params->sph.scheme]);
  if (model->gravity.self)
    printf("Self-gravity: G = %g, and 99%% of the forces within %g\n",
           params->gravitational_constant, model->gravity.force_error);
  FOR_EACH_MODULE (slot, &model->modules)
    printf("%s: %s\n", slot->module->pull ? "External gravity" : "Module",
           module_name(slot->module));
  fputs(about_input, stdout);
  fflush(stdout);
}

static struct when_text when_at(const struct node *node, tick_t tick) {
  const double time = model_time(&node->model, tick);
  struct when_text when;
  snprintf(when.text, sizeof when.text, "%s %g", node->model.comoving ? "redshift" : "time",
           node->model.comoving ? expm1(-time) : time);
  return when;
}

struct when_text progress_when(const struct node *node) {
  return when_at(node, node->round.now);
}

static void print_time_left(const struct progress *progress, const struct node *node,
                            uint64_t clock) {
  const tick_t now = progress->row.now;
  if (now <= progress->first_tick)
    return;
  const double spent = (double)(clock - progress->first_clock) * 1e-9;
  const double left =
      spent * (double)(node->model.end - now) / (double)(now - progress->first_tick);
  const uint64_t seconds = (uint64_t)min_double(left + 0.5, 1e15);
  printf("  %" PRIu64 ":%02u:%02u remaining", seconds / 3600, (uint32_t)(seconds / 60 % 60),
         (uint32_t)(seconds % 60));
}

static void draw_line(struct progress *progress, const struct node *node, uint64_t clock) {
  const tick_t now = progress->row.now;
  printf("\r\033[Kstep %" PRIu64 "  %s  %.1f%%", progress->row.step, when_at(node, now).text,
         100 * (double)now / (double)node->model.end);
  print_time_left(progress, node, clock);
  progress->line_open = true;
  progress->shown_clock = clock;
}

static void print_row(const struct progress *progress, const struct node *node, uint64_t clock) {
  const struct step_row *row = &progress->row;
  const struct moment at = moment_at(&node->params, model_time(&node->model, row->now));
  printf("step %6" PRIu64 "  time %.6e  updated %10" PRIu64 "  %10.3f ms  dt %.3e", row->step,
         at.time, row->updates, row->seconds * 1e3,
         (double)(row->now - row->previous) * node->model.setting.tick);
  if (node->model.comoving)
    printf("  redshift %.6g", at.redshift);
  print_time_left(progress, node, clock);
  putchar('\n');
}

static void show_row(struct progress *progress) {
  const struct node *node = progress->node;
  const uint64_t clock = uv_hrtime();
  if (!progress->started) {
    progress->started = true;
    progress->terminal = isatty(STDOUT_FILENO);
    progress->first_tick = progress->row.now;
    progress->first_clock = clock;
  }
  if (!progress->terminal)
    print_row(progress, node, clock);
  else if (clock - progress->shown_clock > REDRAW_NS || progress->row.now == node->model.end)
    draw_line(progress, node, clock);
  fflush(stdout);
}

static void write_row(struct progress *progress) {
  struct log *log = &progress->steps_log;
  pthread_mutex_lock(&progress->lock);
  if (progress->has_row && !progress->quiet)
    show_row(progress);
  if (progress->has_row && log->file) {
    print_step(log->file, progress->node, &progress->row);
    log_flush(log, &progress->failure);
  }
  progress->has_row = false;
  pthread_mutex_unlock(&progress->lock);
}

static bool output_would_block(void) {
  return poll(&(struct pollfd){STDOUT_FILENO, POLLOUT, 0}, 1, 0) == 0;
}

/* A reader that has fallen behind holds up the coordinator, between steps, and not a worker. */
static void run_task(struct task *task, uint32_t worker) {
  (void)worker;
  struct progress *progress = CONTAINER_OF(task, struct progress, task);
  if (progress->quiet || !output_would_block())
    write_row(progress);
  record_handover(&progress->node->recorder, progress);
}

static void end_task(struct task *task) {
  atomic_store(&CONTAINER_OF(task, struct progress, task)->is_submitted, false);
}

void progress_init(struct progress *progress, struct node *node, bool quiet) {
  *progress = (struct progress){.node = node, .quiet = quiet, .lock = PTHREAD_MUTEX_INITIALIZER};
}

static void catch_up(struct progress *progress) {
  record_takeover(&progress->node->recorder, progress);
  write_row(progress);
}

bool progress_flush(struct progress *progress, struct error *error) {
  catch_up(progress);
  if (progress->failure.kind == ERROR_NONE)
    return true;
  *error = progress->failure;
  return false;
}

bool progress_show(struct progress *progress, const struct step_row *row, struct error *error) {
  struct node *node = progress->node;
  if (node->rank > 0 || (progress->quiet && !progress->steps_log.file))
    return true;
  if (!progress_flush(progress, error))
    return false;
  pthread_mutex_lock(&progress->lock);
  progress->row = *row;
  progress->has_row = true;
  pthread_mutex_unlock(&progress->lock);
  if (atomic_exchange(&progress->is_submitted, true))
    return progress_flush(progress, error);
  progress->task = (struct task){.run = run_task,
                                 .done = end_task,
                                 .affinity = node->workers - 1,
                                 .subject = UINT32_MAX, /* no cell */
                                 .kind = TASK_OUTPUT};
  scheduler_submit_urgent(node->scheduler, &progress->task);
  return true;
}

void progress_note(struct progress *progress, const struct node *node, const char *format, ...) {
  if (node->rank > 0 || progress->quiet)
    return;
  catch_up(progress);
  if (progress->line_open)
    fputs("\r\033[K", stdout);
  progress->line_open = false;
  progress->shown_clock = 0;
  va_list list;
  va_start(list, format);
  vprintf(format, list);
  va_end(list);
  putchar('\n');
  fflush(stdout);
}

void progress_end(struct progress *progress) {
  catch_up(progress);
  log_close(&progress->steps_log);
  if (progress->line_open)
    putchar('\n');
  progress->line_open = false;
}
