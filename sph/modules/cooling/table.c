/* du/dt = -Lambda(T) n_H^2 / rho, from a table whose rows are joined by power laws. The integration
 * is exact (Townsend 2009). It goes down from row to row, since the differences of his cumulative
 * integral would lose their digits where Lambda spans many decades. */
#include "sph/modules/cooling/cooling.h"

#include "sph/base/elementary.h"
#include "sph/modules/cooling/sheet.h"

#include <stdlib.h>

#define SECTION "Cooling"

/* From a row up to the next. Times are in units in which dT/dt = -Lambda. */
struct segment {
  double temperature, cooling_time; /* at its lower end; the second is T / Lambda */
  double power;                     /* of T in the cooling time: 1 less Lambda's slope */
  double crossing;                  /* the time from its upper end to its lower one */
};

struct values {
  struct cooler cooler;
  char file[PARAMS_TEXT_SIZE];
  uint32_t checksum;
  struct segment *segments;
  size_t count;
  double kelvin_per_energy;
};

static const struct param keys[] = {
    {MODULE_KEY("table", NAME, file), .restart_may_change = true,
     .help = "For `table`: a file with rising temperatures in K, and beside each the power "
             "radiated per volume, over n_H^2, in erg cm^3/s."},
    {MODULE_KEY("table_checksum", COUNT, checksum), .derived = "always from the file",
     .help = "Of its numbers, which must be the same on every node and in a restart."},
    {0},
};

static bool check_row(const struct sheet *sheet, const struct row *row, struct error *error) {
  static const char *const names[] = {"the temperature", "the cooling rate"};
  for (size_t k = 0; k < 2; k++) {
    if (row->numbers[k] <= 0)
      return sheet_refuse(sheet, row, error, "%s must be positive, and no logarithm, not %g",
                          names[k], row->numbers[k]);
    if (row->numbers[k] < 1e-100 || row->numbers[k] > 1e100)
      return sheet_refuse(sheet, row, error, "%s must be from 1e-100 to 1e100, not %g", names[k],
                          row->numbers[k]);
  }
  if (row > sheet->items && row->numbers[0] <= row[-1].numbers[0])
    return sheet_refuse(sheet, row, error, "temperatures must rise, but %g follows %g",
                        row->numbers[0], row[-1].numbers[0]);
  return true;
}

static bool read_table(const struct values *self, const struct params *params, struct sheet *sheet,
                       struct error *error) {
  if (!sheet_read(sheet, params, self->file, 2, "temperature and cooling rate", error))
    return false;
  for (size_t k = 0; k < sheet->count; k++)
    if (!check_row(sheet, &sheet->items[k], error))
      return false;
  return sheet->count > 1 ||
         sheet_refuse(sheet, sheet->items, error, "this is the only row, and a slope needs two");
}

static bool examine(void *values, const struct params *params, struct error *error) {
  struct values *self = values;
  if (!cooling_examine_with_units(values, params, error))
    return false;
  struct sheet sheet;
  const bool read = read_table(self, params, &sheet, error);
  self->checksum = sheet.checksum;
  free(sheet.items);
  return read || reword(error, "Cooling:table: %s", error->message);
}

/* Below this size of its exponent, a power law is taken from its series. */
static const double NEARLY_FLAT = 1e-5;

/* From `height` above the segment's lower end, in ln T, where the cooling time is `time`. */
static double time_to_lower_end(const struct segment *segment, double height, double time) {
  if (fabs(segment->power * height) < NEARLY_FLAT)
    return height * (time + segment->cooling_time) / 2;
  return (time - segment->cooling_time) / segment->power;
}

/* The change of ln T within the segment, in so many of the cooling times at its start. */
static double fall_in(const struct segment *segment, double times) {
  const double exponent = segment->power * times;
  if (fabs(exponent) < NEARLY_FLAT)
    return -times * (1 + exponent / 2);
  return portable_log(max_double(1 - exponent, 0)) / segment->power;
}

static const struct segment *segment_of(const struct values *self, double temperature) {
  const struct segment *first = self->segments;
  for (size_t count = self->count; count > 1; count -= count / 2)
    first += first[count / 2].temperature < temperature ? count / 2 : 0;
  return first;
}

static double temperature_after(const struct values *self, double temperature, double elapsed) {
  const struct segment *segment = segment_of(self, temperature);
  const double height = portable_log(temperature / segment->temperature);
  double time = segment->cooling_time * portable_exp(segment->power * height);
  for (double to_end = time_to_lower_end(segment, height, time); elapsed >= to_end;) {
    elapsed -= to_end;
    temperature = segment->temperature;
    time = segment->cooling_time;
    if (segment == self->segments)
      return temperature;
    segment--;
    to_end = segment->crossing;
  }
  return max_double(temperature * portable_exp(fall_in(segment, elapsed / time)),
                    segment->temperature);
}

static double law(const void *values, const struct parcel *gas, double seconds) {
  const struct values *self = values;
  const double temperature = gas->energy * self->kelvin_per_energy;
  if (temperature <= self->segments->temperature)
    return gas->energy;
  const double nuclei_per_gram = self->cooler.gas.hydrogen / PROTON_MASS;
  const double pace = self->kelvin_per_energy * nuclei_per_gram * gas->hydrogen_density;
  return temperature_after(self, temperature, pace * seconds) / self->kelvin_per_energy;
}

static struct segment segment_between(const double lower[2], const double upper[2]) {
  const double height = portable_log(upper[0] / lower[0]);
  struct segment segment = {.temperature = lower[0],
                            .cooling_time = lower[0] / lower[1],
                            .power = 1 - portable_log(upper[1] / lower[1]) / height};
  segment.crossing = time_to_lower_end(&segment, height, upper[0] / upper[1]);
  return segment;
}

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  struct values *self = values;
  self->cooler = cooler_of(law, model, params);
  self->kelvin_per_energy = 1 / energy_of_phase(1, self->cooler.gamma, self->cooler.gas, true);
  struct sheet sheet;
  if (read_table(self, params, &sheet, error) && sheet_check_same(&sheet, self->checksum, error))
    self->segments = allocate(sheet.count - 1, sizeof *self->segments, error);
  self->count = self->segments ? sheet.count - 1 : 0;
  for (size_t k = 0; k < self->count; k++)
    self->segments[k] = segment_between(sheet.items[k].numbers, sheet.items[k + 1].numbers);
  free(sheet.items);
  return self->segments != NULL;
}

static void release(void *values) {
  struct values *self = values;
  free(self->segments);
}

const struct module table_cooling_module = {COOLING_MODULE(TABLE),    .fields = cooling_fields,
                                            .examine = examine,       .release = release,
                                            .commit = cooling_commit, .predict = cooling_predict};
