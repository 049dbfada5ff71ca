#include "actors/output/progress.h"

#include "sph/physics/modules.h"
#include "sph/schemes/list.h"

#include <inttypes.h>
#include <stdarg.h>
#include <unistd.h>

static const uint64_t REDRAW_NS = 100000000;

void progress_introduce(struct node *node, const char *about_input) {
  const struct model *model = &node->model;
  const struct params *params = &node->params;
  const char *warning = NULL;
  const char *transport = cluster_transport(node->cluster, &warning);
  if (warning)
    warn(&node->warnings, "%s", warning);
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

struct when_text progress_when(const struct node *node) {
  const double time = model_time(&node->model, node->round.now);
  struct when_text when;
  snprintf(when.text, sizeof when.text, "%s %g", node->model.comoving ? "redshift" : "time",
           node->model.comoving ? expm1(-time) : time);
  return when;
}

static void print_time_left(const struct progress *progress, const struct node *node,
                            uint64_t clock) {
  const tick_t now = node->round.now;
  if (now <= progress->first_tick)
    return;
  const double spent = (double)(clock - progress->first_clock) * 1e-9;
  const double left =
      spent * (double)(node->model.end - now) / (double)(now - progress->first_tick);
  const uint64_t seconds = (uint64_t)min_double(left + 0.5, 1e15);
  printf("  %" PRIu64 ":%02u:%02u remaining", seconds / 3600, (uint32_t)(seconds / 60 % 60),
         (uint32_t)(seconds % 60));
}

static void draw_line(struct progress *progress, const struct node *node, uint64_t step,
                      uint64_t clock) {
  const tick_t now = node->round.now;
  printf("\r\033[Kstep %" PRIu64 "  %s  %.1f%%", step, progress_when(node).text,
         100 * (double)now / (double)node->model.end);
  print_time_left(progress, node, clock);
  progress->line_open = true;
  progress->shown_clock = clock;
}

static void print_row(const struct progress *progress, const struct node *node,
                      const struct step_row *row, uint64_t clock) {
  const struct round *round = &node->round;
  const struct moment at = moment_at(&node->params, model_time(&node->model, round->now));
  printf("step %6" PRIu64 "  time %.6e  updated %10" PRIu64 "  %10.3f ms  dt %.3e", row->step,
         at.time, row->updates, row->seconds * 1e3,
         (double)(round->now - round->previous) * node->model.setting.tick);
  if (node->model.comoving)
    printf("  redshift %.6g", at.redshift);
  print_time_left(progress, node, clock);
  putchar('\n');
}

void progress_show(struct progress *progress, const struct node *node, const struct step_row *row) {
  const uint64_t clock = uv_hrtime();
  if (!progress->started)
    *progress = (struct progress){.started = true,
                                  .terminal = isatty(STDOUT_FILENO),
                                  .first_tick = node->round.now,
                                  .first_clock = clock,
                                  .quiet = progress->quiet};
  if (!progress->terminal)
    print_row(progress, node, row, clock);
  else if (clock - progress->shown_clock > REDRAW_NS || node->round.now == node->model.end)
    draw_line(progress, node, row->step, clock);
  fflush(stdout);
}

void progress_note(struct progress *progress, const struct node *node, const char *format, ...) {
  if (node->rank > 0 || progress->quiet)
    return;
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
  if (progress->line_open)
    putchar('\n');
  progress->line_open = false;
}
