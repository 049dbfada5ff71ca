/* The conserved quantities in statistics.txt against time. */
#include "sph/plot/draw/chart.h"
#include "sph/plot/plot.h"
#include "sph/plot/statistics_file.h"

#include <math.h>
#include <stdlib.h>

/* What the columns hold, which only all rows together show. */
struct contents {
  bool has_potential, comoving, has_check;
  bool has_books; /* energy is radiated, accreted or driven */
};

struct history {
  const struct row *rows;
  size_t count;
  struct contents contents;
  struct unit_choice units;
  enum column clock;
  double per_stored_time;
};

/* A series of a panel. It is left out if it has no label, or if the file lacks its column. */
struct curve {
  const char *label;
  enum column column;
};

/* Where no file has a column, for the total energy with what is booked. */
#define COLUMN_CONSERVED COLUMNS

static double or_zero(double value) {
  return isnan(value) ? 0 : value;
}

static double lost_by(const double *row) {
  return or_zero(row[COLUMN_RADIATED]) + or_zero(row[COLUMN_ACCRETED]);
}

static double value_of(const double *row, enum column column) {
  if (column != COLUMN_CONSERVED)
    return row[column];
  return row[COLUMN_TOTAL] + lost_by(row) - or_zero(row[COLUMN_DRIVEN]);
}

static struct contents survey(const struct row *rows, size_t count) {
  struct contents contents = {0};
  for (size_t i = 0; i < count; i++) {
    const double *row = rows[i].of;
    /* In a file without names, modules may have columns in these places. */
    const double rest = row[COLUMN_TOTAL] - row[COLUMN_KINETIC] - row[COLUMN_INTERNAL];
    contents.has_potential |= fabs(rest - row[COLUMN_POTENTIAL]) < fabs(row[COLUMN_POTENTIAL]) / 2;
    contents.comoving |= row[COLUMN_REDSHIFT] != 0 &&
                         fabs(row[COLUMN_SCALE_FACTOR] * (1 + row[COLUMN_REDSHIFT]) - 1) < 1e-3;
    contents.has_books |= lost_by(row) != 0 || or_zero(row[COLUMN_DRIVEN]) != 0;
  }
  contents.has_check = contents.comoving && !isnan(rows[0].of[COLUMN_LAYZER_IRVINE]);
  return contents;
}

static bool settle_units(struct unit_choice *units, const struct statistics_file *file,
                         struct error *error) {
  const double *cgs = file->cgs.of, *first = file->rows.items[0].of;
  const double speed = cgs[COLUMN_MOMENTUM] / cgs[COLUMN_MASS];
  if (!(speed > 0 && isfinite(speed) && cgs[COLUMN_TIME] > 0))
    return !units->chosen ||
           reject(error, "the file states no units, so --unit cannot convert them");
  units->stored = (struct unit_system){
      .mass = cgs[COLUMN_MASS], .length = speed * cgs[COLUMN_TIME], .velocity = speed};
  units->physical = units->chosen ||
                    units_look_physical(&units->stored, first[COLUMN_MASS], first[COLUMN_INTERNAL]);
  return true;
}

static double time_of(const struct history *history, size_t index) {
  return history->rows[index].of[history->clock] * history->per_stored_time;
}

static void set_clock(struct history *history, struct chart *chart) {
  const double *first = history->rows[0].of, *last = history->rows[history->count - 1].of;
  if (history->contents.comoving) {
    history->clock = COLUMN_SCALE_FACTOR;
    history->per_stored_time = 1;
    chart->x_label = label_format("Scale factor");
    chart->title = label_format("Energy and momentum, redshift %.2f to %.2f",
                                first[COLUMN_REDSHIFT], last[COLUMN_REDSHIFT]);
  } else {
    const struct axis_unit unit = axis_unit_of_time(&history->units, last[COLUMN_TIME]);
    history->clock = COLUMN_TIME;
    history->per_stored_time = unit.per_stored;
    chart->x_label = axis_unit_label(unit, "Time");
    chart->title = label_format("Conserved quantities");
  }
  struct extent times = EMPTY_EXTENT;
  for (size_t i = 0; i < history->count; i++)
    extent_add(&times, time_of(history, i));
  chart->x = scale_fit(times, chart->y, 0);
}

static bool add_panel(struct chart *chart, const struct history *history, const char *name,
                      struct unit_powers powers, const struct curve curves[MOST_SERIES],
                      struct error *error) {
  struct panel *panel = &chart->panels[chart->panel_count++];
  const struct axis_unit unit = axis_unit_of(&history->units, powers);
  panel->label = axis_unit_label(unit, name);
  for (size_t k = 0; k < MOST_SERIES; k++) {
    if (!curves[k].label || isnan(value_of(history->rows[0].of, curves[k].column)))
      continue;
    panel->series[k].label = curves[k].label;
    for (size_t i = 0; i < history->count; i++) {
      const double value = value_of(history->rows[i].of, curves[k].column) * unit.per_stored;
      if (!series_add(&panel->series[k], time_of(history, i), value, error))
        return false;
    }
  }
  return true;
}

static bool add_vector(struct chart *chart, const struct history *history, const char *name,
                       struct unit_powers powers, enum column x, struct error *error) {
  const struct curve curves[MOST_SERIES] = {{"x", x}, {"y", x + 1}, {"z", x + 2}};
  return add_panel(chart, history, name, powers, curves, error);
}

/* A universe starts with next to no energy, so its error is measured against the present terms.
 * Errors also grow with all the energy that has passed through a run. */
static double drift_of(const double *row, const double *first, struct contents contents) {
  const double booked = fmax(fabs(lost_by(row)), fabs(row[COLUMN_DRIVEN]));
  const double present =
      fmax(row[COLUMN_KINETIC] + row[COLUMN_INTERNAL], fabs(row[COLUMN_POTENTIAL]));
  if (contents.has_check)
    return (row[COLUMN_LAYZER_IRVINE] - first[COLUMN_LAYZER_IRVINE]) / fmax(present, booked);
  const double at_first = value_of(first, COLUMN_CONSERVED);
  return (value_of(row, COLUMN_CONSERVED) - at_first) / fmax(fabs(at_first), booked);
}

static bool add_drift(struct chart *chart, const struct history *history, struct error *error) {
  const struct contents contents = history->contents;
  struct panel *panel = &chart->panels[chart->panel_count++];
  panel->label = label_format("%s", contents.has_check ? "Relative error of Layzer-Irvine equation"
                                    : contents.has_books ? "Relative change of conserved energy"
                                                         : "Relative change of total energy");
  for (size_t i = 0; i < history->count; i++) {
    const double drift = drift_of(history->rows[i].of, history->rows[0].of, contents);
    if (!series_add(&panel->series[0], time_of(history, i), drift, error))
      return false;
  }
  return true;
}

static bool add_panels(struct chart *chart, const struct history *history, struct error *error) {
  const struct unit_powers energy = {1, 2, -2}, momentum = {1, 1, -1}, spin = {1, 2, -1};
  const struct contents contents = history->contents;
  const struct curve energies[] = {{"Kinetic", COLUMN_KINETIC},
                                   {"Internal", COLUMN_INTERNAL},
                                   {"Total", COLUMN_TOTAL},
                                   {contents.has_potential ? "Potential" : NULL, COLUMN_POTENTIAL}};
  const struct curve books[] = {
      {"Radiated", COLUMN_RADIATED},
      {"Accreted", COLUMN_ACCRETED},
      {"Conserved", contents.has_check ? COLUMN_LAYZER_IRVINE : COLUMN_CONSERVED},
      {"Driven", COLUMN_DRIVEN}};
  if (!add_panel(chart, history, "Energy", energy, energies, error) ||
      !add_drift(chart, history, error) ||
      !add_vector(chart, history, "Momentum", momentum, COLUMN_MOMENTUM, error))
    return false;
  if (!add_vector(chart, history, "Angular momentum", spin, COLUMN_ANGULAR_MOMENTUM, error))
    return false;
  if (!isnan(history->rows[0].of[COLUMN_SPIN]) &&
      !add_vector(chart, history, "L about the centre of mass", spin, COLUMN_SPIN, error))
    return false;
  return !contents.has_books ||
         add_panel(chart, history, "Energy lost and gained", energy, books, error);
}

static bool draw(const struct statistics_file *file, const struct plot_request *request,
                 struct error *error) {
  struct history history = {.rows = file->rows.items,
                            .count = file->rows.count,
                            .contents = survey(file->rows.items, file->rows.count),
                            .units = request->units};
  if (!settle_units(&history.units, file, error))
    return false;
  struct chart chart = {.y = {SCALE_LINEAR, NAN, NAN}};
  set_clock(&history, &chart);
  const bool drawn =
      add_panels(&chart, &history, error) && chart_save(&chart, NULL, request->output, error);
  chart_free(&chart);
  return drawn;
}

bool plot_history(const char *path, const struct plot_request *request, struct error *error) {
  struct statistics_file file;
  const bool drawn = statistics_file_read(&file, path, error) && draw(&file, request, error);
  free(file.rows.items);
  return drawn;
}
