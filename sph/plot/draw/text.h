/* Words on a page. Cairo would put only their outlines into an SVG file, so there they are written
 * as elements, which can be searched and edited. */
#pragma once

#include <cairo.h>
#include <stdio.h>

enum {
  FONT_SIZE = 14
};

/* From now on, the pen's text goes into `elements` in place of its page. */
void text_divert_to_svg(cairo_t *pen, FILE *elements);

double text_width(cairo_t *pen, const char *text);

/* `anchor` is the share of the text that lies left of x: 0, 1/2 or 1. Returns its width. */
double draw_text(cairo_t *pen, double x, double y, double anchor, const char *text);
