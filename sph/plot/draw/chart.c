#include "sph/plot/draw/chart.h"

#include "sph/base/memory.h"
#include "sph/plot/draw/colour.h"
#include "sph/plot/draw/figure.h"

#include <math.h>
#include <stdlib.h>

enum {
  PANEL_WIDTH = 460,
  PANEL_HEIGHT = 290,
  KEY_HEIGHT = 26,
  KEY_LINE = 20,
  RIGHT_EDGE = 36
};

/* Blue, orange, black and green stay distinct to the colour-blind. */
static const struct colour series_colours[MOST_SERIES] = {
    {0, 0.45, 0.7}, {0.9, 0.55, 0}, {0, 0, 0}, {0, 0.6, 0.5}};

bool series_add(struct plot_series *series, double x, double y, struct error *error) {
  const struct plot_point point = {x, y};
  return ARRAY_APPEND(series, point, error);
}

void panel_stretch(struct panel *panel, struct plot_point factors) {
  for (size_t k = 0; k < MOST_SERIES; k++)
    for (size_t i = 0; i < panel->series[k].count; i++) {
      panel->series[k].items[i].x *= factors.x;
      panel->series[k].items[i].y *= factors.y;
    }
}

static void choose_pen(cairo_t *pen, size_t index, const struct plot_series *series) {
  const struct colour colour = series_colours[index];
  const double line_width = index == 2 ? 1.3 : 2.2;
  cairo_set_source_rgba(pen, colour.red, colour.green, colour.blue, series->dots ? 0.6 : 1);
  cairo_set_line_width(pen, series->dots ? 3 : line_width);
}

/* Points far outside are pulled in, since cairo's coordinates have a limited range. */
static double within_reach(double fraction) {
  return fmin(fmax(fraction, -100), 100);
}

static void draw_series(cairo_t *pen, struct plot_frame frame, struct scale x, struct scale y,
                        const struct plot_series *series) {
  for (size_t i = 0; i < series->count; i++) {
    const struct plot_point point = series->items[i];
    if (!isfinite(point.x) || !isfinite(point.y)) {
      cairo_new_sub_path(pen);
      continue;
    }
    const double left = frame.left + frame.width * within_reach(scale_fraction(x, point.x));
    const double top = frame.top + frame.height * (1 - within_reach(scale_fraction(y, point.y)));
    /* With round caps, a line of no length is a dot. */
    if (series->dots || !cairo_has_current_point(pen))
      cairo_move_to(pen, left, top);
    cairo_line_to(pen, left, top);
    if (series->dots)
      cairo_stroke(pen);
  }
  cairo_stroke(pen);
}

/* Above the frame, where it hides nothing. */
static void draw_key(cairo_t *pen, struct plot_frame frame, const struct panel *panel) {
  double x = frame.left;
  const double y = frame.top - KEY_HEIGHT / 2.0;
  for (size_t i = 0; i < MOST_SERIES; i++) {
    const struct plot_series *series = &panel->series[i];
    if (!series->label || series->count == 0)
      continue;
    choose_pen(pen, i, series);
    if (series->dots)
      cairo_arc(pen, x + KEY_LINE / 2.0, y, 1.5, 0, 2 * M_PI);
    else
      cairo_rectangle(pen, x, y, KEY_LINE, 0);
    cairo_stroke(pen);
    x += KEY_LINE + 6;
    x += draw_text(pen, x, y, 0, series->label) + KEY_LINE;
  }
}

/* An exact solution can be singular, so it stretches the axis only so far beyond the dots. */
struct extent panel_extent(const struct panel *panel) {
  struct extent all = EMPTY_EXTENT, dots = EMPTY_EXTENT;
  for (size_t i = 0; i < MOST_SERIES; i++)
    for (size_t k = 0; k < panel->series[i].count; k++) {
      extent_add(&all, panel->series[i].items[k].y);
      if (panel->series[i].dots)
        extent_add(&dots, panel->series[i].items[k].y);
    }
  if (dots.high > 0) {
    all.high = fmin(all.high, 4 * dots.high);
    all.lowest_positive = fmax(all.lowest_positive, dots.lowest_positive / 10);
  }
  return all;
}

static void draw_panel(cairo_t *pen, struct plot_frame frame, const struct chart *chart,
                       const struct panel *panel, struct extent extent) {
  const struct scale y = scale_fit(extent, chart->y, 0.05);

  cairo_save(pen);
  cairo_rectangle(pen, frame.left, frame.top, frame.width, frame.height);
  cairo_clip(pen);
  cairo_set_line_cap(pen, CAIRO_LINE_CAP_ROUND);
  cairo_set_line_join(pen, CAIRO_LINE_JOIN_ROUND);
  for (size_t i = 0; i < MOST_SERIES; i++) {
    choose_pen(pen, i, &panel->series[i]);
    draw_series(pen, frame, chart->x, y, &panel->series[i]);
  }
  cairo_restore(pen);
  draw_axis(pen, frame, SIDE_BOTTOM, chart->x, chart->x_label.text);
  draw_axis(pen, frame, SIDE_LEFT, y, panel->label.text);
  draw_key(pen, frame, panel);
}

bool chart_save(const struct chart *chart, const struct extent *extents, const char *path,
                struct error *error) {
  const size_t columns = chart->panel_count > 1 ? 2 : 1;
  const size_t rows = (chart->panel_count + columns - 1) / columns;
  const double zoom = chart->panel_count > 1 ? 1 : 1.6;
  const double width = round(zoom * PANEL_WIDTH), height = round(zoom * PANEL_HEIGHT);
  const double across = MARGIN_SIDE + width, down = KEY_HEIGHT + height + MARGIN_BOTTOM;
  struct figure figure;
  if (!figure_begin(&figure, path, (double)columns * across + RIGHT_EDGE,
                    MARGIN_TITLE + (double)rows * down, chart->title.text, error))
    return false;
  for (size_t i = 0; i < chart->panel_count; i++) {
    const size_t row = i / columns, column = i % columns;
    const struct plot_frame frame = {MARGIN_SIDE + (double)column * across,
                                     MARGIN_TITLE + KEY_HEIGHT + (double)row * down, width, height};
    const struct panel *panel = &chart->panels[i];
    draw_panel(figure.pen, frame, chart, panel, extents ? extents[i] : panel_extent(panel));
  }
  return figure_save(&figure, error);
}

void chart_free(struct chart *chart) {
  for (size_t i = 0; i < MOST_PANELS; i++)
    for (size_t k = 0; k < MOST_SERIES; k++)
      free(chart->panels[i].series[k].items);
}
