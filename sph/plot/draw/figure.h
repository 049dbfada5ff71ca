/* A page to draw on, with its axes and text. Lengths are in pixels, from the top left. */
#pragma once

#include "sph/base/error.h"
#include "sph/plot/draw/scale.h"

#include <cairo.h>
#include <stdio.h>

struct plot_frame {
  double left, top, width, height;
};

/* The room that axes and the title need around a frame. */
enum {
  MARGIN_SIDE = 110,
  MARGIN_BOTTOM = 60,
  MARGIN_TITLE = 50
};

struct figure {
  cairo_t *pen;
  const char *path; /* borrowed */
  FILE *stream;     /* the encoded picture collects in `bytes` */
  char *bytes;
  size_t size;
};

/* Rejects a name that does not end in .pdf, .png or .svg. */
bool figure_check_name(const char *path, struct error *error);

/* The figure must not move until figure_save(), which also frees it. */
bool figure_begin(struct figure *figure, const char *path, double width, double height,
                  const char *title, struct error *error);
bool figure_save(struct figure *figure, struct error *error);

/* `anchor` is the share of the text that lies left of x. Returns its width. */
double draw_text(cairo_t *pen, double x, double y, double anchor, const char *text);

enum side {
  SIDE_BOTTOM,
  SIDE_LEFT,
  SIDE_RIGHT
};

/* The frame's outline, with ticks and a label on one side. */
void draw_axis(cairo_t *pen, struct plot_frame frame, enum side side, struct scale scale,
               const char *label);
