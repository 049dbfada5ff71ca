#include "sph/modules/cooling/sheet.h"

#include "sph/base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#define BLANKS " \t\"'"

bool sheet_refuse(const struct sheet *sheet, const struct row *row, struct error *error,
                  const char *format, ...) {
  char cause[512];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  return reject(error, "%s, line %zu: %s", sheet->path.text, row->line, cause);
}

/* The fields of a line, without any empty ones at its end. */
struct fields {
  struct {
    const char *text;
    size_t length;
  } items[MOST_COLUMNS];
  size_t count; /* which may be more than are kept */
};

/* Beside semicolons a comma is part of a number, and will be refused as such. */
static struct fields split(const char *line) {
  const char *ends = strchr(line, ';') ? ";" BLANKS : "," BLANKS;
  struct fields fields = {0};
  line += strspn(line, BLANKS);
  for (size_t k = 0; *line; k++) {
    const size_t length = strcspn(line, ends);
    if (k < MOST_COLUMNS) {
      fields.items[k].text = line;
      fields.items[k].length = length;
    }
    fields.count = length > 0 ? k + 1 : fields.count;
    line += length + strspn(line + length, BLANKS);
    if (*line == ends[0])
      line += 1 + strspn(line + 1, BLANKS);
  }
  return fields;
}

static bool looks_numeric(const char *text) {
  return isdigit((unsigned char)text[strspn(text, "+-.")]);
}

/* A first row with a slip in its first number, or a word before it, must not pass for one. */
static bool is_heading(const struct fields *fields, size_t columns) {
  const bool may_be_row = fields->count == columns || fields->count == columns + 1;
  return !looks_numeric(fields->items[0].text) &&
         !(may_be_row && looks_numeric(fields->items[1].text));
}

/* A spreadsheet's error in the first column is no comment. */
static void drop_comment(char *line) {
  if (!text_fits(line, "#VALUE!* #DIV/0!* #N/A* #NUM!* #REF!* #NAME[?]*"))
    line[strcspn(line, "#%!")] = '\0';
}

static bool read_line(struct sheet *sheet, const char *line, size_t number, size_t columns,
                      const char *meaning, struct error *error) {
  const struct fields fields = split(line);
  if (fields.count == 0 || (sheet->count == 0 && is_heading(&fields, columns)))
    return true;
  struct row row = {.line = number};
  if (fields.count != columns)
    return sheet_refuse(sheet, &row, error, "a row needs %zu columns (%s), and '%.80s' has %zu",
                        columns, meaning, line, fields.count);
  for (size_t k = 0; k < columns; k++)
    if (!text_parse_number(fields.items[k].text, fields.items[k].length, &row.numbers[k], error))
      return sheet_refuse(sheet, &row, error, "%s", error->message);
  if (!ARRAY_RESERVE(sheet, sheet->count + 1, error))
    return false;
  sheet->items[sheet->count++] = row;
  sheet->checksum = XXH32(row.numbers, sizeof row.numbers, sheet->checksum) | 1;
  return true;
}

bool sheet_read(struct sheet *sheet, const struct params *params, const char *name, size_t columns,
                const char *meaning, struct error *error) {
  *sheet = (struct sheet){.path = place_of_input(&params->places, name, file_exists)};
  char *text = text_read(sheet->path.text, error);
  bool ok = text != NULL;
  size_t number = 1;
  for (char *line = text, *next = NULL; ok && *line; line = next, number++) {
    next = strchr(line, '\n') + 1;
    next[-1] = '\0';
    drop_comment(line);
    ok = read_line(sheet, line, number, columns, meaning, error);
  }
  free(text);
  if (ok && sheet->count == 0)
    return reject(error, "%s has no rows of numbers (%s)", sheet->path.text, meaning);
  return ok;
}

bool sheet_check_same(const struct sheet *sheet, uint32_t checksum, struct error *error) {
  return sheet->checksum == checksum ||
         reject(error, "%s has changed while the run was starting", sheet->path.text);
}
