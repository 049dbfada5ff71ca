/* A text file of comments and then rows, whose first column ascends. */
#pragma once

#include "sph/error.h"

#include <stdio.h>

#define STEPS_LOG "timesteps.txt"
#define STATISTICS_LOG "statistics.txt"

/* All zero is closed. */
struct log {
  const char *path;
  FILE *file;
};

/* Keeps the whole rows whose first column is at most `last`, and drops what follows them. With no
 * such row, it begins anew with `head`. */
bool log_open(struct log *log, const char *path, const char *head, double last,
              struct error *error);
/* After each row. */
bool log_flush(struct log *log, struct error *error);
bool log_sync(struct log *log, struct error *error);
void log_close(struct log *log);
