/* A user's text file of numbers in columns, as editors and spreadsheets save it. */
#pragma once

#include "sph/base/memory.h"
#include "sph/physics/params.h"

enum {
  MOST_COLUMNS = 7
};

struct row {
  double numbers[MOST_COLUMNS];
  size_t line;
};

struct sheet {
  struct path path;
  struct row *items;
  size_t count, capacity;
  uint32_t checksum; /* of the numbers; never 0 */
};

/* Looks for the file where a run looks for its input. Each row must have `columns` numbers, which
 * `meaning` lists for messages. The caller frees the items, also after a failure. */
bool sheet_read(struct sheet *sheet, const struct params *params, const char *name, size_t columns,
                const char *meaning, struct error *error);

/* Rejects the file, with its name and the row's line before the message. */
bool sheet_refuse(const struct sheet *sheet, const struct row *row, struct error *error,
                  const char *format, ...) __attribute__((format(printf, 4, 5)));

/* For a file that is read again: rejects other numbers than those that gave `checksum`. */
bool sheet_check_same(const struct sheet *sheet, uint32_t checksum, struct error *error);
