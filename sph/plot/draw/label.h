/* A title, or the words beside an axis. */
#pragma once

struct label {
  char text[256];
};

/* What does not fit is cut off. */
struct label label_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
