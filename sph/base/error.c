#include "sph/base/error.h"

#include <stdarg.h>
#include <stdio.h>

static void describe(struct error *error, enum error_kind kind, const char *format, va_list list) {
  /* Formatted aside, because an argument may be the previous message. */
  struct error described = {.kind = kind};
  vsnprintf(described.message, sizeof described.message, format, list);
  *error = described;
}

bool fail(struct error *error, const char *format, ...) {
  va_list list;
  va_start(list, format);
  describe(error, ERROR_FAILURE, format, list);
  va_end(list);
  return false;
}

bool reject(struct error *error, const char *format, ...) {
  va_list list;
  va_start(list, format);
  describe(error, ERROR_BAD_INPUT, format, list);
  va_end(list);
  return false;
}

bool reword(struct error *error, const char *format, ...) {
  va_list list;
  va_start(list, format);
  describe(error, error->kind, format, list);
  va_end(list);
  return false;
}

void warn(struct warnings *warnings, const char *format, ...) {
  if (!warnings)
    return;
  struct error text;
  va_list list;
  va_start(list, format);
  describe(&text, ERROR_NONE, format, list);
  va_end(list);
  warnings->emit(warnings, text.message);
}
