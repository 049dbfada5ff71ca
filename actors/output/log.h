/* A text file of comments and then rows, of which one column ascends. */
#pragma once

#include "sph/base/files.h"

#include <stdint.h>
#include <stdio.h>

#define USED_PARAMETERS "used_parameters.yml"
#define STEPS_LOG "timesteps.txt"
#define STATISTICS_LOG "statistics.txt"

/* All zero is closed. */
struct log {
  struct path path;
  FILE *file;
  bool needs_head;
  size_t width; /* the numbers in each row that was kept, or 0 */
};

/* Keeps the whole rows whose `column` is at most `last`, and drops what follows them. With no such
 * row, it begins anew. */
bool log_open(struct log *log, struct path path, uint32_t column, double last, struct error *error);

/* After each row. */
bool log_flush(struct log *log, struct error *error);
bool log_sync(struct log *log, struct error *error);
void log_close(struct log *log);
