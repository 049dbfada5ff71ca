/* A page to draw on, with its axes and text. Lengths are in pixels, from the top left. */
#pragma once

#include "sph/base/error.h"
#include "sph/plot/draw/scale.h"
#include "sph/plot/draw/text.h"

struct plot_frame {
  double left, top, width, height;
};

/* The room that axes and the title need around a frame. */
enum {
  MARGIN_SIDE = 110,
  MARGIN_BOTTOM = 60,
  MARGIN_TITLE = 50
};

struct figure_buffer {
  FILE *stream; /* what it is given collects in `bytes` */
  char *bytes;
  size_t size;
};

struct figure {
  cairo_t *pen;
  const char *path;                    /* borrowed */
  struct figure_buffer picture, words; /* the latter only in SVG */
};

/* Rejects a name that does not end in .pdf, .png or .svg. */
bool figure_check_name(const char *path, struct error *error);

/* The figure must not move until figure_save(), which also frees it. */
bool figure_begin(struct figure *figure, const char *path, double width, double height,
                  const char *title, struct error *error);
bool figure_save(struct figure *figure, struct error *error);

enum side {
  SIDE_BOTTOM,
  SIDE_LEFT,
  SIDE_RIGHT
};

/* The frame's outline, with ticks and a label on one side. */
void draw_axis(cairo_t *pen, struct plot_frame frame, enum side side, struct scale scale,
               const char *label);
