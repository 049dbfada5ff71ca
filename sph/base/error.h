/* Errors are values. A function that can fail returns false or NULL, and fills in the caller's
 * `struct error`. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum error_kind {
  ERROR_NONE,
  ERROR_FAILURE,  /* the work could not be done */
  ERROR_BAD_INPUT /* the user must change a file or an option */
};

struct error {
  enum error_kind kind;
  char message[1024];
};

/* Both return false, so that a check reads `return reject(error, ...)`. */
bool fail(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool reject(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Rewords an error, whose message may be an argument, and keeps its kind. Returns false. */
bool reword(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Where warnings go. Embed it in a larger struct to carry state. */
struct warnings {
  void (*emit)(struct warnings *self, const char *message);
};

/* NULL `warnings` drops the message. */
void warn(struct warnings *warnings, const char *format, ...) __attribute__((format(printf, 2, 3)));
