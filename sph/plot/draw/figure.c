#include "sph/plot/draw/figure.h"

#include "sph/base/files.h"
#include "sph/plot/draw/label.h"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
  TITLE_SIZE = 17,
  TICK_LENGTH = 5,
  TICK_SPACING = 55
};

static bool ends_with(const char *path, const char *suffix) {
  const char *dot = strrchr(path, '.');
  return dot && strcasecmp(dot, suffix) == 0;
}

bool figure_check_name(const char *path, struct error *error) {
  return ends_with(path, ".pdf") || ends_with(path, ".png") || ends_with(path, ".svg") ||
         reject(error, "the picture's name must end in .pdf, .png or .svg: %s", path);
}

static cairo_status_t collect(void *stream, const unsigned char *bytes, unsigned int size) {
  return fwrite(bytes, 1, size, stream) == size ? CAIRO_STATUS_SUCCESS : CAIRO_STATUS_NO_MEMORY;
}

static void draw_title(cairo_t *pen, double page_width, const char *title) {
  cairo_set_font_size(pen, TITLE_SIZE);
  cairo_set_font_size(pen, TITLE_SIZE * fmin(1, 0.92 * page_width / text_width(pen, title)));
  draw_text(pen, page_width / 2, MARGIN_TITLE / 2.0, 0.5, title);
  cairo_set_font_size(pen, FONT_SIZE);
}

static cairo_surface_t *create_surface(const struct figure *figure, double width, double height) {
  if (ends_with(figure->path, ".svg"))
    return cairo_svg_surface_create_for_stream(collect, figure->picture.stream, width, height);
  if (ends_with(figure->path, ".pdf"))
    return cairo_pdf_surface_create_for_stream(collect, figure->picture.stream, width, height);
  return cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)width, (int)height);
}

static bool open_buffer(struct figure_buffer *buffer) {
  buffer->stream = open_memstream(&buffer->bytes, &buffer->size);
  return buffer->stream != NULL;
}

static bool flush_buffer(struct figure_buffer *buffer) {
  return fflush(buffer->stream) == 0 && !ferror(buffer->stream);
}

static void close_buffers(struct figure *figure) {
  struct figure_buffer *const buffers[] = {&figure->picture, &figure->words};
  for (size_t k = 0; k < 2; k++) {
    if (buffers[k]->stream)
      fclose(buffers[k]->stream);
    free(buffers[k]->bytes);
  }
}

bool figure_begin(struct figure *figure, const char *path, double width, double height,
                  const char *title, struct error *error) {
  if (!figure_check_name(path, error))
    return false;
  *figure = (struct figure){.path = path};
  if (!open_buffer(&figure->picture) || !open_buffer(&figure->words)) {
    fail(error, "cannot draw %s: %s", path, strerror(errno));
    close_buffers(figure);
    return false;
  }
  cairo_surface_t *surface = create_surface(figure, width, height);
  cairo_t *pen = figure->pen = cairo_create(surface);
  cairo_surface_destroy(surface);
  if (ends_with(path, ".svg"))
    text_divert_to_svg(pen, figure->words.stream);

  cairo_font_options_t *options = cairo_font_options_create();
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_set_font_options(pen, options);
  cairo_font_options_destroy(options);
  cairo_select_font_face(pen, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_source_rgb(pen, 1, 1, 1);
  cairo_paint(pen);
  draw_title(pen, width, title);
  return true;
}

/* The words go in place of the last tag, and so lie over all else. */
static bool join_buffers(struct figure *figure) {
  struct figure_buffer *picture = &figure->picture;
  if (!flush_buffer(picture) || !flush_buffer(&figure->words))
    return false;
  if (figure->words.size == 0)
    return true;
  if (fseek(picture->stream, strrchr(picture->bytes, '<') - picture->bytes, SEEK_SET) != 0)
    return false;
  fprintf(picture->stream, "%s</svg>\n", figure->words.bytes);
  return flush_buffer(picture);
}

bool figure_save(struct figure *figure, struct error *error) {
  cairo_surface_t *surface = cairo_get_target(figure->pen);
  cairo_status_t status = cairo_status(figure->pen);
  if (!status && ends_with(figure->path, ".png"))
    status = cairo_surface_write_to_png_stream(surface, collect, figure->picture.stream);
  cairo_surface_finish(surface);
  if (!status)
    status = cairo_surface_status(surface);
  cairo_destroy(figure->pen);
  if (!status && !join_buffers(figure))
    status = CAIRO_STATUS_NO_MEMORY;
  const bool saved =
      status ? fail(error, "cannot draw %s: %s", figure->path, cairo_status_to_string(status))
             : write_whole_file(figure->path, figure->picture.bytes, figure->picture.size, error);
  close_buffers(figure);
  return saved;
}

static void draw_line(cairo_t *pen, double x, double y, double dx, double dy) {
  cairo_move_to(pen, x, y);
  cairo_rel_line_to(pen, dx, dy);
  cairo_stroke(pen);
}

static void draw_label(cairo_t *pen, double x, double y, const char *label, double offset) {
  const struct label shifted =
      label_format("%s %s %.15g", label, offset < 0 ? "+" : "\u2212", fabs(offset));
  draw_text(pen, x, y, 0.5, offset == 0 ? label : shifted.text);
}

static void draw_horizontal_axis(cairo_t *pen, struct plot_frame frame, struct scale scale,
                                 const char *label) {
  struct ticks ticks = scale_ticks(scale, fmin(frame.width / TICK_SPACING, 10));
  double widest = 0;
  for (size_t i = 0; i < ticks.count; i++)
    widest = fmax(widest, text_width(pen, ticks.labels[i]));
  if (widest + FONT_SIZE > TICK_SPACING)
    ticks = scale_ticks(scale, fmin(frame.width / (widest + FONT_SIZE), 10));

  const double y = frame.top + frame.height;
  for (size_t i = 0; i < ticks.count; i++) {
    const double x = frame.left + frame.width * scale_fraction(scale, ticks.values[i]);
    draw_line(pen, round(x) - 0.5, y, 0, TICK_LENGTH);
    draw_text(pen, x, y + TICK_LENGTH + 0.8 * FONT_SIZE, 0.5, ticks.labels[i]);
  }
  draw_label(pen, frame.left + frame.width / 2, y + TICK_LENGTH + 2.3 * FONT_SIZE, label,
             ticks.offset);
}

static void draw_vertical_axis(cairo_t *pen, struct plot_frame frame, enum side side,
                               struct scale scale, const char *label) {
  const struct ticks ticks = scale_ticks(scale, fmin(1.5 * frame.height / TICK_SPACING, 10));
  const double outward = side == SIDE_LEFT ? -1 : 1;
  const double x = side == SIDE_LEFT ? frame.left : frame.left + frame.width;
  double widest = 0;
  for (size_t i = 0; i < ticks.count; i++) {
    const double y = frame.top + frame.height * (1 - scale_fraction(scale, ticks.values[i]));
    draw_line(pen, x, round(y) + 0.5, outward * TICK_LENGTH, 0);
    widest = fmax(widest, draw_text(pen, x + outward * (TICK_LENGTH + 3), y, side == SIDE_LEFT,
                                    ticks.labels[i]));
  }
  cairo_save(pen);
  cairo_translate(pen, x + outward * (TICK_LENGTH + widest + 1.2 * FONT_SIZE),
                  frame.top + frame.height / 2);
  cairo_rotate(pen, -M_PI / 2);
  draw_label(pen, 0, 0, label, ticks.offset);
  cairo_restore(pen);
}

void draw_axis(cairo_t *pen, struct plot_frame frame, enum side side, struct scale scale,
               const char *label) {
  cairo_set_source_rgb(pen, 0, 0, 0);
  cairo_set_line_width(pen, 1);
  cairo_rectangle(pen, frame.left - 0.5, frame.top - 0.5, frame.width + 1, frame.height + 1);
  cairo_stroke(pen);
  if (side == SIDE_BOTTOM)
    draw_horizontal_axis(pen, frame, scale, label);
  else
    draw_vertical_axis(pen, frame, side, scale, label);
}
