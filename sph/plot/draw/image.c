#include "sph/plot/draw/image.h"

#include "sph/plot/draw/figure.h"

#include <math.h>

enum {
  BAR_GAP = 20,
  BAR_WIDTH = 22,
  SHORTEST_BAR = 220,
  SHORTEST_SIDE = 60,
  NARROWEST_PAGE = 560,
  MARKER_RADIUS = 4
};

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

/* Green, which no colour map has so bright, with a black rim. */
static void draw_marker(cairo_t *pen, double x, double y, bool hollow) {
  cairo_arc(pen, x, y, MARKER_RADIUS, 0, 2 * M_PI);
  cairo_set_source_rgb(pen, 0, 0, 0);
  cairo_set_line_width(pen, 3.5);
  cairo_stroke_preserve(pen);
  cairo_set_source_rgb(pen, 0, 1, 0.6);
  if (!hollow)
    cairo_fill_preserve(pen);
  cairo_set_line_width(pen, 1.2);
  cairo_stroke(pen);
}

static void draw_markers(cairo_t *pen, struct plot_frame frame, const struct image *image) {
  for (size_t i = 0; i < image->marker_count; i++) {
    const struct marker *marker = &image->markers[i];
    const double x = scale_fraction(image->axes[0], marker->at[0]);
    const double y = scale_fraction(image->axes[1], marker->at[1]);
    const double edge = 0.5 + 1e-9;
    if (fabs(x - 0.5) <= edge && fabs(y - 0.5) <= edge)
      draw_marker(pen, frame.left + frame.width * x, frame.top + frame.height * (1 - y),
                  marker->hollow);
  }
}

bool image_save(const struct image *image, const char *path, struct error *error) {
  struct plot_frame frame = {.width = fmax((double)image->pixels[0], SHORTEST_SIDE),
                             .height = fmax((double)image->pixels[1], SHORTEST_SIDE)};
  const double width = frame.width + BAR_GAP + BAR_WIDTH, height = fmax(frame.height, SHORTEST_BAR);
  const double page_width = fmax(width + 2 * MARGIN_SIDE, NARROWEST_PAGE);
  frame.left = round((page_width - width) / 2);
  frame.top = MARGIN_TITLE + round((height - frame.height) / 2);
  struct figure figure;
  if (!figure_begin(&figure, path, page_width, MARGIN_TITLE + height + MARGIN_BOTTOM,
                    image->title.text, error))
    return false;

  draw_values(figure.pen, frame, image->values, image->cells, &image->palette);
  draw_axis(figure.pen, frame, SIDE_BOTTOM, image->axes[0], image->labels[0].text);
  draw_axis(figure.pen, frame, SIDE_LEFT, image->axes[1], image->labels[1].text);
  draw_markers(figure.pen, frame, image);
  const struct plot_frame bar = {frame.left + frame.width + BAR_GAP, MARGIN_TITLE, BAR_WIDTH,
                                 height};
  draw_colour_bar(figure.pen, bar, &image->palette, image->bar_label.text);
  return figure_save(&figure, error);
}
