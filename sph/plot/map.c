#include "sph/plot/map.h"

#include "sph/plot/draw/image.h"
#include "sph/plot/raster.h"

#include <math.h>
#include <stdlib.h>

/* The rims of kernels fade to nothing, and should not set the lower end of the colour bar. */
static const double deepest_contrast = 1e6;
/* A sink is in a slice if it is within this share of the picture's width. */
static const double slice_thickness = 0.02;

static const char *const axis_names[] = {"x", "y", "z"};

struct map {
  const struct snapshot *snapshot;
  const struct plot_request *request;
  struct raster raster;
  struct axis_unit length, value;
};

static struct extent extent_of(const struct raster *raster, const struct plot_request *request) {
  struct extent extent = EMPTY_EXTENT;
  for (size_t i = 0; i < raster->pixels[0] * raster->pixels[1]; i++)
    extent_add(&extent, raster->values[i]);
  if (shows_density(request) && extent.low < extent.high / deepest_contrast)
    extent.lowest_positive = fmax(extent.lowest_positive, extent.high / deepest_contrast);
  return extent;
}

static struct label title_of(const struct map *map) {
  const struct plot_request *request = map->request;
  const char *axis = axis_names[request->axis];
  const double depth = map->raster.viewport.centre[request->axis];
  struct label subject = label_format("Projection along %s", axis);
  if (map->snapshot->dimension == 2)
    subject = label_format("%zu particles", map->snapshot->count);
  else if (request->kind == PLOT_SLICE)
    subject = label_format("Slice at %s = %s", axis, axis_unit_amount(map->length, depth).text);
  const size_t sinks = map->snapshot->sinks.count;
  if (sinks > 0)
    subject = label_format("%s, %zu sink%s", subject.text, sinks, sinks > 1 ? "s" : "");
  return viewport_title(subject.text, map->snapshot, request);
}

static struct label name_of_values(const struct plot_request *request, bool column) {
  if (request->quantity && request->quantity->component == QUANTITY_COMOVING)
    return label_format("Comoving %sdensity", column ? "column " : "");
  if (shows_density(request))
    return label_format("%s", column ? "Column density" : "Density");
  return label_format("%s%s", request->quantity->label, column ? ", mass-weighted" : "");
}

static struct marker mark_sink(const struct map *map, const struct plain_particle *sink) {
  const struct viewport *viewport = &map->raster.viewport;
  const double depth = viewport_offset(viewport, map->snapshot, sink, map->request->axis);
  struct marker marker = {.hollow =
                              map->request->kind == PLOT_SLICE &&
                              fabs(depth) > slice_thickness * viewport->size[map->raster.axes[0]]};
  for (size_t k = 0; k < 2; k++) {
    const uint32_t axis = map->raster.axes[k];
    const double offset = viewport_offset(viewport, map->snapshot, sink, axis);
    marker.at[k] = (viewport->centre[axis] + offset) * map->length.per_stored;
  }
  return marker;
}

static bool save_map(const struct map *map, struct extent extent, struct error *error) {
  const struct raster *raster = &map->raster;
  const struct plot_request *request = map->request;
  const size_t sinks = map->snapshot->sinks.count;
  struct marker *markers = allocate(sinks, sizeof *markers, error);
  if (!markers)
    return false;
  for (size_t i = 0; i < sinks; i++)
    markers[i] = mark_sink(map, &map->snapshot->sinks.particles[i]);

  /* Empty space alone is as dark as it is beside gas. */
  if (shows_density(request) && extent.high == 0)
    extent_add(&extent, 1);
  struct image image = {
      .title = title_of(map),
      .values = raster->values,
      .bar_label = axis_unit_label(map->value, name_of_values(request, raster->is_column).text),
      .palette = palette_fit(extent, request->range, request->colours),
      .markers = markers,
      .marker_count = sinks};
  for (size_t k = 0; k < 2; k++) {
    const uint32_t axis = raster->axes[k];
    const double centre = raster->viewport.centre[axis] * map->length.per_stored;
    const double half = raster->viewport.size[axis] * map->length.per_stored / 2;
    image.cells[k] = image.pixels[k] = raster->pixels[k];
    image.axes[k] = (struct scale){.low = centre - half, .high = centre + half};
    image.labels[k] = axis_unit_label(map->length, axis_names[axis]);
  }
  const bool saved = image_save(&image, request->output, error);
  free(markers);
  return saved;
}

static bool check_request(const struct snapshot *snapshot, const struct plot_request *request,
                          struct error *error) {
  if (snapshot->dimension == 1)
    return reject(error, "gas in one dimension has no projection or slice: use --kind profile");
  if (request->axis >= PLOT_RADIUS || (snapshot->dimension == 2 && request->axis != 2))
    return reject(error, "--axis must be %s for a map of this snapshot",
                  snapshot->dimension == 2 ? "z" : "x, y or z");
  /* A map sums its own densities. */
  return shows_density(request) || quantity_check(request->quantity, snapshot, error);
}

static bool convert_values(struct map *map, struct error *error) {
  struct raster *raster = &map->raster;
  const struct unit_choice units = units_of_values(map->request);
  struct unit_powers powers = {1, raster->is_column - (double)map->snapshot->dimension, 0};
  map->value = axis_unit_of(&units, powers);
  if (!shows_density(map->request)) {
    powers = quantity_powers(map->request->quantity, map->snapshot);
    map->value = quantity_unit(map->request->quantity, map->snapshot, &units);
  }
  for (size_t i = 0; i < raster->pixels[0] * raster->pixels[1]; i++)
    raster->values[i] *= map->value.per_stored;
  return units_check_fit(&units, powers, error);
}

bool map_draw(const struct snapshot *snapshot, const struct plot_request *request,
              struct extent *extent, struct error *error) {
  struct map map = {.snapshot = snapshot,
                    .request = request,
                    .length = axis_unit_of(&request->units, POWERS_OF_LENGTH)};
  if (!check_request(snapshot, request, error) ||
      !raster_render(&map.raster, snapshot, request, error))
    return false;
  bool drawn = convert_values(&map, error);
  extent_join(extent, extent_of(&map.raster, request));
  if (drawn && request->output)
    drawn = save_map(&map, *extent, error);
  free(map.raster.values);
  return drawn;
}
