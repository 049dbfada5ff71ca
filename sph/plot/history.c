#include "sph/plot/history.h"

#include "sph/memory.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum column {
  COLUMN_TIME,
  COLUMN_MASS,
  COLUMN_KINETIC,
  COLUMN_INTERNAL,
  COLUMN_TOTAL,
  COLUMN_MOMENTUM,
  COLUMN_ANGULAR_MOMENTUM = COLUMN_MOMENTUM + 3,
  COLUMNS = COLUMN_ANGULAR_MOMENTUM + 3
};

/* Where SWIFT's rows have them. Troupe's are shorter, whatever follows its first columns. */
enum {
  SWIFT_TIME = 1,
  SWIFT_MASS = 4,
  SWIFT_KINETIC = 13,
  SWIFT_INTERNAL,
  SWIFT_POTENTIAL,
  SWIFT_MOMENTUM = 21, /* and then angular momentum */
  SWIFT_COLUMNS = SWIFT_MOMENTUM + 6
};

static const char blanks[] = " \t\r\n";

static const struct chart empty_chart = {
    .title = "Conserved quantities",
    .x_label = "Time",
    .y = {SCALE_LINEAR, NAN, NAN},
    .panel_count = 4,
    .panels = {
        [PANEL_ENERGY] = {"Energy",
                          {{.label = "Kinetic"}, {.label = "Internal"}, {.label = "Total"}}},
        [PANEL_DRIFT] = {.label = "Relative change of total energy"},
        [PANEL_MOMENTUM] = {"Momentum", {{.label = "x"}, {.label = "y"}, {.label = "z"}}},
        [PANEL_ANGULAR_MOMENTUM] = {"Angular momentum",
                                    {{.label = "x"}, {.label = "y"}, {.label = "z"}}},
    }};

static bool parse_row(const char *line, double row[COLUMNS]) {
  double numbers[SWIFT_COLUMNS] = {0};
  size_t count = 0;
  for (; count < SWIFT_COLUMNS && line[strspn(line, blanks)]; count++) {
    char *end;
    numbers[count] = strtod(line, &end);
    if (end == line)
      return false;
    line = end;
  }
  if (count < SWIFT_COLUMNS) {
    memcpy(row, numbers, COLUMNS * sizeof *row);
    return count >= COLUMNS;
  }
  row[COLUMN_TIME] = numbers[SWIFT_TIME];
  row[COLUMN_MASS] = numbers[SWIFT_MASS];
  row[COLUMN_KINETIC] = numbers[SWIFT_KINETIC];
  row[COLUMN_INTERNAL] = numbers[SWIFT_INTERNAL];
  row[COLUMN_TOTAL] = numbers[SWIFT_KINETIC] + numbers[SWIFT_INTERNAL] + numbers[SWIFT_POTENTIAL];
  memcpy(row + COLUMN_MOMENTUM, numbers + SWIFT_MOMENTUM, 6 * sizeof *row);
  return true;
}

static bool add_point(struct plot_series *series, double time, double value, struct error *error) {
  const struct plot_point point = {time, value};
  return ARRAY_APPEND(series, point, error);
}

static bool add_row(struct chart *chart, const double row[COLUMNS], struct error *error) {
  struct panel *panels = chart->panels;
  const double time = row[COLUMN_TIME];
  for (size_t k = 0; k < 3; k++)
    if (!add_point(&panels[PANEL_ENERGY].series[k], time, row[COLUMN_KINETIC + k], error) ||
        !add_point(&panels[PANEL_MOMENTUM].series[k], time, row[COLUMN_MOMENTUM + k], error) ||
        !add_point(&panels[PANEL_ANGULAR_MOMENTUM].series[k], time,
                   row[COLUMN_ANGULAR_MOMENTUM + k], error))
      return false;
  const double initial = panels[PANEL_ENERGY].series[COLUMN_TOTAL - COLUMN_KINETIC].items[0].y;
  return add_point(&panels[PANEL_DRIFT].series[0], time, (row[COLUMN_TOTAL] - initial) / initial,
                   error);
}

static bool read_rows(struct chart *chart, FILE *file, const char *path, struct error *error) {
  char *line = NULL;
  size_t capacity = 0;
  bool good = true;
  for (size_t number = 1; good && getline(&line, &capacity, file) >= 0; number++) {
    const char first = line[strspn(line, blanks)];
    /* A run may be in the middle of writing the last line. */
    if (first == '#' || first == '\0' || feof(file))
      continue;
    double row[COLUMNS];
    good =
        parse_row(line, row)
            ? add_row(chart, row, error)
            : reject(error,
                     "%s, line %zu: expected the %d numbers of Troupe's statistics.txt, or SWIFT's",
                     path, number, COLUMNS);
  }
  if (good && ferror(file))
    good = reject(error, "cannot read %s: %s", path, strerror(errno));
  free(line);
  return good;
}

bool history_chart(struct chart *chart, const char *path, struct error *error) {
  *chart = empty_chart;
  FILE *file = fopen(path, "re");
  if (!file)
    return reject(error, "cannot read %s: %s", path, strerror(errno));
  const bool read = read_rows(chart, file, path, error);
  fclose(file);
  if (!read)
    return false;
  const struct plot_series *drift = &chart->panels[PANEL_DRIFT].series[0];
  if (drift->count == 0)
    return reject(error, "%s has no rows", path);
  struct extent times = EMPTY_EXTENT;
  for (size_t i = 0; i < drift->count; i++)
    extent_add(&times, drift->items[i].x);
  chart->x = scale_fit(times, chart->y, 0);
  return true;
}

bool plot_history(const char *statistics_path, const char *output, struct error *error) {
  struct chart chart;
  const bool saved =
      history_chart(&chart, statistics_path, error) && chart_save(&chart, NULL, output, error);
  chart_free(&chart);
  return saved;
}
