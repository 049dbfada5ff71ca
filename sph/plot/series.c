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

enum pass {
  FIND_REGION,
  FIND_RANGE,
  DRAW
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

/* Makes all choices that are left, and puts the lengths in the snapshot's units. */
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

static void widen_region(struct series *series, struct viewport viewport) {
  double low[3], high[3];
  for (size_t axis = 0; axis < 3; axis++) {
    const double middle = series->request->follow == CENTRE_GIVEN ? viewport.centre[axis] : 0;
    low[axis] = middle - viewport.size[axis] / 2;
    high[axis] = middle + viewport.size[axis] / 2;
  }
  box_join(&series->region, low, high);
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

static bool visit(struct series *series, enum pass pass, size_t number,
                  const struct snapshot *snapshot, struct error *error) {
  struct plot_request request = *series->request;
  if (!check_alike(snapshot, &series->first, error) || !settle(&request, snapshot, error))
    return false;
  if (pass == FIND_REGION) {
    widen_region(series, viewport_choose(snapshot, &request));
    return true;
  }
  struct path numbered;
  if (pass == FIND_RANGE) {
    request.output = NULL;
  } else if (series->count > 1) {
    const char *name = request.output, *suffix = strrchr(name, '.');
    if (!path_format(&numbered, error, "%.*s_%04zu%s", (int)(suffix - name), name, number, suffix))
      return false;
    request.output = numbered.text;
  }
  show_region(series, &request);
  return (request.kind == PLOT_PROFILE ? profile_draw : map_draw)(snapshot, &request,
                                                                  series->extents, error);
}

static bool make_pass(struct series *series, enum pass pass, struct error *error) {
  const struct quantity *quantity = series->request->quantity;
  const char *chosen = quantity && quantity->field == FIELD_COUNT ? quantity->name : NULL;
  for (size_t number = 0; number < series->count; number++) {
    struct snapshot snapshot;
    if (!snapshot_read_types(&snapshot, series->paths[number], series->request->types, chosen,
                             error))
      return false;
    smooth_collisionless(&snapshot);
    if (number == 0) {
      series->first = snapshot;
      series->first.particles = NULL;
    }
    const bool visited = visit(series, pass, number, &snapshot, error);
    snapshot_free(&snapshot);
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
  for (enum pass pass = count == 1 ? DRAW : FIND_REGION; pass <= DRAW; pass++)
    if (!make_pass(&series, pass, error))
      return false;
  return true;
}
