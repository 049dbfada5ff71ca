#include "sph/params/tidy.h"

#include "sph/base/text.h"

#include <ctype.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NO_BREAK_SPACE "\xC2\xA0"

enum {
  KEY_INDENT = 1
};

struct tidier {
  const char *name;
  struct warnings *warnings;
  FILE *out;
  size_t line;
  bool in_section;
  size_t opener; /* the indentation of a key whose value is on the lines below; else 0 */
};

/* Text copied from a web page is indented with no-break spaces. */
static const char *skip_blanks(const char *text, size_t *width) {
  for (*width = 0;; ++*width) {
    if (text_is_blank(*text))
      text++;
    else if (strncmp(text, NO_BREAK_SPACE, 2) == 0)
      text += 2;
    else
      return text;
  }
}

/* The length of a line without its comment and trailing blanks. */
static size_t content_length(const char *line) {
  size_t length = 0;
  char quote = 0;
  for (size_t k = 0; line[k] != '\n'; k++) {
    const char here = line[k];
    if (quote) {
      const bool escape = quote == '"' ? here == '\\' : here == quote && line[k + 1] == quote;
      if (escape && line[k + 1] != '\n')
        k++;
      else if (here == quote)
        quote = 0;
    } else if (here == '#' && (k == 0 || text_is_blank(line[k - 1]))) {
      break;
    } else if ((here == '"' || here == '\'') && (!length || strchr(":[{,", line[length - 1]))) {
      quote = here;
    }
    if (!text_is_blank(here))
      length = k + 1;
  }
  return length;
}

/* The length of a leading `key:`, or 0. */
static size_t key_length(const char *line) {
  size_t length = 0;
  while (isalnum((unsigned char)line[length]) || line[length] == '_')
    length++;
  if (length == 0)
    return 0;
  while (text_is_blank(line[length]))
    length++;
  return line[length] == ':' ? length + 1 : 0;
}

static void put_text(struct tidier *tidier, const char *text, size_t length) {
  if (text_is_utf8(text, length)) {
    fprintf(tidier->out, "%.*s", (int)length, text);
    return;
  }
  warn(tidier->warnings, "%s, line %zu: this is not UTF-8, and is read as Latin-1", tidier->name,
       tidier->line);
  for (size_t k = 0; k < length; k++) {
    const uint8_t code = (uint8_t)text[k];
    if (code >= 0x80)
      fputc(0xC0 | code >> 6, tidier->out);
    fputc(code >= 0x80 ? 0x80 | (code & 0x3F) : code, tidier->out);
  }
}

static void tidy_line(struct tidier *tidier, const char *line) {
  size_t indent, gap;
  line = skip_blanks(line, &indent);
  const char *end = line + content_length(line);
  if (end == line)
    return;
  const size_t key = key_length(line);
  const char *value = skip_blanks(line + key, &gap);
  const bool has_value = value < end && *value != '#';
  const bool plain = key > 0 && has_value && !strchr("|>&", *value);

  if (indent == 0) {
    tidier->in_section = key > 0 && !has_value;
    tidier->opener = 0;
  } else if (tidier->opener && (indent > tidier->opener || key == 0)) {
    indent = KEY_INDENT + (indent > tidier->opener ? indent - tidier->opener : 0);
  } else if (tidier->in_section && key > 0) {
    tidier->opener = plain ? 0 : indent;
    indent = KEY_INDENT;
  } else if (tidier->in_section && strchr("\"'", *line)) {
    indent = KEY_INDENT;
  }

  fprintf(tidier->out, "%*s%.*s%s", (int)indent, "", (int)key, line, key ? " " : "");
  if (has_value)
    put_text(tidier, value, (size_t)(end - value));
}

char *tidy_yaml(const char *name, const char *text, struct warnings *warnings,
                struct error *error) {
  char *yaml = NULL;
  size_t size;
  struct tidier tidier = {.name = name, .warnings = warnings, .out = open_memstream(&yaml, &size)};
  for (const char *line = text; tidier.out && *line; line = strchr(line, '\n') + 1) {
    tidier.line++;
    tidy_line(&tidier, line);
    fputc('\n', tidier.out);
  }
  if (tidier.out && fclose(tidier.out) == 0 && yaml)
    return yaml;
  free(yaml);
  fail(error, "out of memory while reading %s", name);
  return NULL;
}
