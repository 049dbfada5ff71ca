#include "sph/plot/map.h"

#include "sph/plot/draw/figure.h"
#include "sph/plot/draw/palette.h"
#include "sph/plot/raster.h"

#include <math.h>
#include <stdlib.h>

enum {
  BAR_GAP = 20,
  BAR_WIDTH = 22,
  SHORTEST_BAR = 220,
  SHORTEST_SIDE = 60,
  NARROWEST_PAGE = 560
};

/* The rims of kernels fade to nothing, and should not set the lower end of the colour bar. */
static const double deepest_contrast = 1e6;

static const char *const axis_names[] = {"x", "y", "z"};

/* Stretches values, given row by row from the bottom, over the frame. */
static void draw_values(cairo_t *pen, struct plot_frame frame, const double *values,
                        const size_t pixels[2], const struct palette *palette) {
  cairo_surface_t *image =
      cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)pixels[0], (int)pixels[1]);
  uint32_t *data = (uint32_t *)cairo_image_surface_get_data(image);
  const size_t stride = (size_t)cairo_image_surface_get_stride(image) / sizeof *data;
  for (size_t row = 0; data && row < pixels[1]; row++)
    for (size_t column = 0; column < pixels[0]; column++)
      data[row * stride + column] =
          palette_colour(palette, values[(pixels[1] - 1 - row) * pixels[0] + column]);
  cairo_surface_mark_dirty(image);

  cairo_save(pen);
  cairo_translate(pen, frame.left, frame.top);
  cairo_scale(pen, frame.width / (double)pixels[0], frame.height / (double)pixels[1]);
  cairo_set_source_surface(pen, image, 0, 0);
  cairo_pattern_set_filter(cairo_get_source(pen), CAIRO_FILTER_NEAREST);
  cairo_paint(pen);
  cairo_restore(pen);
  cairo_surface_destroy(image);
}

static void draw_colour_bar(cairo_t *pen, struct plot_frame bar, const struct palette *palette,
                            const char *label) {
  double ramp[SHADES];
  for (size_t i = 0; i < SHADES; i++)
    ramp[i] = (double)i;
  struct palette by_number = *palette;
  by_number.scale = (struct scale){.high = SHADES - 1};
  draw_values(pen, bar, ramp, (size_t[]){1, SHADES}, &by_number);
  draw_axis(pen, bar, SIDE_RIGHT, palette->scale, label);
}

static void draw_sides(cairo_t *pen, struct plot_frame frame, const struct raster *raster,
                       struct axis_unit unit) {
  for (size_t k = 0; k < 2; k++) {
    const uint32_t axis = raster->axes[k];
    const double centre = raster->viewport.centre[axis] * unit.per_stored;
    const double half = raster->viewport.size[axis] * unit.per_stored / 2;
    char label[32];
    axis_unit_label(unit, axis_names[axis], label, sizeof label);
    draw_axis(pen, frame, k == 0 ? SIDE_BOTTOM : SIDE_LEFT,
              (struct scale){.low = centre - half, .high = centre + half}, label);
  }
}

static struct extent extent_of(const struct raster *raster, const struct plot_request *request) {
  struct extent extent = EMPTY_EXTENT;
  for (size_t i = 0; i < raster->pixels[0] * raster->pixels[1]; i++)
    extent_add(&extent, raster->values[i]);
  if (shows_density(request) && extent.low < extent.high / deepest_contrast)
    extent.lowest_positive = fmax(extent.lowest_positive, extent.high / deepest_contrast);
  return extent;
}

static void describe(char *title, size_t size, const struct snapshot *snapshot,
                     const struct plot_request *request, const struct raster *raster) {
  char subject[96];
  const char *axis = axis_names[request->axis];
  const struct axis_unit unit = axis_unit_of(request->unit, snapshot->units.length);
  if (snapshot->dimension == 2)
    snprintf(subject, sizeof subject, "%zu particles", snapshot->count);
  else if (request->kind == PLOT_SLICE)
    snprintf(subject, sizeof subject, "Slice at %s = %.6g%s%s", axis,
             raster->viewport.centre[request->axis] * unit.per_stored, unit.name ? " " : "",
             unit.name ? unit.name : "");
  else
    snprintf(subject, sizeof subject, "Projection along %s", axis);
  viewport_title(title, size, subject, snapshot);
}

static bool save_raster(const struct raster *raster, const struct snapshot *snapshot,
                        const struct plot_request *request, struct extent extent,
                        struct error *error) {
  const bool column = raster->is_column;
  char title[256], label[96];
  describe(title, sizeof title, snapshot, request, raster);
  if (request->quantity && request->quantity->component == QUANTITY_COMOVING)
    snprintf(label, sizeof label, "Comoving %sdensity", column ? "column " : "");
  else if (shows_density(request))
    snprintf(label, sizeof label, "%s", column ? "Column density" : "Density");
  else
    snprintf(label, sizeof label, "%s%s", request->quantity->label,
             column ? ", mass-weighted" : "");

  struct plot_frame frame = {.width = fmax((double)raster->pixels[0], SHORTEST_SIDE),
                             .height = fmax((double)raster->pixels[1], SHORTEST_SIDE)};
  const double width = frame.width + BAR_GAP + BAR_WIDTH, height = fmax(frame.height, SHORTEST_BAR);
  const double page_width = fmax(width + 2 * MARGIN_SIDE, NARROWEST_PAGE);
  frame.left = round((page_width - width) / 2);
  frame.top = MARGIN_TITLE + round((height - frame.height) / 2);
  struct figure figure;
  if (!figure_begin(&figure, request->output, page_width, MARGIN_TITLE + height + MARGIN_BOTTOM,
                    title, error))
    return false;

  const struct palette palette = palette_fit(extent, request->range, request->colours);
  draw_values(figure.pen, frame, raster->values, raster->pixels, &palette);
  draw_sides(figure.pen, frame, raster, axis_unit_of(request->unit, snapshot->units.length));
  const struct plot_frame bar = {frame.left + frame.width + BAR_GAP, MARGIN_TITLE, BAR_WIDTH,
                                 height};
  draw_colour_bar(figure.pen, bar, &palette, label);
  return figure_save(&figure, error);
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

bool map_draw(const struct snapshot *snapshot, const struct plot_request *request,
              struct extent *extent, struct error *error) {
  struct raster raster = {0};
  if (!check_request(snapshot, request, error) || !raster_render(&raster, snapshot, request, error))
    return false;
  extent_join(extent, extent_of(&raster, request));
  const bool saved = !request->output || save_raster(&raster, snapshot, request, *extent, error);
  free(raster.values);
  return saved;
}
