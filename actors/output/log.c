#include "actors/output/log.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static size_t count_words(const char *text) {
  size_t count = 0;
  for (; *(text += strspn(text, " \n")); count++)
    text += strcspn(text, " \n");
  return count;
}

/* Finds where the last row to keep ends, and how wide the first is. */
static bool measure_kept(const char *path, uint32_t column, double last, off_t *kept, size_t *width,
                         struct error *error) {
  FILE *file = fopen(path, "re");
  if (!file)
    return errno == ENOENT || fail(error, "cannot read %s: %s", path, strerror(errno));
  char *line = NULL;
  size_t capacity = 0;
  off_t place = 0;
  for (ssize_t length; (length = getline(&line, &capacity, file)) > 0;) {
    char *end = NULL;
    double value = strtod(line, &end);
    for (uint32_t k = 0; k < column; k++)
      value = strtod(end, &end);
    place += length;
    if (end > line && value <= last && line[length - 1] == '\n') {
      *width = *kept > 0 ? *width : count_words(line);
      *kept = place;
    }
  }
  const bool read = feof(file) || fail(error, "cannot read %s: %s", path, strerror(errno));
  free(line);
  (void)fclose(file);
  return read;
}

bool log_open(struct log *log, struct path path, uint32_t column, double last,
              struct error *error) {
  off_t kept = 0;
  size_t width = 0;
  if (isfinite(last) && !measure_kept(path.text, column, last, &kept, &width, error))
    return false;
  *log = (struct log){path, fopen(path.text, kept > 0 ? "ae" : "we"), kept == 0, width};
  if (!log->file || (kept > 0 && ftruncate(fileno(log->file), kept) != 0))
    return cannot_write(path.text, error);
  return true;
}

bool log_flush(struct log *log, struct error *error) {
  return (fflush(log->file) == 0 && !ferror(log->file)) || cannot_write(log->path.text, error);
}

bool log_sync(struct log *log, struct error *error) {
  /* The user may have made it a link to something that cannot be synced. */
  return !log->file || fsync(fileno(log->file)) == 0 || errno == EINVAL ||
         cannot_write(log->path.text, error);
}

void log_close(struct log *log) {
  /* Every row was flushed and checked as it was written. */
  if (log->file)
    (void)fclose(log->file);
  log->file = NULL;
}
