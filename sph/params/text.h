/* Text files as editors on any system save them. Private to this folder. The caller frees what
 * these functions return. */
#pragma once

#include "sph/base/error.h"

#include <stdio.h>

enum {
  TEXT_MAX_BYTES = 1 << 20
};

/* The file's bytes, of which there may be TEXT_MAX_BYTES. */
char *text_load(const char *path, size_t *size, struct error *error);

/* A string without a byte-order mark, in which every line ends with one '\n'. UTF-16 and UTF-32
 * become UTF-8; other bytes stay as they are. */
char *text_decode(const char *name, const char *bytes, size_t size, struct error *error);

bool text_is_utf8(const char *text, size_t length);

/* Escapes the characters that YAML forbids or takes for line breaks. `text` is UTF-8. */
void text_print_quoted(FILE *stream, const char *text);

static inline bool text_is_blank(char character) {
  return character == ' ' || character == '\t';
}
