#include "sph/plot/draw/text.h"

#include "sph/plot/draw/label.h"

#include <stdbool.h>
#include <string.h>

static const cairo_user_data_key_t svg_elements;

void text_divert_to_svg(cairo_t *pen, FILE *elements) {
  cairo_set_user_data(pen, &svg_elements, elements, NULL);
}

/* Text that is not UTF-8 spoils a pen for good, so a spare one tries it. */
static bool is_drawable(cairo_t *pen, const char *text) {
  cairo_t *spare = cairo_create(cairo_get_target(pen));
  cairo_set_font_face(spare, cairo_get_font_face(pen));
  cairo_text_extents(spare, text, &(cairo_text_extents_t){0});
  const bool drawable = cairo_status(spare) == CAIRO_STATUS_SUCCESS;
  cairo_destroy(spare);
  return drawable;
}

/* A dataset's name may hold any bytes. */
static struct label printable(cairo_t *pen, const char *text) {
  struct label label = label_format("%s", text);
  const bool drawable = is_drawable(pen, label.text);
  for (unsigned char *c = (unsigned char *)label.text; *c; c++)
    if (*c < ' ' || (*c > '~' && !drawable))
      *c = '?';
  return label;
}

double text_width(cairo_t *pen, const char *text) {
  cairo_text_extents_t extents;
  cairo_text_extents(pen, printable(pen, text).text, &extents);
  return extents.x_advance;
}

static void write_element(FILE *elements, cairo_t *pen, double x, double y, double anchor,
                          const char *text) {
  static const char *const anchors[] = {"start", "middle", "end"};
  cairo_matrix_t place, font;
  cairo_get_matrix(pen, &place);
  cairo_matrix_translate(&place, x, y);
  cairo_get_font_matrix(pen, &font);
  fprintf(elements,
          "<text transform=\"matrix(%.0f %.0f %.0f %.0f %.1f %.1f)\" font-family=\"sans-serif\" "
          "font-size=\"%.1f\" text-anchor=\"%s\">",
          place.xx, place.yx, place.xy, place.yy, place.x0, place.y0, font.yy,
          anchors[(size_t)(2 * anchor)]);
  for (; *text; text++)
    if (strchr("<>&", *text))
      fprintf(elements, "&#%d;", *text);
    else
      fputc(*text, elements);
  fputs("</text>\n", elements);
}

double draw_text(cairo_t *pen, double x, double y, double anchor, const char *text) {
  const struct label label = printable(pen, text);
  const double width = text_width(pen, text), baseline = y + 0.35 * FONT_SIZE;
  FILE *elements = cairo_get_user_data(pen, &svg_elements);
  cairo_set_source_rgb(pen, 0, 0, 0);
  if (elements) {
    write_element(elements, pen, x, baseline, anchor, label.text);
    return width;
  }
  cairo_move_to(pen, x - anchor * width, baseline);
  cairo_show_text(pen, label.text);
  cairo_new_path(pen);
  return width;
}
