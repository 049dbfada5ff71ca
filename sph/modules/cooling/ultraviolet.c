#include "sph/modules/cooling/ultraviolet.h"

#include "sph/base/elementary.h"
#include "sph/base/minmax.h"

enum {
  REDSHIFT,
  IONISATION,
  HEATING = IONISATION + ABSORBERS,
  COLUMNS = HEATING + ABSORBERS
};

/* Stands in for a rate of 0, which has no logarithm. */
static const double NEGLIGIBLE = 1e-100;

static bool check_row(const struct sheet *sheet, const struct row *row, struct error *error) {
  for (size_t k = IONISATION; k < COLUMNS; k++)
    if (row->numbers[k] < 0 || row->numbers[k] > 1e10)
      return sheet_refuse(sheet, row, error,
                          "a rate must be from 0 to 1e10, and no logarithm, not %g",
                          row->numbers[k]);
  if (row > sheet->items && row->numbers[REDSHIFT] <= row[-1].numbers[REDSHIFT])
    return sheet_refuse(sheet, row, error, "log10(1 + z) must rise, but %g follows %g",
                        row->numbers[REDSHIFT], row[-1].numbers[REDSHIFT]);
  return true;
}

bool ultraviolet_read(struct sheet *sheet, const struct params *params, const char *name,
                      struct error *error) {
  if (!sheet_read(sheet, params, name, COLUMNS,
                  "log10(1 + z), three rates of ionisation and three of heating", error))
    return false;
  size_t lit = 0;
  for (; lit < sheet->count && sheet->items[lit].numbers[IONISATION + H_I] != 0; lit++)
    if (!check_row(sheet, &sheet->items[lit], error))
      return false;
  if (lit == 0)
    return sheet_refuse(
        sheet, sheet->items, error,
        "hydrogen's rate of ionisation is 0, which ends the table at its first row");
  sheet->count = lit;
  for (struct row *row = sheet->items; row < sheet->items + lit; row++) {
    row->numbers[REDSHIFT] *= portable_log(10);
    for (size_t k = IONISATION; k < COLUMNS; k++)
      row->numbers[k] = portable_log(max_double(row->numbers[k], NEGLIGIBLE));
  }
  return true;
}

static struct radiation between(const double *later, const double *earlier, double share) {
  double rates[COLUMNS];
  for (size_t k = IONISATION; k < COLUMNS; k++)
    rates[k] = portable_exp(later[k] + share * (earlier[k] - later[k]));
  struct radiation radiation;
  for (enum absorber k = 0; k < ABSORBERS; k++) {
    radiation.ionisation[k] = rates[IONISATION + k];
    radiation.heating[k] = rates[HEATING + k];
  }
  return radiation;
}

struct radiation ultraviolet_at(const struct sheet *sheet, double log_scale) {
  const double redshift = -log_scale;
  const struct row *row = sheet->items;
  if (sheet->count == 0 || (sheet->count > 1 && redshift > row[sheet->count - 1].numbers[REDSHIFT]))
    return (struct radiation){0};
  if (sheet->count == 1 || redshift <= row->numbers[REDSHIFT])
    return between(row->numbers, row->numbers, 0);
  for (size_t count = sheet->count - 1; count > 1; count -= count / 2)
    row += row[count / 2].numbers[REDSHIFT] < redshift ? count / 2 : 0;
  const double *later = row[0].numbers, *earlier = row[1].numbers;
  return between(later, earlier,
                 (redshift - later[REDSHIFT]) / (earlier[REDSHIFT] - later[REDSHIFT]));
}
