/* The conserved quantities in statistics.txt against time. */
#include "sph/base/memory.h"
#include "sph/plot/draw/chart.h"
#include "sph/plot/plot.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum history_panel {
  PANEL_ENERGY,
  PANEL_DRIFT,
  PANEL_MOMENTUM,
  PANEL_ANGULAR_MOMENTUM
};

/* In the panel of energies, after the kinetic, internal and total ones. */
enum {
  SERIES_POTENTIAL = 3
};

enum column {
  COLUMN_TIME,
  COLUMN_MASS,
  COLUMN_KINETIC,
  COLUMN_INTERNAL,
  COLUMN_TOTAL,
  COLUMN_MOMENTUM,
  COLUMN_ANGULAR_MOMENTUM = COLUMN_MOMENTUM + 3,
  FEWEST_COLUMNS = COLUMN_ANGULAR_MOMENTUM + 3,
  COLUMN_POTENTIAL = FEWEST_COLUMNS, /* with gravity or cosmology */
  COLUMN_SCALE_FACTOR,               /* this and the rest with cosmology */
  COLUMN_REDSHIFT,
  COLUMN_LAYZER_IRVINE,
  COLUMNS
};

/* Where SWIFT's rows have them. Troupe's are shorter, whatever follows its first columns. */
enum {
  SWIFT_TIME = 1,
  SWIFT_SCALE_FACTOR,
  SWIFT_REDSHIFT,
  SWIFT_MASS,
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
    row[COLUMN_SCALE_FACTOR] = count >= COLUMNS ? row[COLUMN_SCALE_FACTOR] : 0;
    return count >= FEWEST_COLUMNS;
  }
  row[COLUMN_TIME] = numbers[SWIFT_TIME];
  row[COLUMN_MASS] = numbers[SWIFT_MASS];
  row[COLUMN_KINETIC] = numbers[SWIFT_KINETIC];
  row[COLUMN_INTERNAL] = numbers[SWIFT_INTERNAL];
  row[COLUMN_POTENTIAL] = numbers[SWIFT_POTENTIAL];
  row[COLUMN_SCALE_FACTOR] = numbers[SWIFT_SCALE_FACTOR];
  row[COLUMN_REDSHIFT] = numbers[SWIFT_REDSHIFT];
  row[COLUMN_LAYZER_IRVINE] = NAN;
  row[COLUMN_TOTAL] = numbers[SWIFT_KINETIC] + numbers[SWIFT_INTERNAL] + numbers[SWIFT_POTENTIAL];
  memcpy(row + COLUMN_MOMENTUM, numbers + SWIFT_MOMENTUM, 6 * sizeof *row);
  return true;
}

struct row {
  double of[COLUMNS];
};

struct rows ARRAY_OF(struct row);

/* What the columns hold, which only all rows together show. */
struct contents {
  bool has_potential, comoving, has_check;
};

static struct contents survey(const struct rows *rows) {
  struct contents contents = {0};
  for (size_t i = 0; i < rows->count; i++) {
    const double *row = rows->items[i].of;
    /* A column that the total does not include is some other. */
    const double rest = row[COLUMN_TOTAL] - row[COLUMN_KINETIC] - row[COLUMN_INTERNAL];
    contents.has_potential |= fabs(rest - row[COLUMN_POTENTIAL]) < fabs(row[COLUMN_POTENTIAL]) / 2;
    /* Modules may have columns in these places. */
    contents.comoving |= row[COLUMN_REDSHIFT] != 0 &&
                         fabs(row[COLUMN_SCALE_FACTOR] * (1 + row[COLUMN_REDSHIFT]) - 1) < 1e-3;
  }
  contents.has_check = contents.comoving && !isnan(rows->items[0].of[COLUMN_LAYZER_IRVINE]);
  return contents;
}

/* A universe starts with next to no energy, so its error is measured against the present terms. */
static double drift_of(const double *row, const double *first, struct contents contents) {
  if (!contents.has_check)
    return (row[COLUMN_TOTAL] - first[COLUMN_TOTAL]) / fabs(first[COLUMN_TOTAL]);
  return (row[COLUMN_LAYZER_IRVINE] - first[COLUMN_LAYZER_IRVINE]) /
         fmax(row[COLUMN_KINETIC] + row[COLUMN_INTERNAL], fabs(row[COLUMN_POTENTIAL]));
}

static bool add_row(struct chart *chart, const double *row, const double *first,
                    struct contents contents, struct error *error) {
  struct panel *panels = chart->panels;
  const double time = row[contents.comoving ? COLUMN_SCALE_FACTOR : COLUMN_TIME];
  for (size_t k = 0; k < 3; k++)
    if (!series_add(&panels[PANEL_ENERGY].series[k], time, row[COLUMN_KINETIC + k], error) ||
        !series_add(&panels[PANEL_MOMENTUM].series[k], time, row[COLUMN_MOMENTUM + k], error) ||
        !series_add(&panels[PANEL_ANGULAR_MOMENTUM].series[k], time,
                    row[COLUMN_ANGULAR_MOMENTUM + k], error))
      return false;
  return (!contents.has_potential || series_add(&panels[PANEL_ENERGY].series[SERIES_POTENTIAL],
                                                time, row[COLUMN_POTENTIAL], error)) &&
         series_add(&panels[PANEL_DRIFT].series[0], time, drift_of(row, first, contents), error);
}

static bool fill_chart(struct chart *chart, const struct rows *rows, struct error *error) {
  const struct contents contents = survey(rows);
  const double *first = rows->items[0].of, *last = rows->items[rows->count - 1].of;
  if (contents.has_potential)
    chart->panels[PANEL_ENERGY].series[SERIES_POTENTIAL].label = "Potential";
  if (contents.has_check)
    chart->panels[PANEL_DRIFT].label = "Relative error of Layzer-Irvine equation";
  if (contents.comoving) {
    snprintf(chart->x_label, sizeof chart->x_label, "Scale factor");
    snprintf(chart->title, sizeof chart->title, "Energy and momentum, redshift %.2f to %.2f",
             first[COLUMN_REDSHIFT], last[COLUMN_REDSHIFT]);
  }
  struct extent times = EMPTY_EXTENT;
  for (size_t i = 0; i < rows->count; i++) {
    if (!add_row(chart, rows->items[i].of, first, contents, error))
      return false;
    extent_add(&times, chart->panels[PANEL_DRIFT].series[0].items[i].x);
  }
  chart->x = scale_fit(times, chart->y, 0);
  return true;
}

static bool read_rows(struct rows *rows, FILE *file, const char *path, struct error *error) {
  char *line = NULL;
  size_t capacity = 0;
  bool good = true;
  for (size_t number = 1; good && getline(&line, &capacity, file) >= 0; number++) {
    const char first = line[strspn(line, blanks)];
    /* A run may be in the middle of writing the last line. */
    if (first == '#' || first == '\0' || feof(file))
      continue;
    struct row row;
    good =
        parse_row(line, row.of)
            ? ARRAY_APPEND(rows, row, error)
            : reject(error,
                     "%s, line %zu: expected the %d numbers of Troupe's statistics.txt, or SWIFT's",
                     path, number, FEWEST_COLUMNS);
  }
  if (good && ferror(file))
    good = reject(error, "cannot read %s: %s", path, strerror(errno));
  free(line);
  return good && (rows->count > 0 || reject(error, "%s has no rows", path));
}

bool plot_history(const char *path, const char *output, struct error *error) {
  FILE *file = fopen(path, "re");
  if (!file)
    return reject(error, "cannot read %s: %s", path, strerror(errno));
  struct rows rows = {0};
  bool ok = read_rows(&rows, file, path, error);
  fclose(file);
  struct chart chart = empty_chart;
  ok = ok && fill_chart(&chart, &rows, error) && chart_save(&chart, NULL, output, error);
  chart_free(&chart);
  free(rows.items);
  return ok;
}
