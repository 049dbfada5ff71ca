#include "sph/base/text.h"

#include "sph/base/memory.h"

#include <errno.h>
#include <fnmatch.h>
#include <iconv.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define UTF8_MARK "\xEF\xBB\xBF"

static const size_t MOST_BYTES = 1 << 20;

/* Without a mark, the zero bytes of the first character give the encoding away, as in YAML 1.2. */
static const char *wide_encoding(const char *bytes, size_t size) {
  if (size >= 4 && !bytes[0] && !bytes[1])
    return "UTF-32BE";
  if (size >= 4 && !bytes[2] && !bytes[3])
    return "UTF-32LE";
  if (size >= 2 && (!bytes[0] || memcmp(bytes, "\xFE\xFF", 2) == 0))
    return "UTF-16BE";
  if (size >= 2 && (!bytes[1] || memcmp(bytes, "\xFF\xFE", 2) == 0))
    return "UTF-16LE";
  return NULL;
}

/* `text` has room for twice `*size`, which becomes the size in UTF-8. */
static bool convert(const char *encoding, const char *bytes, size_t *size, char *text) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1)
    return false;
  char *from = (char *)bytes, *to = text;
  size_t left = *size, room = 2 * *size;
  const bool ok = iconv(converter, &from, &left, &to, &room) != (size_t)-1;
  iconv_close(converter);
  *size = (size_t)(to - text);
  return ok;
}

/* Marks are dropped at the start of any line, where joining two files leaves them. */
static void unify_lines(char *text) {
  char *to = text;
  for (const char *from = text; *from;) {
    if ((to == text || to[-1] == '\n') && strncmp(from, UTF8_MARK, 3) == 0) {
      from += 3;
    } else if (*from == '\r') {
      from += from[1] == '\n' ? 2 : 1;
      *to++ = '\n';
    } else {
      *to++ = *from++;
    }
  }
  if (to > text && to[-1] != '\n')
    *to++ = '\n';
  *to = '\0';
}

char *text_decode(const char *name, const char *bytes, size_t size, struct error *error) {
  char *text = allocate(size + 1, 2, error);
  if (!text)
    return NULL;
  const char *encoding = wide_encoding(bytes, size);
  if (!encoding)
    memcpy(text, bytes, size);
  if ((encoding && !convert(encoding, bytes, &size, text)) || strlen(text) != size) {
    reject(error, "%s is not a text file in UTF-8, UTF-16 or Latin-1", name);
    free(text);
    return NULL;
  }
  unify_lines(text);
  return text;
}

char *text_read(const char *path, struct error *error) {
  FILE *file = fopen(path, "rbe");
  if (!file) {
    reject(error, "cannot open %s: %s", path, strerror(errno));
    return NULL;
  }
  char *bytes = allocate(MOST_BYTES + 1, 1, error), *text = NULL;
  const size_t size = bytes ? fread(bytes, 1, MOST_BYTES + 1, file) : 0;
  if (ferror(file))
    reject(error, "cannot read %s: %s", path, strerror(errno));
  else if (size > MOST_BYTES)
    reject(error, "%s is larger than the limit of 1 MiB for a text file", path);
  else if (bytes)
    text = text_decode(path, bytes, size, error);
  fclose(file);
  free(bytes);
  return text;
}

bool text_parse_number(const char *text, size_t length, double *number, struct error *error) {
  enum {
    NUMBER_SIZE = 128
  };
  for (; length > 0 && text_is_blank(*text); length--)
    text++;
  while (length > 0 && text_is_blank(text[length - 1]))
    length--;
  if (length == 0)
    return reject(error, "a number is missing");
  const int shown = length < NUMBER_SIZE ? (int)length : NUMBER_SIZE;
  if (memchr(text, ',', length))
    return reject(error, "'%.*s' has a comma; write one number, with a decimal point", shown, text);

  char digits[NUMBER_SIZE];
  snprintf(digits, sizeof digits, "%.*s", shown, text);
  char *exponent = strpbrk(digits, "dD");
  if (exponent)
    *exponent = 'e';
  char *end;
  *number = strtod(digits, &end);
  if (*end || strspn(digits, "+-.0123456789eE") != length || !isfinite(*number))
    return reject(error, "'%.*s' is not a finite number", shown, text);
  return true;
}

bool text_fits(const char *text, const char *patterns) {
  while (*patterns) {
    char pattern[64];
    const size_t length = strcspn(patterns, " ");
    snprintf(pattern, sizeof pattern, "%.*s", (int)length, patterns);
    if (fnmatch(pattern, text, 0) == 0)
      return true;
    patterns += length + (patterns[length] == ' ');
  }
  return false;
}

void text_add_item(char *list, size_t size, const char *format, ...) {
  size_t used = strlen(list);
  if (used > 0)
    used += (size_t)snprintf(list + used, size - used, ", ");
  va_list arguments;
  va_start(arguments, format);
  if (used < size)
    vsnprintf(list + used, size - used, format, arguments);
  va_end(arguments);
}

bool text_is_utf8(const char *text, size_t length) {
  static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
  const uint8_t *next = (const uint8_t *)text, *end = next + length;
  while (next < end) {
    const uint8_t lead = *next++;
    if (lead < 0x80)
      continue;
    const uint32_t more = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
    if (lead < 0xC0 || lead > 0xF4 || (size_t)(end - next) < more)
      return false;
    uint32_t code = lead & (0x3FU >> more);
    for (uint32_t k = 0; k < more; k++, next++) {
      if ((*next & 0xC0) != 0x80)
        return false;
      code = code << 6 | (*next & 0x3FU);
    }
    if (code < least[more] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000))
      return false;
  }
  return true;
}

void text_print_quoted(FILE *stream, const char *text) {
  fputc('"', stream);
  for (const uint8_t *next = (const uint8_t *)text; *next; next++) {
    const uint32_t code = (*next & 0xF0) == 0xE0
                              ? (*next & 0xFU) << 12 | (next[1] & 0x3FU) << 6 | (next[2] & 0x3FU)
                              : 0;
    if (code == 0x2028 || code == 0x2029 || code == 0xFEFF || code >= 0xFFFE) {
      fprintf(stream, "\\u%04X", code);
      next += 2;
    } else if (*next == 0xC2 && next[1] < 0xA0) {
      fprintf(stream, "\\x%02X", *++next);
    } else if (*next < ' ' || *next == 0x7F) {
      fprintf(stream, "\\x%02X", *next);
    } else {
      fprintf(stream, *next == '"' || *next == '\\' ? "\\%c" : "%c", *next);
    }
  }
  fputc('"', stream);
}
