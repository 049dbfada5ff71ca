#include "sph/plot/statistics_file.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
  ABSENT = -1,
  MOST_NUMBERS = 128,
  FEWEST_OF_SWIFT = 27
};

static const char blanks[] = " \t\r\n";

/* The names in Troupe's heading, and where SWIFT's rows have the same. */
static const struct {
  const char *name;
  int in_swift;
} columns[COLUMNS] = {{"time", 1},         {"mass", 4},          {"kinetic", 13},
                      {"internal", 14},    {"total", ABSENT},    {"px", 21},
                      {"py", 22},          {"pz", 23},           {"Lx", 24},
                      {"Ly", 25},          {"Lz", 26},           {"potential", 15},
                      {"scale_factor", 2}, {"redshift", 3},      {"layzer_irvine", ABSENT},
                      {"radiated", 16},    {"accreted", ABSENT}, {"driven", ABSENT},
                      {"Lx_cm", ABSENT},   {"Ly_cm", ABSENT},    {"Lz_cm", ABSENT}};

struct numbers {
  double of[MOST_NUMBERS];
  int count;
};

struct heading {
  struct numbers cgs; /* `count` is one more than the column that is being described */
  /* From the last line that has names. They count from its end, since SWIFT's first have blanks. */
  int from_end[COLUMNS];
};

static void read_names(struct heading *heading, char *line) {
  int places[COLUMNS] = {0}, words = 0;
  bool has_names = false;
  char *rest;
  for (char *word = strtok_r(line, blanks, &rest); word; word = strtok_r(NULL, blanks, &rest)) {
    has_names |= words == 0 && (strcmp(word, "time") == 0 || strcmp(word, "Step") == 0);
    words++;
    for (size_t k = 0; k < COLUMNS; k++)
      if (strcmp(word, columns[k].name) == 0)
        places[k] = words;
  }
  if (!has_names)
    return;
  for (size_t k = 0; k < COLUMNS; k++)
    heading->from_end[k] = places[k] ? words + 1 - places[k] : 0;
}

/* A line "(4) Mass" is followed by one or more "Unit = 1.989e43 g", of which the first is cgs. */
static void read_comment(struct heading *heading, char *line) {
  static const char unit[] = "Unit =";
  struct numbers *cgs = &heading->cgs;
  line += strspn(line, blanks);
  if (*line == '(') {
    const long column = strtol(line + 1, NULL, 10);
    cgs->count = column >= 0 && column < MOST_NUMBERS ? (int)column + 1 : 0;
  } else if (strncmp(line, unit, strlen(unit)) != 0) {
    read_names(heading, line);
  } else if (cgs->count > 0 && cgs->of[cgs->count - 1] == 0) {
    cgs->of[cgs->count - 1] = strtod(line + strlen(unit), NULL);
  }
}

static bool read_numbers(struct numbers *numbers, const char *line) {
  for (numbers->count = 0; numbers->count < MOST_NUMBERS && line[strspn(line, blanks)];) {
    char *end;
    numbers->of[numbers->count++] = strtod(line, &end);
    if (end == line)
      return false;
    line = end;
  }
  return numbers->count >= FEWEST_COLUMNS;
}

static struct row arrange(const double *numbers, int count, const struct heading *heading) {
  const bool is_named = heading->from_end[COLUMN_TIME] == count;
  const bool is_swift = !is_named && count >= FEWEST_OF_SWIFT;
  struct row row;
  for (int k = 0; k < COLUMNS; k++) {
    const int by_name = heading->from_end[k] > 0 ? count - heading->from_end[k] : ABSENT;
    int place = by_name;
    if (is_swift && (k < COLUMN_RADIATED || by_name == ABSENT))
      place = columns[k].in_swift;
    else if (!is_swift && !is_named)
      place = k < COLUMN_RADIATED ? k : ABSENT;
    row.of[k] = place >= 0 && place < count ? numbers[place] : NAN;
  }
  if (is_swift)
    row.of[COLUMN_TOTAL] =
        row.of[COLUMN_KINETIC] + row.of[COLUMN_INTERNAL] + row.of[COLUMN_POTENTIAL];
  return row;
}

static bool read_lines(struct statistics_file *file, FILE *stream, const char *path,
                       struct error *error) {
  struct heading heading = {0};
  char *line = NULL;
  size_t capacity = 0;
  bool good = true;
  for (size_t number = 1; good && getline(&line, &capacity, stream) >= 0; number++) {
    char *text = line + strspn(line, blanks);
    if (*text == '#')
      read_comment(&heading, text + 1);
    /* A run may be in the middle of writing the last line. */
    if (*text == '#' || *text == '\0' || feof(stream))
      continue;
    struct numbers numbers;
    if (read_numbers(&numbers, text)) {
      file->cgs = arrange(heading.cgs.of, numbers.count, &heading);
      good = ARRAY_APPEND(&file->rows, arrange(numbers.of, numbers.count, &heading), error);
    } else {
      good = reject(error,
                    "%s, line %zu: expected the %d numbers of Troupe's statistics.txt, or SWIFT's",
                    path, number, FEWEST_COLUMNS);
    }
  }
  if (good && ferror(stream))
    good = reject(error, "cannot read %s: %s", path, strerror(errno));
  free(line);
  return good;
}

bool statistics_file_read(struct statistics_file *file, const char *path, struct error *error) {
  *file = (struct statistics_file){0};
  FILE *stream = fopen(path, "re");
  if (!stream)
    return reject(error, "cannot read %s: %s", path, strerror(errno));
  const bool read = read_lines(file, stream, path, error);
  fclose(stream);
  return read && (file->rows.count > 0 || reject(error, "%s has no rows", path));
}
