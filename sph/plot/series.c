/* Draws one snapshot, or a series. Only one is in memory at a time, so a series is read once to
 * find its common region, again for its range of values, and again to be drawn. */
#include "sph/base/files.h"
#include "sph/cell/box.h"
#include "sph/plot/draw/figure.h"
#include "sph/plot/map.h"
#include "sph/plot/profile.h"
#include "sph/plot/smoothing.h"
#include "sph/plot/viewport.h"

#include <math.h>
#include <string.h>

struct series {
  const char *const *paths;
  size_t count;
  const struct plot_request *request;
  struct snapshot first; /* without its particles */
  struct box region; /* from the centre, if that follows the particles; empty for one snapshot */
  struct extent extents[MOST_PANELS];
};

/* A snapshot, and the request for it with all choices made and in its units. */
struct frame {
  size_t number;
  struct snapshot snapshot;
  struct plot_request request;
};

static bool check_alike(const struct snapshot *a, const struct snapshot *b, struct error *error) {
  if (a->dimension != b->dimension || a->periodic != b->periodic ||
      a->has_density != b->has_density)
    return reject(error, "it differs from the first of the series in its dimension, its boundaries "
                         "or in having densities");
  const double ratios[] = {a->units.mass / b->units.mass, a->units.length / b->units.length,
                           a->units.velocity / b->units.velocity};
  for (size_t k = 0; k < 3; k++)
    if (fabs(ratios[k] - 1) > 1e-6)
      return reject(error, "it has other units than the first of the series");
  return true;
}

static bool settle(struct plot_request *request, const struct snapshot *snapshot,
                   struct error *error) {
  if (request->kind == PLOT_USUAL)
    request->kind = snapshot->dimension == 1 ? PLOT_PROFILE : PLOT_PROJECTION;
  if (request->axis == PLOT_USUAL_AXIS)
    request->axis = request->kind == PLOT_PROFILE ? 0 : 2;
  if (request->unit && !snapshot->has_units)
    return reject(error, "the file states no units, so its lengths cannot be shown in %s",
                  request->unit->name);
  double followed[3] = {NAN, NAN, NAN};
  if (request->follow != CENTRE_GIVEN && !centre_find(snapshot, request->follow, followed, error))
    return false;
  const double per_stored = axis_unit_of(request->unit, snapshot->units.length).per_stored;
  request->width /= per_stored;
  for (size_t axis = 0; axis < 3; axis++)
    request->centre[axis] =
        isnan(request->centre[axis]) ? followed[axis] : request->centre[axis] / per_stored;
  return true;
}

static bool widen_region(struct series *series, struct frame *frame, struct error *error) {
  (void)error;
  const struct viewport viewport = viewport_choose(&frame->snapshot, &frame->request);
  double low[3], high[3];
  for (size_t axis = 0; axis < 3; axis++) {
    const double middle = series->request->follow == CENTRE_GIVEN ? viewport.centre[axis] : 0;
    low[axis] = middle - viewport.size[axis] / 2;
    high[axis] = middle + viewport.size[axis] / 2;
  }
  box_join(&series->region, low, high);
  return true;
}

static void show_region(const struct series *series, struct plot_request *request) {
  for (size_t axis = 0; series->count > 1 && axis < 3; axis++) {
    const double side = box_side(&series->region, axis);
    /* A width is kept as it is, and only its place is shared. */
    request->sides[axis] = request->width > 0 ? 0 : side;
    if (isnan(request->centre[axis]))
      request->centre[axis] = series->region.low[axis] + side / 2;
  }
}

/* Draws only if the frame has an output. */
static bool render(struct series *series, struct frame *frame, struct error *error) {
  show_region(series, &frame->request);
  return (frame->request.kind == PLOT_PROFILE ? profile_draw : map_draw)(
      &frame->snapshot, &frame->request, series->extents, error);
}

static bool measure(struct series *series, struct frame *frame, struct error *error) {
  frame->request.output = NULL;
  return render(series, frame, error);
}

static bool draw_numbered(struct series *series, struct frame *frame, struct error *error) {
  const char *name = series->request->output, *suffix = strrchr(name, '.');
  struct path numbered;
  if (!path_format(&numbered, error, "%.*s_%04zu%s", (int)(suffix - name), name, frame->number,
                   suffix))
    return false;
  frame->request.output = numbered.text;
  return render(series, frame, error);
}

static bool for_each_frame(struct series *series,
                           bool (*visit)(struct series *, struct frame *, struct error *),
                           struct error *error) {
  const struct quantity *quantity = series->request->quantity;
  const char *chosen = quantity && quantity->field == FIELD_COUNT ? quantity->name : NULL;
  for (size_t number = 0; number < series->count; number++) {
    struct frame frame = {.number = number, .request = *series->request};
    if (!snapshot_read_types(&frame.snapshot, series->paths[number], frame.request.types, chosen,
                             error))
      return false;
    smooth_collisionless(&frame.snapshot);
    if (number == 0) {
      series->first = frame.snapshot;
      series->first.particles = NULL;
    }
    const bool visited = check_alike(&frame.snapshot, &series->first, error) &&
                         settle(&frame.request, &frame.snapshot, error) &&
                         visit(series, &frame, error);
    snapshot_free(&frame.snapshot);
    if (!visited)
      return series->count > 1 && reword(error, "%s: %s", series->paths[number], error->message);
  }
  return true;
}

bool plot_snapshots(const char *const *paths, size_t count, const struct plot_request *request,
                    struct error *error) {
  struct series series = {
      .paths = paths, .count = count, .request = request, .region = box_empty()};
  for (size_t i = 0; i < MOST_PANELS; i++)
    series.extents[i] = EMPTY_EXTENT;
  if (!figure_check_name(request->output, error))
    return false;
  if (count == 1)
    return for_each_frame(&series, render, error);
  return for_each_frame(&series, widen_region, error) && for_each_frame(&series, measure, error) &&
         for_each_frame(&series, draw_numbered, error);
}
