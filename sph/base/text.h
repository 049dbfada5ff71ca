/* Text files as editors on any system save them. The caller frees what
 * these functions return. */
#pragma once

#include "sph/base/error.h"

#include <stdio.h>

/* A string without a byte-order mark, in which every line ends with one '\n'. UTF-16 and UTF-32
 * become UTF-8; other bytes stay as they are. */
char *text_decode(const char *name, const char *bytes, size_t size, struct error *error);

/* The same of a file. */
char *text_read(const char *path, struct error *error);

/* A finite decimal number, with e or Fortran's d before its exponent. Blanks around it are fine.
 * The message says what is wrong with the text, and leaves the place to the caller. */
bool text_parse_number(const char *text, size_t length, double *number, struct error *error);

/* Whether it fits one of the shell patterns, which have spaces between them. */
bool text_fits(const char *text, const char *patterns);

/* Adds to a list with commas, as far as there is room. */
void text_add_item(char *list, size_t size, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

bool text_is_utf8(const char *text, size_t length);

/* Escapes the characters that YAML forbids or takes for line breaks. `text` is UTF-8. */
void text_print_quoted(FILE *stream, const char *text);

static inline bool text_is_blank(char character) {
  return character == ' ' || character == '\t';
}
