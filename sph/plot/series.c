/* Draws one snapshot, or a series. Only one is in memory at a time, so a series is read once to
 * find its common region and units, again for its range of values, and again to be drawn. */
#include "sph/base/files.h"
#include "sph/cell/box.h"
#include "sph/plot/draw/figure.h"
#include "sph/plot/map.h"
#include "sph/plot/phase.h"
#include "sph/plot/profile.h"
#include "sph/plot/smoothing.h"
#include "sph/plot/viewport.h"

#include <math.h>
#include <string.h>

struct series {
  const char *const *paths;
  size_t count;
  struct plot_request request; /* the survey completes it */
  struct snapshot first;       /* of those that are not empty, without its particles */
  bool has_sinks;
  struct box region; /* from the centre, if that follows the particles */
  struct extent extents[MOST_PANELS];
};

enum pass {
  SURVEY,
  FIND_RANGE,
  DRAW
};

/* Sinks are markers, unless a profile is asked to show their type. */
static bool read_particles(const struct plot_request *request, const char *path,
                           uint32_t not_marked, struct snapshot *snapshot, struct error *error) {
  const struct quantity *quantity = request->quantity;
  if (!quantity)
    quantity = quantity_find(request->kind == PLOT_PHASE ? "temperature" : "density");
  const struct dataset_list chosen = quantity_datasets(quantity);
  if (request->types) {
    const uint32_t types =
        request->types & (request->kind == PLOT_PROFILE ? ALL_TYPES : not_marked);
    return snapshot_read_any(snapshot, path, types, chosen.names, error);
  }
  if (!snapshot_read_any(snapshot, path, ONLY_GAS, chosen.names, error))
    return false;
  return snapshot->count > 0 || snapshot_read_any(snapshot, path, not_marked, chosen.names, error);
}

static bool read_snapshot(const struct plot_request *request, const char *path,
                          struct snapshot *snapshot, struct error *error) {
  struct snapshot marked = {0};
  if (request->sinks != SINKS_NEVER &&
      !snapshot_read_sinks(&marked, path, request->sinks == SINKS_ALWAYS, error))
    return false;
  const uint32_t not_marked = ALL_TYPES - (marked.sinks.count > 0 ? ONLY_SINKS : 0);
  if (!read_particles(request, path, not_marked, snapshot, error)) {
    snapshot_free(&marked);
    return false;
  }
  snapshot->sinks = marked.sinks;
  smooth_collisionless(snapshot);
  return true;
}

static bool check_alike(const struct snapshot *a, const struct snapshot *b, struct error *error) {
  if (a->dimension != b->dimension || a->periodic != b->periodic ||
      (a->count > 0 && b->count > 0 && a->has_density != b->has_density))
    return reject(error, "it differs from the first of the series in its dimension, its boundaries "
                         "or in having densities");
  const double ratios[] = {a->units.mass / b->units.mass, a->units.length / b->units.length,
                           a->units.velocity / b->units.velocity};
  for (size_t k = 0; k < 3; k++)
    if (fabs(ratios[k] - 1) > 1e-6)
      return reject(error, "it has other units than the first of the series");
  return true;
}

static bool has_physical_units(const struct snapshot *snapshot) {
  double mass = 0, energy = 0;
  FOR_EACH_PARTICLE (p, snapshot) {
    mass += p->mass;
    energy += p->mass * p->energy;
  }
  FOR_EACH_PARTICLE (sink, &snapshot->sinks)
    mass += sink->mass;
  return snapshot->has_units &&
         (has_temperatures(snapshot) || units_look_physical(&snapshot->units, mass, energy));
}

/* Makes the choices that hold for the whole series. */
static bool settle_series(struct plot_request *request, const struct snapshot *snapshot,
                          struct error *error) {
  if (request->kind == PLOT_USUAL)
    request->kind = snapshot->dimension == 1 ? PLOT_PROFILE : PLOT_PROJECTION;
  if (request->axis == PLOT_USUAL_AXIS)
    request->axis = request->kind == PLOT_PROFILE ? 0 : 2;
  /* Other types do not take the place of gas that has gone. */
  if (!request->types && snapshot->types == ONLY_GAS)
    request->types = ONLY_GAS;
  if (request->units.chosen && !snapshot->has_units)
    return reject(error, "the file states no units, so --unit cannot convert them");
  request->units.stored = snapshot->units;
  request->units.physical |= request->units.chosen || has_physical_units(snapshot);
  if (request->kind == PLOT_PHASE && !request->quantity && snapshot->count > 0) {
    const bool has_kelvin = request->units.physical || has_temperatures(snapshot);
    request->quantity = quantity_find(has_kelvin ? "temperature" : "energy");
  }
  return true;
}

/* Finds the centre, and puts the lengths in the snapshot's units. */
static bool settle_place(struct plot_request *request, const struct snapshot *snapshot,
                         struct error *error) {
  double followed[3] = {NAN, NAN, NAN};
  if (request->follow != CENTRE_GIVEN && !centre_find(snapshot, request->follow, followed, error))
    return false;
  struct unit_choice typed = request->units;
  typed.as_stored = true;
  const double per_stored = axis_unit_of(&typed, POWERS_OF_LENGTH).per_stored;
  request->width /= per_stored;
  for (size_t axis = 0; axis < 3; axis++)
    request->centre[axis] =
        isnan(request->centre[axis]) ? followed[axis] : request->centre[axis] / per_stored;
  return true;
}

static void widen_region(struct series *series, const struct snapshot *snapshot,
                         const struct plot_request *request) {
  const struct viewport viewport = viewport_choose(snapshot, request);
  /* Open space with one sink or none has no size of its own. */
  const bool has_size = snapshot->periodic || snapshot->count > 0 || snapshot->sinks.count > 1;
  double low[3], high[3];
  for (size_t axis = 0; axis < 3; axis++) {
    const double middle = request->follow == CENTRE_GIVEN ? viewport.centre[axis] : 0;
    const double half = has_size ? viewport.size[axis] / 2 : 0;
    low[axis] = middle - half;
    high[axis] = middle + half;
  }
  if (has_size || snapshot->sinks.count > 0)
    box_join(&series->region, low, high);
  struct unit_choice *units = &series->request.units;
  if (has_size || series->first.count == 0)
    units->size = fmax(units->size, viewport_longest_side(&viewport) * snapshot->units.length);
}

static bool survey(struct series *series, const struct snapshot *snapshot, struct error *error) {
  if (series->first.dimension > 0 && !check_alike(snapshot, &series->first, error))
    return false;
  if (series->first.count == 0) {
    series->first = *snapshot;
    series->first.particles = series->first.sinks.particles = NULL;
  }
  series->has_sinks |= snapshot->sinks.count > 0;
  if (!settle_series(&series->request, snapshot, error))
    return false;
  struct plot_request request = series->request;
  if (!settle_place(&request, snapshot, error))
    return false;
  widen_region(series, snapshot, &request);
  return request.kind != PLOT_PHASE ||
         phase_survey(snapshot, request.quantity, series->extents, error);
}

/* Some snapshots may be empty, and a map may have nothing but sinks. */
static bool check_not_empty(const struct series *series, struct error *error) {
  const struct plot_request *request = &series->request;
  const bool is_map = request->kind == PLOT_PROJECTION || request->kind == PLOT_SLICE;
  const bool wants_others = request->types && !(request->types & (ONLY_GAS | ONLY_SINKS));
  if (series->first.count > 0 || (series->has_sinks && is_map && !wants_others))
    return true;
  const uint32_t usual = series->has_sinks ? ONLY_GAS : ALL_TYPES;
  return snapshot_reject_empty(series->count > 1 ? "the series" : series->paths[0],
                               request->types ? request->types : usual, error);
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

/* With no `output`, it only widens the extents. */
static bool draw(struct series *series, struct snapshot *snapshot, const char *output,
                 struct error *error) {
  struct plot_request request = series->request;
  request.output = output;
  if (snapshot->count == 0)
    snapshot->chosen = series->first.chosen;
  if (!settle_place(&request, snapshot, error))
    return false;
  show_region(series, &request);
  if (request.kind == PLOT_PHASE)
    return phase_draw(snapshot, &request, series->extents, error);
  if (request.kind == PLOT_PROFILE)
    return profile_draw(snapshot, &request, series->extents, error);
  return map_draw(snapshot, &request, series->extents, error);
}

static bool visit(struct series *series, enum pass pass, size_t number, struct snapshot *snapshot,
                  struct error *error) {
  if (pass == SURVEY)
    return survey(series, snapshot, error);
  if (pass == FIND_RANGE)
    return draw(series, snapshot, NULL, error);
  struct path numbered;
  const char *name = series->request.output, *suffix = strrchr(name, '.');
  if (!path_format(&numbered, error, "%.*s_%04zu%s", (int)(suffix - name), name, number, suffix))
    return false;
  return draw(series, snapshot, numbered.text, error);
}

static bool make_pass(struct series *series, enum pass pass, struct error *error) {
  for (size_t number = 0; number < series->count; number++) {
    struct snapshot snapshot;
    if (!read_snapshot(&series->request, series->paths[number], &snapshot, error))
      return false;
    const bool visited = visit(series, pass, number, &snapshot, error);
    snapshot_free(&snapshot);
    if (!visited)
      return reword(error, "%s: %s", series->paths[number], error->message);
  }
  return check_not_empty(series, error);
}

static bool draw_alone(struct series *series, struct error *error) {
  struct snapshot snapshot;
  if (!read_snapshot(&series->request, series->paths[0], &snapshot, error))
    return false;
  bool drawn = survey(series, &snapshot, error) && check_not_empty(series, error);
  if (drawn)
    drawn = draw(series, &snapshot, series->request.output, error);
  snapshot_free(&snapshot);
  return drawn;
}

bool plot_snapshots(const char *const *paths, size_t count, const struct plot_request *request,
                    struct error *error) {
  struct series series = {
      .paths = paths, .count = count, .request = *request, .region = box_empty()};
  for (size_t i = 0; i < MOST_PANELS; i++)
    series.extents[i] = EMPTY_EXTENT;
  if (!figure_check_name(request->output, error))
    return false;
  if (count == 1)
    return draw_alone(&series, error);
  for (enum pass pass = SURVEY; pass <= DRAW; pass++)
    if (!make_pass(&series, pass, error))
      return false;
  return true;
}
